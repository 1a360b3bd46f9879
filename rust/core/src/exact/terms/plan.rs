//! Planning a walk that counts the maps of one block.
//!
//! A walk fixes the image of a root. For each vertex that it has reached, it keeps a sparse vector:
//! the number of ways for each image. It sums out a leaf by passing that vector along the leaf's
//! link, and fixes a further vertex to break a cycle.
//!
//! A step up the order of degrees is always cheap. A step down is cheap as long as the vertex that
//! it leaves is a *source*: one from which all that is fixed lies upwards. Then the walk only lists
//! from the other end what a walk of upward steps would list. Every orientation of a block of up to
//! 5 vertices has a plan of such steps alone (after Bera, Pashanasangi and Seshadhri, 2020).

use crate::exact::shape::{Link, Shape};
use crate::pattern::{MAX_VERTICES, members};

/// The color of the vertex whose images get a count each.
pub const TARGET: u32 = 1 << 31;
/// This bit is set in the colors of both ends of the edge whose images get a count each.
pub const END: u32 = 1 << 30;
/// If that edge is directed, this bit is also set in the color of its head.
pub const HEAD: u32 = 1 << 29;
/// The color of a vertex that has no weight.
pub const PLAIN: u32 = 0;

/// The part that gives a vertex of this color its weight. The low bits hold 1 + that part's number.
pub fn weight_of(color: u32) -> Option<usize> {
    ((color & !(TARGET | END | HEAD)) as usize).checked_sub(1)
}

/// Whether the images of a vertex of this color must be kept apart, so that it cannot be summed out.
pub fn is_counted(color: u32) -> bool {
    color & (TARGET | END) != 0
}

/// Where a step records the maps that it finds for each image of its vertex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Credit {
    Nowhere,
    Vertex,
    /// At the edge between the image and the vertex that the step `other_end` has fixed.
    Edge {
        other_end: usize,
        is_head: bool,
    },
}

// The lengths of rows that the planner assumes.
const CHEAP_ROW: f64 = 8.0;
const UNORIENTED_ROW: f64 = 64.0;
const HUB_ROW: f64 = 4096.0;

/// A step that makes a vector, or fixes a vertex, is named by its position.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// Comes first, and holds the root's image.
    Root { color: u32, credit: Credit },
    /// The row of a fixed vertex, times the weights of `color`.
    Reach { fixed: usize, link: Link, color: u32 },
    /// The part of the vector `within` that lies in the row of a fixed vertex.
    Narrow { fixed: usize, link: Link, within: usize },
    /// The sum of the rows that the vector `from` picks, times the weights of `color`.
    Push { from: usize, link: Link, color: u32 },
    /// That sum of rows, times the vector `onto`.
    Join { from: usize, link: Link, onto: usize },
    /// Multiplies the result by the sum of a vector.
    Sum { from: usize, credit: Credit },
    /// Does all later steps once for each element of a vector.
    Fix { from: usize, credit: Credit },
    /// Does all later steps once for each vertex in the rows that its first arm picks.
    Group { color: u32, credit: Credit },
    /// Follows a `Group`. The elements of `within` whose rows have the group's vertex.
    Arm { group: usize, within: usize, link: Link },
}

#[derive(Clone, Copy)]
struct Vector {
    step: usize,
    /// The guessed number of its elements.
    len: f64,
    /// Whether each element is a source.
    is_source: bool,
}

/// The steps so far, and what is left of the block.
#[derive(Clone)]
pub struct WalkPlan {
    pub steps: Vec<Step>,
    /// In cells for each root, on a graph with hubs. It serves to compare plans.
    pub guessed_cost: f64,
    /// How often the next step will run for each root.
    repeats: f64,
    open: u32,
    /// The step that has fixed one end of the counted edge.
    fixed_end: Option<usize>,
    vectors: [Option<Vector>; MAX_VERTICES],
}

