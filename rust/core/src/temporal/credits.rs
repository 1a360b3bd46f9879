//! Counts for each vertex. To *credit* a vertex is to add copies to its count.
//!
//! A search visits every vertex of every copy, so it can credit each vertex directly. The sums in
//! `stars` identify only the two ends of a copy's last event. So this module credits the third
//! vertex of a wedge or a star, in a separate pass that takes constant time for each event.

use std::num::Wrapping;
use std::ops::Range;

use ethnum::{I256, U256};
use foldhash::HashMap;

use super::graph::{Graph, Link, Tally};
use super::pattern::SmallForm;
use super::stars::Stars;
use super::storage::{lengthen, reserve_key};
use super::stream::{MAX_TIME, Rule, Stream};
use crate::Result;
use crate::runtime::buffer;
use crate::runtime::control::Control;

/// The number of copies that each vertex is in, indexed by the vertex's id.
#[derive(Default)]
pub struct Credits(HashMap<u64, I256>);

impl Credits {
    #[inline]
    pub(super) fn add(&mut self, id: u64, copies: impl Into<I256>) -> Result<()> {
        let copies = copies.into();
        if copies != 0 {
            reserve_key(&mut self.0)?;
            *self.0.entry(id).or_default() += copies;
        }
        Ok(())
    }

    pub(super) fn merge(&mut self, other: Self) -> Result<()> {
        other.0.into_iter().try_for_each(|(id, copies)| self.add(id, copies))
    }

    /// The vertices that are in a copy, with their counts, in the order of their ids.
    pub fn rows(&self) -> Result<Vec<(u64, U256)>> {
        let mut rows = buffer::reserved(self.0.len())?;
        rows.extend(self.0.iter().map(|(&id, copies)| (id, copies.as_u256())));
        rows.sort_unstable_by_key(|&(id, _)| id);
        Ok(rows)
    }

    /// Credits the third vertex of each copy of `form` whose last event is in the range `counted`.
    pub(super) fn add_third_vertices<const ROOMY: bool>(
        &mut self,
        form: SmallForm,
        rule: Rule,
        stream: Stream,
        counted: Range<usize>,
        control: &Control,
    ) -> Result<()> {
        if !matches!(form, SmallForm::Wedge { .. } | SmallForm::Star { .. }) {
            return Ok(());
        }
        // A pass finds every copy that lies wholly in its range. The second pass subtracts the
        // copies that end before `counted` starts.
        let start = stream.window_start(counted.start, rule.within);
        for (end, sign) in [(counted.end, 1), (counted.start, -1)] {
            let (stars, straddling) = Default::default();
            let mut thirds = ThirdVertices { form, sign, credits: self, stars, straddling };
            let mut graph = Graph::<ROOMY>::new(rule);
            stream.for_each_block(start..end, control, |_, block| {
                block.iter().filter(|event| !event.is_loop()).try_for_each(|&event| {
                    graph.advance(event.time, &mut thirds)?;
                    graph.push(event, &mut thirds).map(drop)
                })
            })?;
            graph.advance(2 * MAX_TIME + 1, &mut thirds)?;
        }
        Ok(())
    }
}

/// Credits the vertex that a copy's last event does not touch.
///
/// For most forms, the copy's first event touches that vertex. When an event expires, the held
/// events are exactly the events that can follow it in a copy. So the sums in `stars` then give the
/// number of copies that start with the expiring event.
///
/// In the remaining form, only the middle event touches that vertex, and the other two events are a
/// couple on one pair. The number of couples that surround an event is the number that start before
/// it, minus the number that end no later than it.
struct ThirdVertices<'a, const ROOMY: bool> {
    form: SmallForm,
    sign: i128,
    credits: &'a mut Credits,
    stars: Stars,
    straddling: [CoupleTotals; 2],
}

const STARTED: usize = 0;
const ENDED: usize = 1;

/// Running totals of the couples that have started, or that have ended, at each centre. Only
/// couples on one pair count, and only if they have the ways of the pattern's first and last
/// events.
///
/// A couple is counted as ended when its second event enters the graph. It is counted as started
/// only when its first event leaves, because then all couples that start with that event are known.
///
/// The two totals of a vertex are equal whenever its slot is free. So a reused slot needs no
/// clearing, because its old values cancel out. The totals of a lone pair are 0.
#[derive(Default)]
struct CoupleTotals {
    by_vertex: Vec<Wrapping<i128>>,
    by_record_and_side: Vec<[Wrapping<i128>; 2]>,
}

