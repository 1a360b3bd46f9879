//! A sample as a [`Sketch`].

use std::sync::Arc;

use super::format_2;
use super::kept::{Kept, Packer};
use super::parameters::Parameters;
use super::state::State;
use crate::codec::{Envelope, Kind, Reader};
use crate::input::Batch;
use crate::pattern::Pattern;
use crate::runtime::Machine;
use crate::runtime::control::Control;
use crate::sketch::{Sketch, Totals};
use crate::{Error, Result};

/// Sieving or packing this many edges takes a few hundredths of a second.
const EDGES_IN_A_MOMENT: usize = 1 << 22;

/// The edges that one level keeps, with their net multiplicities.
pub struct Sample {
    parameters: Parameters,
    patterns: Arc<[Pattern]>,
    state: State,
    /// For a draft, the state that it started from. It starts as a copy and not empty, so that
    /// deletions meet their edges and take no room. Like any scratch, it may pass `memory`.
    origin: Option<Arc<State>>,
}

impl Sample {
    /// A sample of the empty graph. `patterns` are only stored with it, as the ones to count when
    /// no other is named: samples combine and are equal whatever theirs are.
    pub fn new(parameters: Parameters, patterns: &[Pattern]) -> Result<Self> {
        parameters.check()?;
        if patterns.len() > u8::MAX.into() {
            return Err(Error::Parameter(format!("a sketch holds at most {} patterns", u8::MAX)));
        }
        if patterns.iter().any(|pattern| pattern.directed() != parameters.directed) {
            let why = "a sketch is directed or undirected, never both: build one of each";
            return Err(Error::Pattern(why.into()));
        }
        Ok(Self {
            parameters,
            patterns: patterns.into(),
            state: State::empty(parameters.is_ordered()),
            origin: None,
        })
    }

    pub(crate) fn read_format_2(input: Reader, max_bytes: usize) -> Result<Self> {
        let (parameters, patterns, state) = format_2::read(input, max_bytes)?;
        Ok(Self { parameters, patterns: patterns.into(), state, origin: None })
    }

    /// What the sample was made with.
    pub fn parameters(&self) -> Parameters {
        self.parameters
    }

    /// The patterns that it was made with.
    pub fn patterns(&self) -> &[Pattern] {
        &self.patterns
    }

    /// A copy with less memory, and so perhaps a higher level.
    pub fn shrunk_to(&self, memory: u64) -> Result<Self> {
        let parameters =
            Parameters { memory: memory.min(self.parameters.memory), ..self.parameters };
        parameters.check()?;
        let mut smaller = Self { parameters, origin: None, ..self.try_clone()? };
        smaller.settle(Machine::one_thread())?;
        Ok(smaller)
    }

    /// All edges, at the level that they need.
    pub(super) fn kept(&self, control: &Control) -> Result<Kept> {
        self.state.settled(self.packer(Machine::one_thread(), control))
    }

    fn encode(&self, patterns: &[Pattern]) -> Result<Vec<u8>> {
        let kept = self.kept(&Control::default())?;
        Envelope::seal(2, Kind::Sample, |out| {
            format_2::write(out, &self.parameters, patterns, self.totals(), &kept)
        })
    }

    fn packer<'a>(&self, machine: Machine, control: &'a Control) -> Packer<'a> {
        Packer { parameters: self.parameters, machine, control }
    }

    /// Adds the states whose flag is false, and subtracts the others.
    fn add_states(&mut self, states: &[(&State, bool)]) -> Result<()> {
        let control = Control::default();
        let packer = self.packer(Machine::one_thread(), &control);
        let (mut kept, mut totals) = (self.state.gathered(packer)?, self.state.totals);
        for &(state, subtract) in states {
            totals = totals.combined(state.totals, subtract)?;
            kept = packer.combined(&kept, &state.gathered(packer)?, subtract)?;
        }
        self.state = State::packed(packer.fitted(kept)?, totals);
        Ok(())
    }
}

impl Sketch for Sample {
    fn totals(&self) -> Totals {
        self.state.totals
    }

    fn nbytes(&self) -> usize {
        self.state.kept.packed.nbytes() + self.state.loose.capacity()
    }

    fn try_clone(&self) -> Result<Self> {
        Ok(Self {
            state: self.state.try_clone()?,
            patterns: self.patterns.clone(),
            origin: self.origin.clone(),
            ..*self
        })
    }

    fn empty_like(&self) -> Result<Self> {
        Self::new(self.parameters, &self.patterns)
    }

    fn check_same(&self, other: &Self) -> Result<()> {
        self.parameters.check_same(&other.parameters)
    }

    fn equals(&self, other: &Self) -> Result<bool> {
        let stored = |sample: &Self| sample.encode(&[]);
        Ok(self.parameters == other.parameters && stored(self)? == stored(other)?)
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        self.encode(&self.patterns)
    }

    fn is_settled(&self) -> bool {
        self.state.loose.is_empty()
    }

    fn settle(&mut self, machine: Machine) -> Result<()> {
        let kept = self.state.settled(self.packer(machine, &Control::default()))?;
        self.state = State::packed(kept, self.state.totals);
        Ok(())
    }

    fn update(&mut self, batch: &Batch, machine: Machine) -> Result<()> {
        let control = Control::default();
        self.state.update(batch, self.packer(machine, &control), self.origin.is_none())
    }

    fn combine(&mut self, other: &Self, subtract: bool) -> Result<()> {
        self.check_same(other)?;
        self.add_states(&[(&other.state, subtract)])
    }

    fn is_long(&self, batch: &Batch) -> bool {
        let is_large =
            self.state.kept.packed.edges + self.state.loose.edges() > 8 * EDGES_IN_A_MOMENT;
        batch.len() > EDGES_IN_A_MOMENT
            || (is_large && self.state.must_pack(batch.len(), self.parameters))
    }

    fn draft(&self) -> Result<Self> {
        Ok(Self { origin: Some(Arc::new(self.state.try_clone()?)), ..self.try_clone()? })
    }

    fn filled(self, batch: &Batch, machine: Machine, control: &Control) -> Result<Self> {
        let state = self.state.after_long(batch, self.packer(machine, control))?;
        Ok(Self { state, ..self })
    }

    fn commit(&mut self, draft: &Self) -> Result<()> {
        match &draft.origin {
            Some(origin) if self.state.is_unchanged_since(origin) => {
                self.state = if draft.state.must_pack(0, self.parameters) {
                    State::packed(draft.kept(&Control::default())?, draft.totals())
                } else {
                    draft.state.try_clone()?
                };
                Ok(())
            }
            Some(origin) => self.add_states(&[(origin, true), (&draft.state, false)]),
            None => self.combine(draft, false),
        }
    }
}
