//! The sketch of Algorithm 2: its parameters and its counters.

use std::ops::Range;
use std::sync::Arc;

use super::format_1::{read_parameters, write_parameters};
use crate::Result;
use crate::codec::{Envelope, Kind, Reader};
use crate::counters::linear::{Linear, State, Tallies};
use crate::counters::parameters::Parameters;
use crate::counters::store::Counters;
use crate::counters::update::{self, Recipe};
use crate::input::Batch;
use crate::runtime::Machine;

/// The paper's counts, for one pattern or several.
pub struct CounterSketch {
    recipe: Arc<Recipe>,
    pub(crate) state: State,
}

impl CounterSketch {
    /// A sketch of the empty graph.
    pub fn new(parameters: Parameters) -> Result<Self> {
        let state = State::new(Counters::new(parameters.counters())?);
        Ok(Self::from_parts(parameters, state))
    }

    pub(crate) fn read_format_1(mut input: Reader, max_bytes: usize) -> Result<Self> {
        let parameters = read_parameters(&mut input)?;
        let state = State::read(input, parameters.counters(), max_bytes)?;
        Ok(Self::from_parts(parameters, state))
    }

    fn from_parts(parameters: Parameters, state: State) -> Self {
        Self { recipe: Arc::new(Recipe::new(parameters)), state }
    }

    /// The parameters.
    pub fn parameters(&self) -> &Parameters {
        &self.recipe.parameters
    }
}

impl Linear for CounterSketch {
    const LARGEST_STEP: u64 = 1;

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
        Counters::new(self.state.counters.len())
    }

    fn check_parameters(&self, other: &Self) -> Result<()> {
        self.parameters().check_same(other.parameters())
    }

    fn rows_per(&self, steps: usize) -> usize {
        self.recipe.rows_per(steps)
    }

    fn changes_per_row(&self) -> usize {
        self.parameters().updates_per_edge()
    }

    fn apply(&mut self, batch: &Batch, rows: Range<usize>, machine: Machine) -> Tallies {
        update::apply(
            &self.recipe,
            batch,
            rows,
            &mut self.state.counters,
            machine.threads,
            machine.simd,
        )
    }

    fn encode(&self) -> Result<Vec<u8>> {
        Envelope::seal(1, Kind::Counters, |out| {
            write_parameters(out, self.parameters());
            self.state.write(out)
        })
    }
}
