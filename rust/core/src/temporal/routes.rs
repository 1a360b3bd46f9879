//! How each pattern is counted, and the sums that the patterns need for that.

use super::graph::{Graph, Link, Tally};
use super::pattern::{SmallForm, TemporalPattern};
use super::search::{Activity, Needs, first_leaf};
use super::stars::Stars;
use super::stream::Rule;
use crate::Result;

/// How one pattern is counted.
#[derive(Clone, Copy)]
pub enum Route {
    /// The count is the entry of `SmallCounts` at this index.
    Small(usize),
    /// A search finds the copies. If `leaf` is set, it is the pattern's [`first_leaf`], and the
    /// search may count all choices for that vertex together.
    Search { leaf: Option<usize>, needs: Needs },
}

/// How each pattern is counted, and which data structures the patterns need.
pub struct Routes<'a> {
    pub rule: Rule,
    pub patterns: &'a [TemporalPattern],
    pub routes: Vec<Route>,
    pub is_per_vertex: bool,
    has_stars: bool,
    pub has_triangles: bool,
    has_leaves: bool,
    pub has_searches: bool,
}

impl<'a> Routes<'a> {
    pub fn new(rule: Rule, patterns: &'a [TemporalPattern], is_per_vertex: bool) -> Self {
        let (mut has_stars, mut has_triangles) = (false, false);
        let route = |pattern: &TemporalPattern| match pattern.small_form() {
            // Counts for each vertex need a search that visits every vertex, including the leaf.
            None | Some(SmallForm::Triangle { .. }) if is_per_vertex => {
                Route::Search { leaf: None, needs: Needs::of(pattern) }
            }
            None => Route::Search { leaf: first_leaf(pattern), needs: Needs::of(pattern) },
            Some(form) => {
                let is_triangle = matches!(form, SmallForm::Triangle { .. });
                has_triangles |= is_triangle;
                has_stars |= !is_triangle;
                Route::Small(form.index())
            }
        };
        let routes: Vec<_> = patterns.iter().map(route).collect();
        Self {
            rule,
            patterns,
            is_per_vertex,
            has_stars,
            has_triangles,
            has_leaves: routes
                .iter()
                .any(|route| matches!(route, Route::Search { leaf: Some(_), .. })),
            has_searches: routes.iter().any(|route| matches!(route, Route::Search { .. })),
            routes,
        }
    }

    pub fn len(&self) -> usize {
        self.routes.len()
    }
}

/// The sums that the patterns need in addition to the graph.
pub struct Tallies {
    pub stars: Option<Stars>,
    pub activity: Option<Activity>,
}

impl Tallies {
    pub fn new(routes: &Routes) -> Self {
        let stars = routes.has_stars.then(Stars::default);
        Self { stars, activity: routes.has_leaves.then(Activity::default) }
    }

    /// Whether these are the sums that `routes` need, and no others.
    pub fn suit(&self, routes: &Routes) -> bool {
        self.stars.is_some() == routes.has_stars && self.activity.is_some() == routes.has_leaves
    }
}

impl<const ROOMY: bool> Tally<ROOMY> for Tallies {
    #[inline(always)]
    fn before_enter(&mut self, graph: &Graph<ROOMY>, group: &[Link]) -> Result<()> {
        if let Some(stars) = &mut self.stars {
            stars.before_enter(graph, group)?;
        }
        self.activity.as_mut().map_or(Ok(()), |activity| activity.before_enter(graph, group))
    }

    #[inline(always)]
    fn after_enter(&mut self, graph: &Graph<ROOMY>, group: &[Link]) {
        if let Some(stars) = &mut self.stars {
            stars.after_enter(graph, group);
        }
    }

    #[inline(always)]
    fn before_leave(&mut self, graph: &Graph<ROOMY>, group: &[Link]) {
        if let Some(stars) = &mut self.stars {
            stars.before_leave(graph, group);
        }
        if let Some(activity) = &mut self.activity {
            activity.before_leave(graph, group);
        }
    }

    #[inline(always)]
    fn after_leave(&mut self, graph: &Graph<ROOMY>, group: &[Link]) -> Result<()> {
        match &mut self.stars {
            Some(stars) => stars.after_leave(graph, group),
            None => Ok(()),
        }
    }

    #[inline(always)]
    fn prefetch(&self, pair: u32) {
        self.stars.iter().for_each(|stars| Tally::<ROOMY>::prefetch(stars, pair));
    }

    fn vertex_became_busy(
        &mut self,
        graph: &Graph<ROOMY>,
        vertex: u32,
        record: usize,
    ) -> Result<()> {
        self.stars.iter_mut().try_for_each(|it| it.vertex_became_busy(graph, vertex, record))?;
        self.activity.iter_mut().try_for_each(|it| it.vertex_became_busy(graph, vertex, record))
    }

    fn pair_became_busy(&mut self, record: usize, earlier: Option<Link>) -> Result<()> {
        self.stars
            .iter_mut()
            .try_for_each(|it| Tally::<ROOMY>::pair_became_busy(it, record, earlier))
    }

    fn pair_became_lone(&mut self, graph: &Graph<ROOMY>, record: usize, link: Link) -> Result<()> {
        self.stars.iter_mut().try_for_each(|stars| stars.pair_became_lone(graph, record, link))
    }
}
