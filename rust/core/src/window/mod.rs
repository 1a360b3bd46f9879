//! A sliding window: a sample of the edges that arrived in the last few steps of time.
//!
//! The window reuses the sieve and the packing of the [sample](crate::sample). But in place of a
//! multiplicity, it stores with each edge the last step in which the edge arrived. So events may
//! come twice or in any order. A step is *live* while it is in the window, and *expired* after it
//! has left. The edges of expired steps are dropped at the next packing.
//!
//! `steps` turns times into steps, and `arrivals` decides whether a batch may move the window.
//! `levels` has the level of each step, `repack` drops the expired edges, and `state` combines
//! these parts.

mod arrivals;
mod format_3;
mod levels;
mod repack;
mod state;
mod steps;

use self::arrivals::Arrivals;
use self::state::State;
pub use self::steps::Times;
use self::steps::{LARGEST_STEP, NO_STEP, Steps};
use crate::input::Batch;
use crate::runtime::Machine;
use crate::runtime::control::Control;
use crate::sample::packer::{EDGES_IN_A_MOMENT, Packer};
use crate::sample::{self, Sample};
use crate::{Error, Result};

/// The settings of a window. Two windows can be merged if and only if their settings are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameters {
    /// The parameters of the samples that [`Window::snapshot`] returns. `symmetric` must be false.
    pub sample: sample::Parameters,
    /// The nanoseconds in a step.
    pub step_ns: u128,
    /// The number of steps in the window.
    pub steps: u32,
}

impl Parameters {
    fn check(&self) -> Result<()> {
        self.sample.check()?;
        if self.sample.symmetric || self.steps == 0 || !(1..1 << 96).contains(&self.step_ns) {
            let why = "a window needs a length and a step, and cannot be symmetric";
            return Err(Error::Parameter(why.into()));
        }
        Ok(())
    }

    fn check_same(&self, other: &Self) -> Result<()> {
        let in_words = |ns: u128| format!("{}.{:09} s", ns / 1_000_000_000, ns % 1_000_000_000);
        let trimmed = |ns: u128| in_words(ns).replace(".000000000", "");
        Error::unless_same("step", trimmed(self.step_ns), trimmed(other.step_ns))?;
        let [ours, theirs] = [self, other].map(|it| format!("{} steps", it.steps));
        Error::unless_same("length", ours, theirs)?;
        self.sample.check_same(&other.sample)
    }
}

/// A reason why a batch was not added, or a draft was not committed.
///
/// A warning may raise an exception in the caller, so it must be given before the window changes.
/// The caller then repeats the call with `is_warned`, which leaves only `too_far_ahead` in force.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Objection {
    /// A step that is so far after the others that it is probably wrong.
    pub too_far_ahead: Option<i64>,
    /// The number of events whose step has expired, or 0 if the window has had such events before.
    pub first_late: u64,
    /// The step after a gap that only a few events follow, and the number of those events.
    pub lone: Option<(i64, u64)>,
}

/// The edges of the last [`Parameters::steps`] steps. An operation that fails changes nothing.
/// Cloning is cheap, because clones share their edges.
#[derive(Clone)]
pub struct Window {
    parameters: Parameters,
    state: State,
    draft: Option<Draft>,
}

/// The extra state of a [draft](Window::draft). All batches of a draft count as one batch. So their
/// order makes no event late, and their times are checked together when the draft is committed.
#[derive(Clone)]
struct Draft {
    origin: State,
    arrivals: Arrivals,
}

impl Window {
    /// A window that has seen no time yet.
    pub fn new(parameters: Parameters) -> Result<Self> {
        parameters.check()?;
        Ok(Self { parameters, state: State::empty(parameters), draft: None })
    }

    /// A clone, in the form in which a sketch gives its copy.
    pub fn try_clone(&self) -> Result<Self> {
        Ok(self.clone())
    }

    /// The settings that the window was made with.
    pub fn parameters(&self) -> Parameters {
        self.parameters
    }

    /// The newest step that was seen, counted from time 0.
    pub fn newest(&self) -> Option<i64> {
        Some(self.state.newest).filter(|&step| step != NO_STEP)
    }

    /// The number of events that arrived after their step had expired.
    pub fn late(&self) -> u64 {
        self.state.late
    }

    /// The number of bytes that the edges currently take.
    pub fn nbytes(&self) -> usize {
        self.state.packed.nbytes() + self.state.loose.extent.bytes
    }

    /// Whether packing all edges may take so long that the caller must watch for Ctrl-C.
    pub fn is_large(&self) -> bool {
        self.state.packed.edges + self.state.loose.extent.edges > EDGES_IN_A_MOMENT / 2
    }

    /// Whether adding `rows` events may take so long that the caller must watch for Ctrl-C.
    pub fn is_long(&self, rows: usize) -> bool {
        let (control, State { packed, loose, .. }) = (Control::default(), &self.state);
        let packer = self.packer(Machine::one_thread(), &control);
        // The rate is 1, because the batch may start a new step at level 0, which keeps every edge.
        rows > EDGES_IN_A_MOMENT || packer.may_pack_long(packed, loose.extent, rows, 1.0)
    }

