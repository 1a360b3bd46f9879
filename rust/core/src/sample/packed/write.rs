//! Packing edges.
//!
//! A row is written in the plainest form, and written again if it turns out to need another. So
//! even a hub's row is never held unpacked.

use super::number::{self, REACH, zigzag};
use super::read::Row;
use super::{COMMON_MULTIPLICITIES, Form, Packed, SHORT_ROW};
use crate::Result;
use crate::runtime::buffer::reserved;
use crate::sample::bytes::grow;
use crate::sample::stream::{Entry, multiplicity};

/// The most that one edge adds to the heads, or to the bodies: two numbers.
const EDGE_BYTES: usize = 20;

/// Bytes with room to write past their end.
#[derive(Default)]
struct Output {
    bytes: Vec<u8>,
    len: usize,
}

impl Output {
    fn make_room(&mut self, edges: usize) -> Result<()> {
        let needed = self.len + edges * EDGE_BYTES + REACH;
        if let Some(more) = needed.checked_sub(self.bytes.len()) {
            grow(&mut self.bytes, more)?;
            self.bytes.resize(needed, 0);
        }
        Ok(())
    }

    #[inline(always)]
    fn number<const TAG_BITS: u32>(&mut self, value: u64, tag: u64) {
        self.len = number::write::<TAG_BITS>(&mut self.bytes, self.len, value, tag);
    }

    #[inline(always)]
    fn edge(&mut self, form: Form, gap: u64, entry: &Entry) {
        if form.raw {
            self.bytes[self.len..][..8].copy_from_slice(&entry[1].to_le_bytes());
            self.len += 8;
        } else if !form.counted {
            self.number::<0>(gap, 0);
        } else {
            let code =
                COMMON_MULTIPLICITIES.iter().position(|&common| common == multiplicity(entry));
            self.number::<2>(gap, code.unwrap_or(COMMON_MULTIPLICITIES.len()) as u64);
            if code.is_some() {
                return;
            }
        }
        if form.counted {
            self.number::<0>(zigzag(multiplicity(entry)), 0);
        }
    }

    fn into_bytes(mut self) -> Vec<u8> {
        self.bytes.truncate(self.len);
        self.bytes.shrink_to_fit();
        self.bytes
    }
}

/// The row that is being written.
#[derive(Clone, Copy, Default)]
struct Open {
    source: u64,
    last_target: u64,
    len: u64,
    form: Form,
    body_start: usize,
}

impl Open {
    /// Counts `target` in, and returns its gap.
    #[inline(always)]
    fn advance(&mut self, target: u64, ordered: bool) -> u64 {
        let step = target.wrapping_sub(self.last_target);
        let gap = if ordered && self.len == 0 { zigzag(step as i64) } else { step.wrapping_sub(1) };
        (self.last_target, self.len) = (target, self.len + 1);
        gap
    }

    fn starting(source: u64, body_start: usize) -> Self {
        Self { source, last_target: source, len: 0, form: Form::default(), body_start }
    }
}

pub struct Writer {
    heads: Output,
    bodies: Output,
    rewritten: Output,
    row: Open,
    last_source: u64,
    totals: Packed,
}

impl Writer {
    pub fn new(like: &Packed, more: usize) -> Result<Self> {
        let output = |bytes| reserved(bytes).map(|bytes| Output { bytes, len: 0 });
        Ok(Self {
            heads: output(like.heads.len() + more / 4)?,
            bodies: output(like.bodies.len() + more)?,
            rewritten: Output::default(),
            row: Open::default(),
            last_source: u64::MAX,
            totals: Packed { ordered: like.ordered, ..Packed::default() },
        })
    }

    pub fn push(&mut self, entries: &[Entry]) -> Result<()> {
        self.heads.make_room(entries.len())?;
        self.bodies.make_room(entries.len())?;
        self.totals.edges += entries.len();
        let (mut row, ordered) = (self.row, self.totals.ordered);
        for entry in entries {
            if entry[0] != row.source {
                self.close(row, entries.len())?;
                row = Open::starting(entry[0], self.bodies.len);
            }
            if multiplicity(entry) != 1 {
                self.totals.largest = self.totals.largest.max(multiplicity(entry).unsigned_abs());
                self.totals.has_deficit |= multiplicity(entry) < 0;
                if !row.form.counted && row.len > 0 {
                    self.rewrite(row, Form { counted: true, raw: false })?;
                    self.replace_body(row, entries.len())?;
                }
                row.form.counted = true;
            }
            let gap = row.advance(entry[1], ordered);
            self.bodies.edge(Form { raw: false, ..row.form }, gap, entry);
        }
        self.row = row;
        Ok(())
    }

    pub fn finish(mut self) -> Result<Packed> {
        self.heads.make_room(1)?;
        self.close(self.row, 0)?;
        Ok(Packed {
            heads: self.heads.into_bytes(),
            bodies: self.bodies.into_bytes(),
            ..self.totals
        })
    }

    /// Writes the head of `row`, and leaves room for `edges` more.
    #[inline(always)]
    fn close(&mut self, mut row: Open, edges: usize) -> Result<()> {
        if row.len == 0 {
            return Ok(());
        }
        let body_bytes = self.bodies.len - row.body_start;
        if body_bytes as u64 > 8 * row.len {
            self.rewrite(row, Form { raw: true, ..row.form })?;
            if self.rewritten.len < body_bytes {
                self.replace_body(row, edges)?;
                row.form.raw = true;
            }
        }
        let form = 4 * u64::from(row.form.counted) + 8 * u64::from(row.form.raw);
        let gap = row.source.wrapping_sub(self.last_source).wrapping_sub(1);
        self.heads.number::<4>(gap, form + row.len.min(SHORT_ROW) - 1);
        if row.len >= SHORT_ROW {
            self.heads.number::<0>(row.len - SHORT_ROW, 0);
        }
        self.last_source = row.source;
        Ok(())
    }

    /// Puts the body of `row`, in another form, into `rewritten`.
    #[inline(never)]
    fn rewrite(&mut self, row: Open, form: Form) -> Result<()> {
        let ordered = self.totals.ordered;
        let (mut old, mut at) = (Row::new(row.source, row.len, row.form, ordered), row.body_start);
        let mut new = Open::starting(row.source, 0);
        self.rewritten.len = 0;
        for _ in 0..row.len {
            let entry = old.next(&self.bodies.bytes, &mut at);
            self.rewritten.make_room(1)?;
            self.rewritten.edge(form, new.advance(entry[1], ordered), &entry);
        }
        Ok(())
    }

    #[inline(never)]
    fn replace_body(&mut self, row: Open, edges: usize) -> Result<()> {
        let body = &self.rewritten.bytes[..self.rewritten.len];
        self.bodies.len = row.body_start + body.len();
        self.bodies.make_room(edges)?;
        self.bodies.bytes[row.body_start..self.bodies.len].copy_from_slice(body);
        Ok(())
    }
}
