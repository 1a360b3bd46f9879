//! Exact counts for a graph in memory: totals, induced counts and counts through each vertex.
//!
//! A [`CountQuery`] says what to count, and can be used on any number of graphs.
//! [`CountQuery::prepare`] chooses how to count on one [`Graph`], and estimates the work before any
//! counting starts.
//!
//! The totals of undirected patterns with up to 4 vertices have specialised `loops`. Every other
//! count is a signed sum of `terms`.
//!
//! The modules here use these words:
//!
//! - A *map* (homomorphism) sends each vertex of a pattern to a vertex of the graph, its *image*,
//!   so that edges go to edges. The number of copies is the number of injective maps divided by the
//!   number of automorphisms. A copy goes *through* each vertex that it contains.
//! - A *row* is the sorted list of a vertex's neighbours, and a *cell* is one item in a row. Costs
//!   are measured in cells read.
//! - *Higher* and *lower* compare the numbers of vertices, which roughly follow their degrees. The
//!   *top* of a copy is its highest vertex.
//! - A *halving* is a random subgraph. Each vertex gets a random bit, and an edge is kept if its
//!   ends get the same bit. A sample estimates its variance from the counts in several halvings.

mod bit_matrix;
mod build;
pub(crate) mod graph;
pub(crate) mod lists;
pub(crate) mod loops;
pub(crate) mod rows;
pub(crate) mod shape;
pub(crate) mod terms;
#[cfg(test)]
mod tests;

pub use build::GraphBuilder;
pub use ethnum::U256;
pub use graph::{Graph, GraphKind};

use self::graph::Adjacency;
use self::loops::{Formula, Looper, Loops};
use self::shape::Shape;
use self::terms::Terms;
use self::terms::number::{Number, add_scaled, maps_fit_63_bits};
use self::terms::routes::{Plans, Routes};
use crate::pattern::Pattern;
use crate::runtime::Machine;
use crate::runtime::buffer::reserved;
use crate::runtime::control::{Control, Job};
use crate::runtime::memory::make_room;
use crate::runtime::simd::Simd;
use crate::{Error, Result};

/// The random bits of one vertex, one bit for each halving. Halving r keeps the edges whose ends
/// agree in bit r.
pub type Halves = u16;
/// The number of halvings.
pub const HALVINGS: usize = Halves::BITS as usize;

/// The cost of reading one cell in a loop, in multiply-adds of a matrix product, which are the unit
/// of `max_work`.
pub(crate) const CELL_COST: f64 = 12.0;
/// The work of all halvings, as a multiple of the work on the whole graph, when one loop counts
/// them together.
const SHARED_HALVINGS: f64 = 2.0;
/// The same multiple, when each halving is counted separately.
const SEPARATE_HALVINGS: f64 = 4.0;
/// If an induced pattern has more supergraphs (the same vertices with extra edges) than this, its
/// copies are found by a search. That happens only for undirected patterns of 8 vertices and
/// directed patterns of 5 or more.
const MOST_SUPERGRAPHS: usize = 1000;
/// An upper bound on the memory to expand one pattern of 5 vertices into terms, or to plan one
/// block (a biconnected component of a term).
pub(crate) const PLANNING_BYTES: usize = 1 << 19;

pub(crate) fn filled<T: Clone>(len: usize, value: T) -> Result<Vec<T>> {
    let mut items = reserved(len)?;
    items.resize(len, value);
    Ok(items)
}

/// Adds up, element by element, the counts that several threads made.
pub(crate) fn summed<T: Number>(parts: impl Iterator<Item = Vec<T>>) -> Vec<T> {
    let add = |mut sums: Vec<T>, part: Vec<T>| {
        add_scaled(&mut sums, &part, T::ONE);
        sums
    };
    parts.reduce(add).unwrap_or_default()
}

/// Returns every connected pattern of `size` vertices, in increasing order of the number of edges.
pub fn connected_patterns(size: usize, directed: bool) -> Result<Vec<Pattern>> {
    if !(2..=if directed { 4 } else { 5 }).contains(&size) {
        return Err(Error::Parameter(format!(
            "there is no list of the patterns of {size} vertices"
        )));
    }
    Shape::all_connected(size, directed).iter().map(|shape| shape.to_pattern(directed)).collect()
}

/// The copies of one pattern.
#[derive(Clone, Copy, Debug, Default)]
pub struct Count {
    /// The count in the whole graph.
    pub whole: U256,
    /// The count in each halving, or zeros if no halvings were requested.
    pub halved: [f64; HALVINGS],
}

impl std::ops::AddAssign for Count {
    fn add_assign(&mut self, other: Self) {
        self.whole += other.whole;
        self.halved.iter_mut().zip(other.halved).for_each(|(ours, theirs)| *ours += theirs);
    }
}

/// The copies of one pattern through each vertex of a [`Graph`].
pub struct VertexCounts {
    /// The counts in the whole graph.
    pub whole: Vec<U256>,
    /// For each vertex, the mean over the halvings of (2^(t−1)·halved − whole)², where the pattern
    /// has t vertices. Empty if no halvings were requested.
    pub spread: Vec<f64>,
}

