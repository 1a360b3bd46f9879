//! Counting consecutive events on one thread.

use std::ops::Range;

use ethnum::U256;

use super::credits::Credits;
use super::graph::{Graph, Link, PREFETCHED};
use super::limits::{Limits, MAX_HELD, Meter, Need, Refusal, Size};
use super::pattern::SmallCounts;
use super::routes::{Route, Routes, Tallies};
use super::search::Search;
use super::storage;
use super::stream::{BLOCK, Event, Stream, Time};
use super::triangles::Triangles;
use crate::Result;
use crate::runtime::control::Job;

/// A graph is roomy while that costs at most this many bytes more, or a quarter more.
const BYTES_FOR_SPEED: u64 = 6 << 20;

/// The counts for a range of consecutive events.
#[derive(Default)]
pub struct Found {
    /// The copies of each pattern.
    pub copies: Vec<U256>,
    pub events: u64,
    pub self_loops: u64,
    /// The increase in the number of events that have the same time as another event.
    pub tied: u64,
    /// The per-event counts that need more than 63 bits, as (row, pattern, count).
    pub wide: Vec<(usize, usize, u128)>,
    pub credits: Credits,
}

/// The held events, indexed for counting. A scanner must not be used again after an error.
///
/// It starts with a roomy graph, and changes to a compact graph if the roomy one gets too large.
pub enum Scanner {
    Roomy(Box<Index<true>>),
    Compact(Box<Index<false>>),
}

/// Evaluates `$work` with `$index` bound to the [`Index`] of either kind of scanner.
macro_rules! with_index {
    ($scanner:expr, $index:ident => $work:expr) => {
        match $scanner {
            Scanner::Roomy($index) => $work,
            Scanner::Compact($index) => $work,
        }
    };
}

/// How far a scanner has come.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    /// The time of the newest event, self-loops included.
    pub newest: Option<Time>,
    /// The number of events at the time `newest`, without self-loops.
    at_newest: u64,
    /// The number of events that came from the current batch, without self-loops.
    pub from_batch: usize,
}

pub struct Index<const ROOMY: bool> {
    graph: Graph<ROOMY>,
    tallies: Tallies,
    triangles: Triangles,
    progress: Progress,
}

/// The state of [`Scanner::count`] between two blocks of events.
struct Counting<'a> {
    routes: &'a Routes<'a>,
    found: Found,
    small: SmallTotals,
    meter: Meter<'a>,
    scratch: [Vec<u128>; 2],
}

impl Scanner {
    pub fn new(routes: &Routes) -> Self {
        Self::Roomy(Index::new(routes))
    }

    pub fn suits(&self, routes: &Routes) -> bool {
        with_index!(self, index => index.tallies.suit(routes))
    }

    pub fn size(&self) -> Size {
        with_index!(self, index => index.graph.size())
    }

    pub fn progress(&self) -> Progress {
        with_index!(self, index => index.progress)
    }