    /// Adds the events of `batch`, which came at `times`. The batch's signs are not read.
    pub fn update(
        &mut self,
        batch: &Batch,
        times: Times,
        is_warned: bool,
        machine: Machine,
        control: &Control,
    ) -> Result<Option<Objection>> {
        let steps = Steps::new(times, batch.len(), self.parameters.step_ns)?;
        let (before, mut arrivals) = match &self.draft {
            Some(draft) => (&draft.origin, draft.arrivals.clone()),
            None => (&self.state, Arrivals::new(self.parameters.steps)),
        };
        arrivals.add(&steps, before.oldest(), control)?;
        if self.draft.is_none()
            && let Some(objection) = self.objection_to(&arrivals, is_warned)
        {
            return Ok(Some(objection));
        }
        let mut state = self.state.clone();
        state.advance(arrivals.newest(), self.parameters);
        let packer = self.packer(machine, control);
        self.state = if batch.len() > EDGES_IN_A_MOMENT {
            let live_rows = arrivals.events_since(state.oldest()).min(batch.len() as u64);
            state.after_long(batch, steps, live_rows, packer)?
        } else {
            state.after(batch, steps, packer)?
        };
        match &mut self.draft {
            Some(draft) => draft.arrivals = arrivals,
            None => self.count_late(arrivals.late),
        }
        Ok(None)
    }

    /// Makes `step` the newest step, unless a newer step was seen. No edges are read or moved.
    pub fn advance(&mut self, step: i128) -> Result<()> {
        if step.unsigned_abs() > LARGEST_STEP as u128 {
            return Err(steps::too_many_steps("the time"));
        }
        self.state.advance(step as i64, self.parameters);
        Ok(())
    }

    /// Adds the events of `other`. The window then ends at the later of the two ends.
    pub fn merge(&mut self, other: &Self, machine: Machine, control: &Control) -> Result<()> {
        self.parameters.check_same(&other.parameters)?;
        self.state =
            self.state.clone().merged(other.state.clone(), self.packer(machine, control))?;
        self.count_late(other.late());
        Ok(())
    }

    /// Returns a *draft*: a clone that collects batches. [`Self::commit`] adds them all at once.
    pub fn draft(&self) -> Result<Self> {
        let arrivals = Arrivals::new(self.parameters.steps);
        Ok(Self { draft: Some(Draft { origin: self.state.clone(), arrivals }), ..self.clone() })
    }

    /// Adds the events of the draft `fed`. This window may have changed since it made the draft.
    pub fn commit(
        &mut self,
        fed: &Self,
        is_warned: bool,
        machine: Machine,
        control: &Control,
    ) -> Result<Option<Objection>> {
        let Some(Draft { origin, arrivals }) = &fed.draft else {
            return Err(Error::Parameter("only a draft can be committed".into()));
        };
        if let Some(objection) = self.objection_to(arrivals, is_warned) {
            return Ok(Some(objection));
        }
        let packer = self.packer(machine, control);
        self.state = if self.state.is_unchanged_since(origin) {
            fed.state.clone().within_memory(packer)?
        } else {
            // Both states contain the origin's edges, but adding an edge twice changes nothing.
            self.state.clone().merged(fed.state.clone(), packer)?
        };
        self.count_late(arrivals.late);
        Ok(None)
    }

    /// Whether all edges are packed, and none of them has expired.
    pub fn is_settled(&self) -> bool {
        self.state.is_gathered()
    }

    /// Packs all edges and drops the expired ones, so that later reads need not repeat that work.
    pub fn settle(&mut self, machine: Machine, control: &Control) -> Result<()> {
        self.state = self.state.clone().settled(self.packer(machine, control))?;
        Ok(())
    }

    /// Returns a sample of the newest `steps` steps, in which each edge has the multiplicity 1.
    pub fn snapshot(&self, steps: u32, machine: Machine, control: &Control) -> Result<Sample> {
        let packer = self.packer(machine, control);
        let (level, packed) = self.state.clone().settled(packer)?.newest_edges(steps, packer)?;
        Sample::of_distinct(self.parameters.sample, level, packed, control)
    }

    /// Whether both windows have the same parameters, end, levels and edges. `late` may differ.
    pub fn equals(&self, other: &Self) -> Result<bool> {
        let stored = |window: &Self| {
            let state = State { late: 0, ..window.state.clone() };
            Self { parameters: window.parameters, state, draft: None }.to_bytes(&[])
        };
        Ok(stored(self)? == stored(other)?)
    }

    /// Returns the stored form. `clock` is stored unchanged: it records how the caller reads times.
    pub fn to_bytes(&self, clock: &[u8]) -> Result<Vec<u8>> {
        let control = Control::default();
        let state = self.state.clone().settled(self.packer(Machine::one_thread(), &control))?;
        format_3::write(self.parameters, clock, &state)
    }

    /// Opens a stored window and its clock, unless its edges take more than `max_bytes`.
    pub fn from_bytes<'a>(
        bytes: &'a [u8],
        max_bytes: usize,
        control: &Control,
    ) -> Result<(Self, &'a [u8])> {
        let (parameters, clock, state) = format_3::read(bytes, max_bytes, control)?;
        Ok((Self { parameters, state, draft: None }, clock))
    }

    fn packer<'a>(&self, machine: Machine, control: &'a Control) -> Packer<'a> {
        Packer {
            parameters: self.parameters.sample,
            machine,
            control,
            is_draft: self.draft.is_some(),
        }
    }

    fn objection_to(&self, arrivals: &Arrivals, is_warned: bool) -> Option<Objection> {
        let objection = Objection {
            too_far_ahead: arrivals.too_far_ahead(self.newest()),
            first_late: if is_warned || self.state.late > 0 { 0 } else { arrivals.late },
            lone: if is_warned { None } else { arrivals.lone_events(self.newest()) },
        };
        (objection != Objection::default()).then_some(objection)
    }

    fn count_late(&mut self, events: u64) {
        self.state.late = self.state.late.saturating_add(events);
    }
}