impl<const ROOMY: bool> ThirdVertices<'_, ROOMY> {
    /// Credits the end of `link` that is not the centre. `way` is the link's way at the centre.
    fn credit(&mut self, graph: &Graph<ROOMY>, link: Link, way: usize, copies: i128) -> Result<()> {
        self.credits.add(graph.id(link.ends[1 - way]), self.sign * copies)
    }

    /// Adds the couples that `link` forms with the held events of its pair to the total `which`.
    /// `ways` has the way of `link` and the way of the other event, both at the centre.
    fn add_couples(&mut self, graph: &Graph<ROOMY>, which: usize, link: Link, ways: [usize; 2]) {
        let Some(record) = graph.pair_record(link.pair) else { return };
        let couples = i128::from(self.stars.centre(graph, link, ways[0]).events_here(ways[1]));
        let totals = &mut self.straddling[which];
        totals.by_vertex[link.ends[ways[0]] as usize] += couples;
        totals.by_record_and_side[record][link.sender() ^ ways[0]] += couples;
    }

    /// The total `which` over the centre's other pairs. `way` is the way of `link` at the centre.
    fn couples_elsewhere(
        &self,
        graph: &Graph<ROOMY>,
        which: usize,
        link: Link,
        way: usize,
    ) -> i128 {
        let totals = &self.straddling[which];
        let here = graph.pair_record(link.pair).map(|record| totals.by_record_and_side[record]);
        let here = here.unwrap_or_default()[link.sender() ^ way];
        (totals.by_vertex[link.ends[way] as usize] - here).0
    }
}

impl<const ROOMY: bool> Tally<ROOMY> for ThirdVertices<'_, ROOMY> {
    fn before_enter(&mut self, graph: &Graph<ROOMY>, group: &[Link]) -> Result<()> {
        if let SmallForm::Star { lone: 1, ways: [x, y, z] } = self.form {
            for totals in &mut self.straddling {
                lengthen(&mut totals.by_vertex, graph.slots().vertices)?;
            }
            group.iter().for_each(|&link| self.add_couples(graph, ENDED, link, [z, x]));
            for &link in group {
                self.credit(graph, link, y, -self.couples_elsewhere(graph, ENDED, link, y))?;
            }
        }
        self.stars.before_enter(graph, group)
    }

    fn after_enter(&mut self, graph: &Graph<ROOMY>, group: &[Link]) {
        self.stars.after_enter(graph, group);
    }

    fn before_leave(&mut self, graph: &Graph<ROOMY>, group: &[Link]) {
        self.stars.before_leave(graph, group);
    }

    fn after_leave(&mut self, graph: &Graph<ROOMY>, group: &[Link]) -> Result<()> {
        self.stars.after_leave(graph, group)?;
        for &link in group {
            let centre = |way| self.stars.centre(graph, link, way);
            let (way, copies) = match self.form {
                SmallForm::Wedge { ways: [x, z] } => (x, centre(x).events_elsewhere(z).into()),
                SmallForm::Star { lone, ways: [x, y, z] } => match lone {
                    0 => (x, centre(x).both_elsewhere(y, z).into()),
                    1 => (y, self.couples_elsewhere(graph, STARTED, link, y)),
                    _ => (x, centre(x).first_here(y, z).into()),
                },
                _ => continue,
            };
            self.credit(graph, link, way, copies)?;
        }
        if let SmallForm::Star { lone: 1, ways: [x, _, z] } = self.form {
            group.iter().for_each(|&link| self.add_couples(graph, STARTED, link, [x, z]));
        }
        Ok(())
    }

    fn vertex_became_busy(
        &mut self,
        graph: &Graph<ROOMY>,
        vertex: u32,
        record: usize,
    ) -> Result<()> {
        self.stars.vertex_became_busy(graph, vertex, record)
    }

    fn pair_became_busy(&mut self, record: usize, earlier: Option<Link>) -> Result<()> {
        if let SmallForm::Star { lone: 1, .. } = self.form {
            for totals in &mut self.straddling {
                lengthen(&mut totals.by_record_and_side, record + 1)?;
                totals.by_record_and_side[record] = Default::default();
            }
        }
        Tally::<ROOMY>::pair_became_busy(&mut self.stars, record, earlier)
    }

    fn pair_became_lone(&mut self, graph: &Graph<ROOMY>, record: usize, link: Link) -> Result<()> {
        if let SmallForm::Star { lone: 1, ways: [_, y, _] } = self.form {
            // The pair's total is about to be lost, so `after_leave` could not subtract it.
            let here = self.straddling[STARTED].by_record_and_side[record][link.sender() ^ y];
            self.credit(graph, link, y, -here.0)?;
        }
        self.stars.pair_became_lone(graph, record, link)
    }
}