    /// Fills `places`, which go from the newest event to older ones.
    pub fn copy_newest<'a>(&self, places: impl ExactSizeIterator<Item = &'a mut Event>) {
        with_index!(self, index => {
            index.graph.newest(places.len()).zip(places).for_each(|(event, place)| *place = event);
        });
    }

    /// Whether this scanner should be rebuilt: its 32-bit counts are close to overflowing, or most
    /// of its slots are unused after a burst.
    pub fn is_worn(&self) -> bool {
        let (added, slots) = with_index!(self, index => (index.graph.added(), index.graph.slots()));
        added > 2 * MAX_HELD || slots.bytes() > 4 * self.size().bytes() + (1 << 20)
    }

    /// Makes the graph compact, unless a roomy graph can take another block of events.
    fn make_room(&mut self, routes: &Routes, limits: &Limits) -> Result<()> {
        let Self::Roomy(roomy) = self else { return Ok(()) };
        let Size { pairs, repeated, vertices, .. } = roomy.graph.slots();
        let extra = 320 * (pairs - repeated + BLOCK) as u64 + 160 * (vertices + 2 * BLOCK) as u64;
        let bytes = roomy.graph.size().bytes();
        if extra <= BYTES_FOR_SPEED.max(bytes / 4) && bytes + extra <= limits.memory {
            return Ok(());
        }
        let mut compact = Index::new(routes);
        for event in roomy.graph.events() {
            limits.control.check()?;
            compact.graph.advance(event.time, &mut compact.tallies)?;
            compact.graph.push(event, &mut compact.tallies)?;
        }
        compact.progress = roomy.progress;
        *self = Self::Compact(compact);
        Ok(())
    }

    /// Starts a batch by adding the events of `range`, without counting the copies they complete.
    pub fn warm_up(
        &mut self,
        routes: &Routes,
        stream: Stream,
        range: Range<usize>,
        limits: &Limits,
    ) -> Result<()> {
        with_index!(self, index => index.progress.from_batch = 0);
        stream.for_each_block(range, limits.control, |first, block| {
            self.make_room(routes, limits)?;
            let of_record = stream.held.len().saturating_sub(first);
            with_index!(self, index => index.warm_up(block, of_record, limits))
        })
    }

    /// Adds the events of `range`, which must be in the batch, and counts the copies they complete.
    ///
    /// `per_event` must be empty, or have a row of zeros for each of these events.
    pub fn count(
        &mut self,
        routes: &Routes,
        stream: Stream,
        range: Range<usize>,
        mut per_event: &mut [i64],
        limits: &Limits,
        job: Job,
    ) -> Result<Found> {
        let mut counting = Counting {
            routes,
            found: Found { copies: vec![U256::ZERO; routes.len()], ..Found::default() },
            small: SmallTotals::new(),
            meter: Meter::new(limits),
            scratch: Default::default(),
        };
        stream.for_each_block(range.clone(), limits.control, |first, block| {
            self.make_room(routes, limits)?;
            job.part(block.len() as f64, range.len() as f64).finish();
            let cells = per_event.split_off_mut(..block.len() * routes.len()).unwrap_or_default();
            let first_row = first - stream.held.len();
            with_index!(self, index => index.count(block, first_row, cells, &mut counting))
        })?;
        let Counting { mut found, small, mut meter, .. } = counting;
        meter.report()?;
        for (column, (route, pattern)) in routes.routes.iter().zip(routes.patterns).enumerate() {
            if let Route::Small(index) = *route {
                found.copies[column] = small.get(index).into();
            }
            if let Some(form) = pattern.small_form().filter(|_| routes.is_per_vertex) {
                let credit = match self {
                    Self::Roomy(_) => Credits::add_third_vertices::<true>,
                    Self::Compact(_) => Credits::add_third_vertices::<false>,
                };
                credit(&mut found.credits, form, routes.rule, stream, range.clone(), job.control)?;
            }
        }
        Ok(found)
    }
}

impl<const ROOMY: bool> Index<ROOMY> {
    fn new(routes: &Routes) -> Box<Self> {
        let (graph, tallies) = (Graph::new(routes.rule), Tallies::new(routes));
        Box::new(Self {
            graph,
            tallies,
            triangles: Triangles::default(),
            progress: Progress::default(),
        })
    }

