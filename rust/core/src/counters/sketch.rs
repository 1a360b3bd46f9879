//! The sketch of Algorithm 2: a layout and its counters.

use std::ops::Range;
use std::sync::Arc;

use super::format_1::{read_layout, write_layout};
use crate::Result;
use crate::codec::{Envelope, Kind, Reader};
use crate::counters::layout::Layout;
use crate::counters::linear::{Linear, State, Tallies};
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
    pub fn new(layout: Layout) -> Result<Self> {
        let state = State::new(Counters::new(layout.counters())?);
        Ok(Self::from_parts(layout, state))
    }

    pub(crate) fn read_format_1(mut input: Reader, max_bytes: usize) -> Result<Self> {
        let layout = read_layout(&mut input)?;
        let state = State::read(input, layout.counters(), max_bytes)?;
        Ok(Self::from_parts(layout, state))
    }

    fn from_parts(layout: Layout, state: State) -> Self {
        Self { recipe: Arc::new(Recipe::new(layout)), state }
    }

    /// The parameters.
    pub fn layout(&self) -> &Layout {
        &self.recipe.layout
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
        self.layout().check_same(other.layout())
    }

    fn rows_per(&self, steps: usize) -> usize {
        self.recipe.rows_per(steps)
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
            write_layout(out, self.layout());
            self.state.write(out)
        })
    }
}
