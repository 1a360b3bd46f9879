//! Temporal patterns, and which of them can be counted without a search.

use crate::{Error, Result};

pub const MAX_EVENTS: usize = 6;
pub const MAX_VERTICES: usize = 6;

/// Directed edges in the order in which they must happen.
///
/// The vertices are numbered in the order in which they first appear.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TemporalPattern {
    events: Vec<[usize; 2]>,
    small_form: Option<SmallForm>,
}

impl TemporalPattern {
    /// Builds a pattern from the source and target of each event. Vertices may have any numbers.
    pub fn new(events: &[[usize; 2]]) -> Result<Self> {
        let refuse = |why: String| Err(Error::Pattern(why));
        if !(2..=MAX_EVENTS).contains(&events.len()) {
            let given = events.len();
            return refuse(format!("a temporal pattern has 2 to {MAX_EVENTS} events, not {given}"));
        }
        if events.iter().any(|[source, target]| source == target) {
            return refuse("a temporal pattern cannot have a self-loop".into());
        }
        let mut seen = Vec::new();
        let mut number = |vertex: usize| {
            seen.iter().position(|&known| known == vertex).unwrap_or_else(|| {
                seen.push(vertex);
                seen.len() - 1
            })
        };
        let events = events.iter().map(|ends| ends.map(&mut number)).collect();
        let pattern = Self { events, small_form: None };
        if !pattern.is_connected() {
            return refuse("a temporal pattern must be connected".into());
        }
        match pattern.vertices() {
            ..=MAX_VERTICES => Ok(Self { small_form: pattern.find_small_form(), ..pattern }),
            given => refuse(format!(
                "a temporal pattern has at most {MAX_VERTICES} vertices, not {given}"
            )),
        }
    }

    /// The source and the target of each event.
    pub fn events(&self) -> &[[usize; 2]] {
        &self.events
    }

    fn vertices(&self) -> usize {
        self.events.as_flattened().iter().max().map_or(0, |last| last + 1)
    }

    fn is_connected(&self) -> bool {
        let mut reached = 1u32;
        for _ in &self.events {
            for ends in self.events.iter().map(|&[source, target]| 1 << source | 1 << target) {
                reached |= if reached & ends != 0 { ends } else { 0 };
            }
        }
        reached.count_ones() as usize == self.vertices()
    }

    /// The last event, and the events before it.
    pub(super) fn split_last(&self) -> ([usize; 2], &[[usize; 2]]) {
        (self.events[self.events.len() - 1], &self.events[..self.events.len() - 1])
    }

    /// The pattern's form, or `None` if it has more than three events or more than three vertices.
    pub(super) fn small_form(&self) -> Option<SmallForm> {
        self.small_form
    }

    fn find_small_form(&self) -> Option<SmallForm> {
        if self.events.len() > 3 || self.vertices() > 3 {
            return None;
        }
        let (last, earlier) = self.split_last();
        let way = |event: [usize; 2], vertex: usize| usize::from(event[0] != vertex);
        let touches_all = |&end: &usize| earlier.iter().all(|event| event.contains(&last[end]));
        let Some(end) = (0..2).find(touches_all) else {
            let first_at = usize::from(earlier[0].contains(&last[1]));
            let ways = [way(earlier[0], last[first_at]), way(earlier[1], last[1 - first_at])];
            return Some(SmallForm::Triangle { first_at, ways });
        };
        let way = |position: usize| way(earlier[position], last[end]);
        let is_on_last_pair = |position: usize| earlier[position].contains(&last[1 - end]);
        if earlier.len() == 1 {
            return Some(match is_on_last_pair(0) {
                true => SmallForm::PairOfTwo { way: way(0) },
                false => SmallForm::Wedge { ways: [way(0), end] },
            });
        }
        let ways = [way(0), way(1), end];
        Some(match [is_on_last_pair(0), is_on_last_pair(1)] {
            [true, true] => SmallForm::PairOfThree { ways: [way(0), way(1)] },
            [false, true] => SmallForm::Star { lone: 0, ways },
            [true, false] => SmallForm::Star { lone: 1, ways },
            [false, false] => SmallForm::Star { lone: 2, ways },
        })
    }
}

/// The 42 patterns of two or three events on two or three vertices.
///
/// The *way* of an event at one of its ends is 0 if it leaves that vertex, and 1 if it arrives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SmallForm {
    /// Two events on one pair. `way` is the first event's way at the source of the last event.
    PairOfTwo { way: usize },
    /// Three events on one pair. `ways` has the ways of the first two events at the source of the
    /// last event.
    PairOfThree { ways: [usize; 2] },
    /// Two events that share one vertex, with their ways at that vertex.
    Wedge { ways: [usize; 2] },
    /// Three events that share one vertex, the centre, with their ways at the centre. Two of the
    /// events are on one pair, and the event at position `lone` is on another pair.
    Star { lone: usize, ways: [usize; 3] },
    /// Three events on three pairs. The first event touches the last event's source if `first_at`
    /// is 0, and its target if `first_at` is 1. The second event touches the other end. `ways` has
    /// the ways of these two events at the ends that they touch.
    Triangle { first_at: usize, ways: [usize; 2] },
}

/// A count for each [`SmallForm`], at its [`SmallForm::index`].
pub type SmallCounts = [u64; 42];

impl SmallForm {
    #[inline(always)]
    pub fn index(self) -> usize {
        match self {
            Self::PairOfTwo { way } => way,
            Self::PairOfThree { ways: [x, y] } => 2 + 2 * x + y,
            Self::Wedge { ways: [x, z] } => 6 + 2 * z + x,
            Self::Star { lone, ways: [x, y, z] } => 10 + 12 * z + 4 * lone + 2 * x + y,
            Self::Triangle { first_at, ways: [x, y] } => 34 + 4 * first_at + 2 * x + y,
        }
    }
}
