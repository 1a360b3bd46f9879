//! The sketch of Algorithm 2: a layout and its counters.

use std::ops::Range;
use std::sync::Arc;

use crate::counters::Counters;
use crate::input::Batch;
use crate::layout::Layout;
use crate::linear::{Linear, Machine, State, Tallies};
use crate::update::{self, Recipe};
use crate::{Result, codec};

/// The paper's counts, for one pattern or several.
pub struct Sketch {
    recipe: Arc<Recipe>,
    pub(crate) state: State,
}

impl Sketch {
    /// A sketch of the empty graph.
    pub fn new(layout: Layout) -> Result<Self> {
        let state = State::new(Counters::new(layout.counters())?);
        Ok(Self::from_parts(layout, state))
    }

    pub(crate) fn from_parts(layout: Layout, state: State) -> Self {
        Self { recipe: Arc::new(Recipe::new(layout)), state }
    }

    /// The parameters.
    pub fn layout(&self) -> &Layout {
        &self.recipe.layout
    }
}

impl Linear for Sketch {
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

    fn empty_like(&self) -> Result<Self> {
        Ok(self.with_state(State::new(Counters::new(self.state.counters.len())?)))
    }

    fn check_same(&self, other: &Self) -> Result<()> {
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

    fn to_bytes(&self) -> Result<Vec<u8>> {
        codec::encode(self)
    }

    fn from_bytes(bytes: &[u8], max_bytes: usize) -> Result<Self> {
        codec::decode(bytes, max_bytes)
    }
}