struct Wanted {
    automorphisms: u64,
    /// `None` if the pattern is counted by `terms` instead of `loops`.
    formula: Option<Formula>,
}

/// What to count.
pub struct CountQuery {
    wanted: Vec<Wanted>,
    directed: bool,
    most_vertices: usize,
    terms: Terms,
    plans: Vec<Plans>,
}

impl CountQuery {
    /// A query for the total copies of each pattern. The patterns must be all directed or all
    /// undirected.
    pub fn totals(patterns: &[Pattern], induced: bool, control: &Control) -> Result<Self> {
        Self::new(patterns, induced, false, control)
    }

    /// A query for the copies through each vertex.
    pub fn per_vertex(pattern: &Pattern, induced: bool, control: &Control) -> Result<Self> {
        Self::new(std::slice::from_ref(pattern), induced, true, control)
    }

    fn new(
        patterns: &[Pattern],
        induced: bool,
        per_vertex: bool,
        control: &Control,
    ) -> Result<Self> {
        let directed = patterns.iter().any(Pattern::directed);
        let (mut wanted, mut terms) = (Vec::new(), Terms::default());
        for (sum, pattern) in patterns.iter().enumerate() {
            control.check()?;
            if pattern.directed() != directed {
                return Err(Error::Pattern(
                    "directed and undirected patterns cannot be counted together".into(),
                ));
            }
            let shape = Shape::of(pattern);
            make_room(if shape.size > 5 { 16 * PLANNING_BYTES } else { PLANNING_BYTES })?;
            let shapes = if induced {
                shape.supergraphs(directed, MOST_SUPERGRAPHS)
            } else {
                Some(vec![(shape, 1)])
            };
            let mut formula = None;
            match shapes {
                Some(shapes) if shape.size <= loops::LARGEST && !directed && !per_vertex => {
                    let formula = formula.insert(Formula::default());
                    shapes.iter().for_each(|(shape, coefficient)| formula.add(shape, *coefficient));
                }
                Some(shapes) => terms.add(sum, &shapes, per_vertex),
                None => terms.add_search(sum, &shape),
            }
            wanted.push(Wanted { automorphisms: pattern.automorphism_count() as u64, formula });
        }
        let most_vertices = patterns.iter().map(Pattern::vertices).max().unwrap_or(2);
        let plans = terms.parts.iter().map(|_| Plans::default()).collect();
        Ok(Self { wanted, directed, most_vertices, terms, plans })
    }

    /// Chooses how to count on `graph`. If `halves` is given, with the bits of each vertex, the
    /// halvings are counted too. Fails with [`Error::Cost`] as soon as the estimated work exceeds
    /// `max_work`.
    pub fn prepare<'a>(
        &'a self,
        graph: &'a Graph,
        halves: Option<&'a [Halves]>,
        Effort { machine, max_work, control }: Effort,
    ) -> Result<Prepared<'a>> {
        let graph = &graph.adjacency;
        if graph.is_directed() != self.directed && !self.wanted.is_empty() {
            return Err(Error::Pattern(
                "a pattern must be directed if and only if the graph is".into(),
            ));
        }
        if halves.is_some_and(|halves| halves.len() != graph.size()) {
            return Err(Error::Parameter("the halvings need bits for each vertex".into()));
        }
        let cell_cost =
            |halvings: f64| CELL_COST * (1.0 + if halves.is_some() { halvings } else { 0.0 });
        let loops = Loops::new(
            self.wanted.iter().filter_map(|wanted| wanted.formula.as_ref()),
            &graph.mutual,
        );
        let limit = max_work / cell_cost(SEPARATE_HALVINGS);
        let routes = Routes::choose(&self.terms, &self.plans, graph, limit, control)?;
        let loop_work = loops.cells() * cell_cost(SHARED_HALVINGS);
        let route_work = routes.cells * cell_cost(SEPARATE_HALVINGS);
        if loop_work + route_work > max_work || routes.cells > limit {
            return Err(Error::Cost { work: loop_work + route_work, limit: max_work });
        }
        Ok(Prepared {
            query: self,
            graph,
            halves,
            simd: machine.simd,
            loops,
            routes,
            loop_work,
            route_work,
        })
    }
}

/// A count that is ready to run.
pub struct Prepared<'a> {
    query: &'a CountQuery,
    graph: &'a Adjacency,
    halves: Option<&'a [Halves]>,
    simd: Simd,
    loops: Loops,
    routes: Routes<'a>,
    loop_work: f64,
    route_work: f64,
}

