//! Inserting a few edges into a segment, whose other bytes are copied as they are.
//!
//! This takes half the time of unpacking and packing the whole segment. It covers only the usual
//! case, in which every row is plain before and after, and gives up on any other.

use std::iter::Peekable;

use super::number::{self, unzigzag};
use super::segment::{Form, SHORT_ROW, Segment};
use super::write::{Cursor, Open, Output};
use crate::Result;
use crate::sample::edge::Edge;

const SHORT_STRETCH: usize = 64;

/// `segment` with `edges`, which are sorted. `None` if one is a repeat, or a row is not plain.
#[inline(always)]
pub fn with_edges(
    segment: &Segment,
    edges: impl ExactSizeIterator<Item = Edge>,
    ordered: bool,
) -> Result<Option<Segment>> {
    let added = edges.len();
    let mut heads = Output::with_room(segment.heads.len(), added)?;
    let mut bodies = Output::with_room(segment.bodies.len(), added)?;
    let mut edges = edges.peekable();
    let first_source = edges.peek().map_or(u64::MAX, |edge| edge.source).min(segment.first_source);
    let mut splicer = Splicer {
        heads: Copier { old: &segment.heads, read: 0, copied: 0, new: heads.cursor() },
        bodies: Copier { old: &segment.bodies, read: 0, copied: 0, new: bodies.cursor() },
        last_source: first_source.wrapping_sub(1),
        edges,
        ordered,
    };
    if splicer.run(segment.first_source).is_none() {
        return Ok(None);
    }
    let (last_source, ends) = (splicer.last_source, [splicer.heads.new.at, splicer.bodies.new.at]);
    [heads.len, bodies.len] = ends;
    Ok(Some(Segment {
        heads: heads.into_bytes(),
        bodies: bodies.into_bytes(),
        first_source,
        last_source,
        edges: segment.edges + added,
        ..Segment::default()
    }))
}

/// Old bytes are copied only when something new must follow them, and so in long stretches.
struct Copier<'a> {
    old: &'a [u8],
    read: usize,
    copied: usize,
    new: Cursor<'a>,
}

impl Copier<'_> {
    /// Copies the old bytes up to `end`, and drops those that were read after it.
    #[inline(always)]
    fn copy_up_to(&mut self, end: usize) {
        let (old, new) = (&self.old[self.copied..], &mut self.new.bytes[self.new.at..]);
        let len = end - self.copied;
        // Most stretches are short, and a copy of a fixed length needs no call.
        match (old.first_chunk::<SHORT_STRETCH>(), new.first_chunk_mut()) {
            (Some(old), Some(new)) if len <= SHORT_STRETCH => *new = *old,
            _ => new[..len].copy_from_slice(&old[..len]),
        }
        (self.new.at, self.copied) = (self.new.at + len, self.read);
    }

    /// Where the next old byte will lie among the new.
    fn position(&self) -> usize {
        self.new.at + self.read - self.copied
    }

    #[inline(always)]
    fn skip(&mut self, numbers: u64) {
        let mut at = self.read;
        for _ in 0..numbers {
            number::read::<0>(self.old, &mut at);
        }
        self.read = at;
    }
}

struct Splicer<'a, Edges: Iterator> {
    heads: Copier<'a>,
    bodies: Copier<'a>,
    /// Of the last row, old or new.
    last_source: u64,
    edges: Peekable<Edges>,
    ordered: bool,
}

impl<Edges: Iterator<Item = Edge>> Splicer<'_, Edges> {
    #[inline(always)]
    fn run(&mut self, first_source: u64) -> Option<()> {
        let mut source = first_source.wrapping_sub(1);
        while self.heads.read < self.heads.old.len() {
            let head_start = self.heads.read;
            let (gap, tag) = number::read::<4>(self.heads.old, &mut self.heads.read);
            let len = match tag + 1 {
                short @ ..SHORT_ROW => short,
                SHORT_ROW => SHORT_ROW + number::read::<0>(self.heads.old, &mut self.heads.read).0,
                _ => return None,
            };
            source = source.wrapping_add(gap).wrapping_add(1);
            if self.edges.peek().is_none_or(|edge| edge.source > source) {
                self.bodies.skip(len);
                self.last_source = source;
                continue;
            }
            self.heads.copy_up_to(head_start);
            while let Some(&Edge { source: earlier, .. }) =
                self.edges.peek().filter(|edge| edge.source < source)
            {
                self.row(earlier, 0)?;
            }
            self.row(source, len)?;
        }
        self.heads.copy_up_to(self.heads.read);
        self.bodies.copy_up_to(self.bodies.read);
        while let Some(&Edge { source: later, .. }) = self.edges.peek() {
            self.row(later, 0)?;
        }
        Some(())
    }

    /// Writes the row of `source`, from the next `old_len` old targets and its new edges.
    #[inline(always)]
    fn row(&mut self, source: u64, old_len: u64) -> Option<()> {
        let (bodies, ordered) = (&mut self.bodies, self.ordered);
        let source_gap = source.wrapping_sub(self.last_source).wrapping_sub(1);
        let (form, body_start) = (Form::default(), bodies.position());
        let mut row = Open { source, source_gap, last_target: source, len: 0, form, body_start };
        let (mut old_target, mut left) = (source, old_len);
        while let Some(&Edge { target, .. }) =
            self.edges.peek().filter(|edge| edge.source == source)
        {
            // The old target that follows the new one has another gap, and is written again.
            let (mut kept_up_to, mut follower) = (bodies.read, None);
            while left > 0 && follower.is_none() {
                let gap = number::read::<0>(bodies.old, &mut bodies.read).0;
                let step = if ordered && left == old_len {
                    unzigzag(gap) as u64
                } else {
                    gap.wrapping_add(1)
                };
                (old_target, left) = (old_target.wrapping_add(step), left - 1);
                if old_target < target {
                    (row.last_target, row.len, kept_up_to) = (old_target, row.len + 1, bodies.read);
                } else {
                    follower = Some(old_target);
                }
            }
            bodies.copy_up_to(kept_up_to);
            let goes_here = |edge: &Edge| {
                edge.source == source && follower.is_none_or(|old| edge.target <= old)
            };
            let new = std::iter::from_fn(|| self.edges.next_if(goes_here));
            for target in new.map(|edge| edge.target).chain(follower) {
                if row.len > 0 && target == row.last_target {
                    return None;
                }
                bodies.new.number::<0>(row.advance(target, ordered), 0);
            }
        }
        bodies.skip(left);
        row.len += left;
        self.heads.new.head(&row);
        self.last_source = source;
        (!row.is_wide(bodies.position())).then_some(())
    }
}
