//! The algorithm of Kane, Mehlhorn, Sauerwald and Sun, with each of the paper's modifications as a
//! switch.
//!
//! Sums are complex numbers in 64-bit fixed point, so they are exact in any order. They are stored
//! by instance, pattern edge, pair of colors and power of M.

mod estimate;
mod update;

use std::ops::Range;
use std::sync::Arc;

use crate::codec::{Envelope, Kind, Reader, check_size, malformed, read_pattern, write_pattern};
use crate::counters::layout::MAX_COLORS;
use crate::counters::linear::{Linear, State, Tallies};
use crate::counters::parameters::MAX_COUNTERS;
use crate::counters::store::Counters;
use crate::input::Batch;
use crate::pattern::Pattern;
use crate::runtime::Machine;
use crate::{Error, Result};

/// The fixed-point value of 1.
const ONE: f64 = (1 << 24) as f64;

/// Bounds the table of roots. Only large directed patterns go past it.
const MAX_ORDER: u32 = 1 << 19;

/// The parameters of a [`Kmss`] sketch.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameters {
    /// The pattern to count.
    pub pattern: Pattern,
    /// Every hash key derives from this.
    pub seed: u64,
    /// The number of independent estimates.
    pub instances: usize,
    /// The first modification: colors tell vertices apart, in place of Q and Y.
    pub colors: Option<usize>,
    /// The second: one hash function per half-edge, into the fourth roots of unity.
    pub half_edge_hashes: bool,
    /// The third: those functions take their values in {±M^j} of this dimension instead.
    pub dim: Option<usize>,
}

impl Parameters {
    fn cells_per_table(&self) -> usize {
        self.colors.map_or(1, |colors| colors * colors)
    }

    fn powers(&self) -> usize {
        self.dim.unwrap_or(1)
    }

    /// The order of Q: 2^t − 1, or 1 where colors replace it.
    fn tau(&self) -> u32 {
        if self.colors.is_some() { 1 } else { (1 << self.pattern.vertices()) - 1 }
    }

    /// Every root of unity that occurs is a power of one of this order.
    fn order(&self) -> u32 {
        let degrees = (0..self.pattern.vertices()).map(|vertex| self.pattern.degree(vertex) as u32);
        let common_multiple = degrees.fold(4, |multiple: u32, degree| {
            (1..degree)
                .map(|n| n * multiple)
                .find(|n| n.is_multiple_of(degree))
                .unwrap_or(multiple * degree)
        });
        common_multiple * self.tau()
    }

    fn instance_counters(&self) -> usize {
        (2 * self.pattern.edges().len())
            .saturating_mul(self.cells_per_table())
            .saturating_mul(self.powers())
    }

    fn checked_counters(&self) -> Result<usize> {
        let fail = |why: String| Err(Error::Parameter(why));
        let vertices = self.pattern.vertices();
        if self.instances == 0 || self.dim == Some(0) {
            return fail("instances and dim must be at least 1".into());
        }
        if self.colors.is_some_and(|colors| !(vertices..=MAX_COLORS).contains(&colors)) {
            return fail(format!("colors must be from {vertices} to {MAX_COLORS}"));
        }
        if self.dim.is_some() && !self.half_edge_hashes {
            return fail(
                "dim needs half_edge_hashes=True: a vertex's one hash has no room for M".into(),
            );
        }
        if self.order() > MAX_ORDER {
            return fail("the pattern has too many different degrees: pass colors=".into());
        }
        match self.instance_counters().saturating_mul(self.instances) {
            counters @ ..=MAX_COUNTERS => Ok(counters),
            counters => Err(Error::Allocation(format!(
                "these sizes need {counters} counters, and a sketch holds at most {MAX_COUNTERS}"
            ))),
        }
    }
}

/// Independent instances of the KMSS estimator.
pub struct Kmss {
    recipe: Arc<update::Recipe>,
    state: State,
}

impl Kmss {
    /// A sketch of the empty graph.
    pub fn new(parameters: Parameters) -> Result<Self> {
        let state = State::new(Counters::wide(parameters.checked_counters()?)?);
        Ok(Self { recipe: Arc::new(update::Recipe::new(parameters)?), state })
    }

    pub(crate) fn read_format_1(mut input: Reader, max_bytes: usize) -> Result<Self> {
        let (seed, directed, half_edge_hashes) = (input.u64()?, input.u8()? != 0, input.u8()? != 0);
        let [instances, colors, dim] =
            [input.u32()?, input.u32()?, input.u32()?].map(|size| size as usize);
        let [colors, dim] = [colors, dim].map(|size| (size > 0).then_some(size));
        let pattern = read_pattern(&mut input, directed)?;
        let parameters = Parameters { pattern, seed, instances, colors, half_edge_hashes, dim };
        let counters = parameters.checked_counters().map_err(malformed)?;
        check_size(counters.saturating_mul(size_of::<i64>()), max_bytes)?;
        let stored = State::read(input, counters, usize::MAX)?;
        let mut sketch = Self::new(parameters)?;
        sketch.state.counters.combine(&stored.counters, false)?;
        sketch.state.tallies = stored.tallies;
        Ok(sketch)
    }

    /// What the sketch was made with.
    pub fn parameters(&self) -> &Parameters {
        &self.recipe.parameters
    }
}

impl Linear for Kmss {
    /// Both directions of an edge may reach one sum.
    const LARGEST_STEP: u64 = 2 * ONE as u64;

    fn state(&self) -> &State {
        &self.state
    }

    fn state_mut(&mut self) -> &mut State {
        &mut self.state
    }

    fn with_state(&self, state: State) -> Self {
        Self { recipe: self.recipe.clone(), state }
    }

    fn zeros(&self) -> Result<Counters> {
        Counters::wide(self.state.counters.len())
    }

    fn check_parameters(&self, other: &Self) -> Result<()> {
        let (ours, theirs) = (self.parameters(), other.parameters());
        let optional = |size: Option<usize>| size.map_or("None".into(), |size| size.to_string());
        Error::unless_same("pattern", &ours.pattern, &theirs.pattern)?;
        Error::unless_same("seed", ours.seed, theirs.seed)?;
        Error::unless_same("instances", ours.instances, theirs.instances)?;
        Error::unless_same("colors", optional(ours.colors), optional(theirs.colors))?;
        Error::unless_same("half_edge_hashes", ours.half_edge_hashes, theirs.half_edge_hashes)?;
        Error::unless_same("dim", optional(ours.dim), optional(theirs.dim))
    }

    fn rows_per(&self, steps: usize) -> usize {
        let parameters = self.parameters();
        (steps / parameters.instances / parameters.pattern.edges().len()).max(1)
    }

    fn changes_per_row(&self) -> usize {
        let parameters = self.parameters();
        // Each direction changes a real and an imaginary part.
        4 * parameters.instances * parameters.pattern.edges().len()
    }

    fn apply(&mut self, batch: &Batch, rows: Range<usize>, machine: Machine) -> Tallies {
        self.recipe.apply(batch, rows, &mut self.state.counters, machine)
    }

    fn encode(&self) -> Result<Vec<u8>> {
        let parameters = self.parameters();
        Envelope::seal(1, Kind::Kmss, |out| {
            out.u64(parameters.seed);
            out.u8(parameters.pattern.directed().into());
            out.u8(parameters.half_edge_hashes.into());
            for size in [Some(parameters.instances), parameters.colors, parameters.dim] {
                out.u32(size.unwrap_or(0) as u32);
            }
            write_pattern(out, &parameters.pattern);
            self.state.write(out)
        })
    }
}