fn row_len(link: Link, from_source: bool) -> f64 {
    match (link.has(Link::UP), link.has(Link::DOWN)) {
        (false, false) => UNORIENTED_ROW,
        (false, true) if !from_source => HUB_ROW,
        _ => CHEAP_ROW,
    }
}

impl WalkPlan {
    /// The best plan that starts at `root`, for a block without a cut vertex.
    pub fn new(block: &Shape, root: usize) -> Self {
        let mut plan = Self {
            steps: Vec::new(),
            guessed_cost: 0.0,
            repeats: 1.0,
            open: block.vertices() ^ 1 << root,
            fixed_end: None,
            vectors: [None; MAX_VERTICES],
        };
        let color = block.colors[root];
        let credit = plan.credit_for(color);
        plan.steps.push(Step::Root { color, credit });
        plan.spread_from(block, root, true);
        plan.completed(block)
    }

    fn completed(self, block: &Shape) -> Self {
        let around = |vertex: usize| block.neighbours(vertex) & self.open;
        let reached = members(self.open).filter_map(|vertex| Some((vertex, self.vectors[vertex]?)));
        // A vertex that has lost a neighbour has been reached, so every leaf is among these.
        let leaves = reached.clone().filter(|&(vertex, _)| {
            around(vertex).count_ones() <= u32::from(!is_counted(block.colors[vertex]))
        });
        let without_leaves = leaves.map(|(leaf, vector)| self.without_leaf(block, leaf, vector));
        let is_oriented =
            block.links[0].iter().any(|link| link.has(Link::UP) || link.has(Link::DOWN));
        let by_cost = |a: &Self, b: &Self| a.guessed_cost.total_cmp(&b.guessed_cost);
        let best = if is_oriented && block.size <= 5 {
            let fixings = reached.map(|(vertex, vector)| self.with_fixed(block, vertex, vector));
            let groupings = members(self.open).filter_map(|vertex| self.with_group(block, vertex));
            let choices = without_leaves.chain(fixings).chain(groupings);
            choices.map(|plan| plan.completed(block)).min_by(by_cost)
        } else {
            // Without ranks the guesses say too little to be worth a search.
            let fixing = || {
                let promise = |(vertex, vector): &(usize, Vector)| {
                    let links = block.links[*vertex].iter();
                    let above = links.filter(|link| link.has(Link::UP)).count();
                    (around(*vertex).count_ones(), above, -vector.len as i64)
                };
                let (vertex, vector) = reached.rev().max_by_key(promise)?;
                Some(self.with_fixed(block, vertex, vector))
            };
            without_leaves.min_by(by_cost).or_else(fixing).map(|plan| plan.completed(block))
        };
        best.unwrap_or(self)
    }

    /// The credit of the next step, which fixes or sums a vertex of this color.
    fn credit_for(&mut self, color: u32) -> Credit {
        if color & END == 0 {
            return if color == TARGET { Credit::Vertex } else { Credit::Nowhere };
        }
        match self.fixed_end.replace(self.steps.len()) {
            Some(other_end) => Credit::Edge { other_end, is_head: color & HEAD != 0 },
            None => Credit::Nowhere,
        }
    }

    /// Loops only nest, so the vector of an earlier, equal step still holds.
    fn add(&mut self, step: Step, cells: f64) -> usize {
        self.steps.iter().position(|&known| known == step).unwrap_or_else(|| {
            self.guessed_cost += self.repeats * (1.0 + cells);
            self.steps.push(step);
            self.steps.len() - 1
        })
    }

