//! The graph or the events that a search looks in.

use foldhash::HashMap;

use super::lists::Lists;
use crate::exact::Graph;
use crate::runtime::buffer::{reserve, reserved};
use crate::runtime::memory::refused;
use crate::{Error, Result};

/// With at most this many rows, a row and the cell of an edge fit in 32 bits.
const MAX_ROWS: usize = i32::MAX as usize;

/// The times of events, and the rules for the times in one copy.
pub struct Timing<'a> {
    /// The time of each event, in increasing order.
    pub times: &'a [i64],
    /// The longest time from a copy's first event to its last.
    pub within: u64,
    /// Whether events with equal times are kept out of the same copy.
    pub is_strict: bool,
    /// A copy is left out if its last event comes before this event.
    pub first_new: u32,
}

/// The events that can share a copy with one event: `earliest..before` and `after..end`.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub earliest: u32,
    pub before: u32,
    pub after: u32,
    pub end: u32,
}

pub(super) enum Kind {
    /// `neighbours` is indexed by way. An undirected graph has the lists of way 0 only.
    Graph {
        neighbours: Vec<Lists>,
    },
    Events {
        reaches: Vec<Reach>,
        first_new: u32,
    },
}

/// A graph or a run of events, with its vertices numbered from 0.
pub struct Host {
    /// The id of each vertex.
    pub ids: Vec<u64>,
    /// For each vertex, whether it is on the right side of a bipartite host.
    pub on_right: Vec<bool>,
    /// The source and the target of each row.
    pub(super) ends: Vec<[u32; 2]>,
    pub(super) kind: Kind,
}

impl Host {
    /// `rows` has the source ids and the target ids from which `graph` was built, without
    /// self-loops. It may be empty if the search does not ask about rows.
    pub fn of_graph(graph: &Graph, rows: [&[u64]; 2], bipartite: bool) -> Result<Self> {
        let tables = graph.adjacency.tables();
        let neighbours = tables.iter().map(Lists::copied).collect::<Result<_>>()?;
        let size = graph.ids().len();
        let (ids, on_right, kind) = (reserved(size)?, reserved(size)?, Kind::Graph { neighbours });
        let mut host = Self { ids, on_right, ends: Vec::new(), kind };
        host.ids.extend_from_slice(graph.ids());
        host.on_right.extend_from_slice(graph.on_right());
        host.number(rows, bipartite)?;
        if host.ids.len() > size {
            return Err(Error::Input("a row is not an edge of the graph".into()));
        }
        Ok(host)
    }

    /// `rows` has the source id and the target id of each event.
    pub fn of_events(rows: [&[u64]; 2], timing: &Timing, bipartite: bool) -> Result<Self> {
        let &Timing { times, within, is_strict, first_new } = timing;
        if times.len() != rows[0].len() {
            return Err(Error::Input("each event needs one time".into()));
        }
        let mut reaches = reserved(times.len())?;
        let [mut earliest, mut before, mut after, mut end] = [0; 4];
        for (event, &time) in times.iter().enumerate() {
            let is_near = |other: &i64| other.abs_diff(time) <= within;
            let is_tied = |other: &i64| is_strict && *other == time;
            while earliest < event && !is_near(&times[earliest]) {
                earliest += 1;
            }
            before = if is_tied(&times[before]) { before } else { event };
            after = after.max(event + 1);
            while times.get(after).is_some_and(is_tied) {
                after += 1;
            }
            while times.get(end).is_some_and(is_near) || end <= event {
                end += 1;
            }
            let [earliest, before, after, end] = [earliest, before, after, end].map(|at| at as u32);
            reaches.push(Reach { earliest, before, after, end });
        }
        let kind = Kind::Events { reaches, first_new };
        let mut host = Self { ids: Vec::new(), on_right: Vec::new(), ends: Vec::new(), kind };
        host.number(rows, bipartite)?;
        Ok(host)
    }

    /// Finds the ends of each row. An id that has no vertex yet gets the next number.
    fn number(&mut self, [sources, targets]: [&[u64]; 2], bipartite: bool) -> Result<()> {
        if sources.len() != targets.len() || sources.len() > MAX_ROWS {
            return Err(Error::Input(
                "a search needs fewer than 2^31 rows, each of two ids".into(),
            ));
        }
        if sources.is_empty() {
            return Ok(());
        }
        let mut sides = [HashMap::<u64, u32>::default(), HashMap::default()];
        let mut number = |id: u64, on_right: bool, next: usize| -> Result<u32> {
            let numbers = &mut sides[usize::from(on_right)];
            numbers.try_reserve(1).map_err(|_| refused(32 * numbers.len()))?;
            Ok(*numbers.entry(id).or_insert(next as u32))
        };
        for (vertex, (&id, &on_right)) in self.ids.iter().zip(&self.on_right).enumerate() {
            number(id, on_right, vertex)?;
        }
        self.ends = reserved(sources.len())?;
        for (&source, &target) in sources.iter().zip(targets) {
            let mut ends = [0; 2];
            for (end, (id, on_right)) in ends.iter_mut().zip([(source, false), (target, bipartite)])
            {
                *end = number(id, on_right, self.ids.len())?;
                if *end as usize == self.ids.len() {
                    reserve(&mut self.ids, 1)?;
                    reserve(&mut self.on_right, 1)?;
                    self.ids.push(id);
                    self.on_right.push(on_right);
                }
            }
            self.ends.push(ends);
        }
        Ok(())
    }
}