    /// Returns `limits`, unless the events fit in memory whatever the next block has.
    fn if_tight<'a>(&self, limits: &'a Limits) -> Option<&'a Limits<'a>> {
        let Size { events, pairs, repeated, vertices } = self.graph.size();
        let largest = Size {
            events: events + BLOCK,
            pairs: pairs + BLOCK,
            repeated: repeated + BLOCK,
            vertices: vertices + 2 * BLOCK,
        };
        (!largest.fits(limits.memory)).then_some(limits)
    }

    /// Adds the next event to the held events. Returns its link, or `None` for a self-loop.
    #[inline(always)]
    fn hold(&mut self, event: Event, limits: Option<&Limits>) -> Result<Option<Link>> {
        let is_tied = self.progress.newest.replace(event.time) == Some(event.time);
        self.progress.at_newest *= u64::from(is_tied);
        self.graph.advance(event.time, &mut self.tallies)?;
        if event.is_loop() {
            return Ok(None);
        }
        self.progress.at_newest += 1;
        let link = self.graph.push(event, &mut self.tallies)?;
        if let Some(limits) = limits.filter(|limits| !self.graph.size().fits(limits.memory)) {
            let need = Need::of(self.graph.size());
            return Err(limits.refuse(Refusal::Memory { time: event.time, need }));
        }
        Ok(Some(link))
    }

    /// Holds the events of `block`, of which the first `of_record` are not from the batch.
    fn warm_up(&mut self, block: &[Event], of_record: usize, limits: &Limits) -> Result<()> {
        let limits = self.if_tight(limits);
        for (offset, &event) in block.iter().enumerate() {
            if !ROOMY && offset.is_multiple_of(PREFETCHED) {
                self.graph.prefetch_arrivals(&block[offset..], false);
            }
            let is_held = self.hold(event, limits)?.is_some();
            self.progress.from_batch += usize::from(is_held && offset >= of_record);
        }
        Ok(())
    }

    #[inline(never)]
    fn count(
        &mut self,
        block: &[Event],
        first_row: usize,
        cells: &mut [i64],
        counting: &mut Counting,
    ) -> Result<()> {
        let Counting { routes, found, small, meter, scratch } = counting;
        let has_details = routes.has_searches || routes.is_per_vertex || !cells.is_empty();
        let (limits, mut before) = (self.if_tight(meter.limits), small.recent);
        for (offset, &event) in block.iter().enumerate() {
            if !ROOMY && offset.is_multiple_of(PREFETCHED) {
                let with_neighbours = routes.has_triangles || routes.has_searches;
                self.graph.prefetch_arrivals(&block[offset..], with_neighbours);
            }
            let Some(link) = self.hold(event, limits)? else {
                found.self_loops += 1;
                continue;
            };
            let Self { graph, tallies, triangles, progress } = self;
            progress.from_batch += 1;
            found.events += 1;
            // When a second event has the same time, the first event becomes tied too.
            found.tied += u64::from(progress.at_newest >= 2) + u64::from(progress.at_newest == 2);
            meter.time = event.time;
            small.make_room(graph.size().events);
            if has_details {
                before = small.recent;
            }
            if let Some(stars) = &tallies.stars {
                stars.count(graph, link, &mut small.recent);
            }
            if routes.has_triangles {
                triangles.count(graph, link, &mut small.recent, meter)?;
            }
            if !has_details {
                continue;
            }
            for (column, (route, pattern)) in routes.routes.iter().zip(routes.patterns).enumerate()
            {
                let copies = match *route {
                    Route::Small(index) => (small.recent[index] - before[index]).into(),
                    Route::Search { needs, .. } if !needs.are_met(graph, link) => continue,
                    Route::Search { leaf, .. } => {
                        let leaf = leaf.zip(tallies.activity.as_ref());
                        let credits = routes.is_per_vertex.then_some(&mut found.credits);
                        let mut search = Search { graph, pattern, leaf, credits, meter, scratch };
                        search.count(link).inspect(|&copies| found.copies[column] += copies)?
                    }
                };
                if let Some(cell) = cells.get_mut(offset * routes.len() + column) {
                    match copies.try_into() {
                        Ok(narrow) => *cell = narrow,
                        Err(_) => {
                            storage::push(&mut found.wide, (first_row + offset, column, copies))?
                        }
                    }
                }
                if routes.is_per_vertex {
                    event.ends.into_iter().try_for_each(|id| found.credits.add(id, copies))?;
                }
            }
        }
        Ok(())
    }
}

/// Running totals of [`SmallCounts`]. For speed they are added up in 64 bits in `recent`, and are
/// moved to `earlier` before they could overflow.
struct SmallTotals {
    recent: SmallCounts,
    /// No entry of `recent` is above this.
    bound: u64,
    earlier: [u128; size_of::<SmallCounts>() / size_of::<u64>()],
}

impl SmallTotals {
    fn new() -> Self {
        Self { recent: [0; _], bound: 0, earlier: [0; _] }
    }

    /// Ensures that `recent` can take the copies of one more event. Each such copy uses one or two
    /// of the `held` events, so there are at most `held` squared.
    #[inline(always)]
    fn make_room(&mut self, held: usize) {
        if self.bound >= 1 << 63 {
            *self = Self { earlier: std::array::from_fn(|index| self.get(index)), ..Self::new() };
        }
        self.bound += (held as u64).pow(2);
    }

    fn get(&self, index: usize) -> u128 {
        self.earlier[index] + u128::from(self.recent[index])
    }
}