    /// Tells the open neighbours of `vertex` that the last step has fixed it.
    fn spread_from(&mut self, block: &Shape, vertex: usize, from_source: bool) {
        let fixed = self.steps.len() - 1;
        for next in members(block.neighbours(vertex) & self.open) {
            let link = block.links[vertex][next];
            let (row, is_source) =
                (row_len(link, from_source), from_source && link.has(Link::DOWN));
            self.vectors[next] = Some(match self.vectors[next] {
                Some(within) => {
                    let len = row.min(within.len);
                    let step = self.add(Step::Narrow { fixed, link, within: within.step }, len);
                    Vector {
                        step,
                        len: (len / 2.0).max(1.0),
                        is_source: is_source || within.is_source,
                    }
                }
                None => {
                    let step =
                        self.add(Step::Reach { fixed, link, color: block.colors[next] }, row);
                    Vector { step, len: row, is_source }
                }
            });
        }
    }

    fn without_leaf(&self, block: &Shape, leaf: usize, vector: Vector) -> Self {
        let mut plan = Self { open: self.open ^ 1 << leaf, ..self.clone() };
        let from = vector.step;
        let Some(next) = members(block.neighbours(leaf) & plan.open).next() else {
            plan.guessed_cost += plan.repeats * vector.len;
            let credit = plan.credit_for(block.colors[leaf]);
            plan.steps.push(Step::Sum { from, credit });
            return plan;
        };
        let link = block.links[leaf][next];
        let pushed = vector.len * row_len(link, vector.is_source);
        plan.vectors[next] = Some(match self.vectors[next] {
            Some(onto) => {
                let pulled = onto.len * row_len(link.reversed(), onto.is_source);
                let step = plan.add(Step::Join { from, link, onto: onto.step }, pushed.min(pulled));
                Vector { step, len: onto.len.min(pushed), ..onto }
            }
            None => {
                let step = plan.add(Step::Push { from, link, color: block.colors[next] }, pushed);
                Vector {
                    step,
                    len: pushed / 2.0,
                    is_source: vector.is_source && link.has(Link::DOWN),
                }
            }
        });
        plan
    }

    fn with_fixed(&self, block: &Shape, vertex: usize, vector: Vector) -> Self {
        let mut plan = Self { open: self.open ^ 1 << vertex, ..self.clone() };
        let credit = plan.credit_for(block.colors[vertex]);
        plan.steps.push(Step::Fix { from: vector.step, credit });
        plan.repeats *= vector.len;
        plan.guessed_cost += plan.repeats;
        if vector.is_source {
            plan.demote_sources();
        }
        plan.spread_from(block, vertex, vector.is_source);
        plan
    }

    /// Once one source is chosen, the others are all the lower neighbours of a hub.
    fn demote_sources(&mut self) {
        for vector in self.vectors.iter_mut().flatten().filter(|vector| vector.is_source) {
            (vector.len, vector.is_source) = (vector.len * HUB_ROW / CHEAP_ROW, false);
        }
    }

    /// Fixes a vertex above several sources by sorting their rows, so that its own is never read.
    fn with_group(&self, block: &Shape, vertex: usize) -> Option<Self> {
        const SORTING: f64 = 4.0;
        let arms = members(block.neighbours(vertex) & self.open);
        let as_arm = |arm: usize| {
            let link = block.links[arm][vertex];
            Some((
                arm,
                link,
                self.vectors[arm].filter(|vector| vector.is_source && link.has(Link::UP))?,
            ))
        };
        let arms: Vec<_> = arms.map(as_arm).collect::<Option<_>>()?;
        let first = arms.first().filter(|_| self.vectors[vertex].is_none())?.2;
        let mut plan = Self { open: self.open ^ 1 << vertex, ..self.clone() };
        let credit = plan.credit_for(block.colors[vertex]);
        plan.steps.push(Step::Group { color: block.colors[vertex], credit });
        plan.demote_sources();
        for (arm, link, within) in arms {
            let cells = SORTING * within.len * CHEAP_ROW;
            let step =
                plan.add(Step::Arm { group: self.steps.len(), within: within.step, link }, cells);
            plan.vectors[arm] = Some(Vector { step, len: 2.0, is_source: true });
        }
        plan.repeats *= first.len * CHEAP_ROW / 2.0;
        Some(plan)
    }
}