impl Prepared<'_> {
    /// The estimated work, in multiply-adds.
    pub fn work(&self) -> f64 {
        self.loop_work + self.route_work
    }

    /// The copies of each pattern.
    pub(crate) fn totals(&self, job: Job) -> Result<Vec<Count>> {
        self.totals_in(self.graph, job)
    }

    /// The copies of each pattern in a graph of the same kind and with the same vertices. The
    /// routes were chosen for the prepared graph, so they suit a graph with similar degrees.
    pub(crate) fn totals_in(&self, graph: &Adjacency, job: Job) -> Result<Vec<Count>> {
        let wanted = &self.query.wanted;
        let mut counts = vec![Count::default(); wanted.len()];
        if !self.query.terms.parts.is_empty() {
            self.for_each_graph(
                graph,
                false,
                job.part(self.route_work, self.work()),
                |halving, copies| {
                    for (count, copies) in counts.iter_mut().zip(copies) {
                        match halving {
                            None => count.whole = copies[0],
                            Some(lane) => count.halved[lane] = copies[0].as_f64(),
                        }
                    }
                    Ok(())
                },
            )?;
        }
        let sums = self.loops.run(
            Looper { rows: &graph.mutual, halves: self.halves, simd: self.simd },
            job.part(self.loop_work, self.work()),
        )?;
        for (count, Wanted { automorphisms, formula }) in counts.iter_mut().zip(wanted) {
            let Some(formula) = formula else { continue };
            *count = formula.apply(&sums);
            count.whole /= u128::from(*automorphisms);
            count.halved = count.halved.map(|maps| maps / *automorphisms as f64);
        }
        Ok(counts)
    }

    /// The copies through each vertex.
    pub(crate) fn per_vertex(&self, job: Job) -> Result<VertexCounts> {
        let scale = f64::from(1 << (self.query.most_vertices - 1));
        let spread = filled(self.halves.map_or(0, <[_]>::len), 0.0)?;
        let mut counts = VertexCounts { whole: Vec::new(), spread };
        self.for_each_graph(self.graph, true, job, |halving, mut copies| {
            let copies = copies.swap_remove(0);
            if halving.is_none() {
                counts.whole = copies;
                return Ok(());
            }
            for ((spread, whole), halved) in counts.spread.iter_mut().zip(&counts.whole).zip(copies)
            {
                *spread += (scale * halved.as_f64() - whole.as_f64()).powi(2) / HALVINGS as f64;
            }
            Ok(())
        })?;
        Ok(counts)
    }

    /// Sums the terms in the whole graph, and then in each halving.
    fn for_each_graph(
        &self,
        graph: &Adjacency,
        per_vertex: bool,
        job: Job,
        mut visit: impl FnMut(Option<usize>, Vec<Vec<U256>>) -> Result<()>,
    ) -> Result<()> {
        let is_narrow = maps_fit_63_bits(graph, self.query.most_vertices);
        let copies = if is_narrow { Self::copies::<u64> } else { Self::copies::<U256> };
        let Some(halves) = self.halves else {
            return visit(None, copies(self, graph, per_vertex, job)?);
        };
        let part = |work: f64| job.part(work, 1.0 + SEPARATE_HALVINGS);
        visit(None, copies(self, graph, per_vertex, part(1.0))?)?;
        (0..HALVINGS).try_for_each(|lane| {
            let job = part(SEPARATE_HALVINGS / HALVINGS as f64);
            visit(Some(lane), copies(self, &graph.halved(halves, lane)?, per_vertex, job)?)
        })
    }

    fn copies<T: Number>(
        &self,
        graph: &Adjacency,
        per_vertex: bool,
        job: Job,
    ) -> Result<Vec<Vec<U256>>> {
        let wanted = &self.query.wanted;
        let sums = self.routes.evaluate::<T>(graph, wanted.len(), per_vertex, self.simd, job)?;
        let divide = |(maps, wanted): (Vec<T>, &Wanted)| {
            let mut copies = reserved(maps.len())?;
            copies.extend(maps.into_iter().map(|maps| (maps / wanted.automorphisms.into()).into()));
            Ok(copies)
        };
        sums.into_iter().zip(wanted).map(divide).collect()
    }
}

/// The limits of one count.
#[derive(Clone, Copy)]
pub struct Effort<'a> {
    /// The threads and the instruction set.
    pub machine: Machine,
    /// A count is refused if its estimated multiply-adds exceed this limit.
    pub max_work: f64,
    /// For cancellation and progress.
    pub control: &'a Control,
}

impl<'a> Effort<'a> {
    pub(crate) fn job(self) -> Job<'a> {
        Job::new(self.control, self.machine.threads)
    }
}

/// The copies of each of `patterns` in `graph`.
pub fn count(
    graph: &Graph,
    patterns: &[Pattern],
    induced: bool,
    effort: Effort,
) -> Result<Vec<U256>> {
    let query = CountQuery::totals(patterns, induced, effort.control)?;
    let counts = query.prepare(graph, None, effort)?.totals(effort.job())?;
    Ok(counts.into_iter().map(|count| count.whole).collect())
}

/// The copies of `pattern` through each vertex of `graph`.
pub fn count_per_vertex(
    graph: &Graph,
    pattern: &Pattern,
    induced: bool,
    effort: Effort,
) -> Result<VertexCounts> {
    let query = CountQuery::per_vertex(pattern, induced, effort.control)?;
    query.prepare(graph, None, effort)?.per_vertex(effort.job())
}
