//! Fast paths for the most common rows. Each stops at the first row that needs the general reader.

use xxhash_rust::xxh3::xxh3_64;

use super::EdgeList;
use super::headers::is_unlike_a_name;
use crate::detect::layout::Layout;
use crate::detect::matrix_market::{Size, is_zero};
use crate::error::Fault;
use crate::formats::vertices::{Id, Vertices};
use crate::id::trim;
use crate::memory::Room;
use crate::signs::spells_zero;
use crate::text::fields::is_blank;
use crate::text::lines::Lines;
use crate::text::plain::{PlainRow, Shape, bare_rows, plain_row, short_row};
use crate::text::simple::SimpleRows;
use crate::{Edges, Error, Options, Separator};

impl EdgeList {
    /// Reads as many rows as the fast paths can.
    pub(super) fn take_shortcut(
        &mut self,
        lines: &mut Lines,
        options: &Options,
        ids: &mut Vertices,
        edges: &mut Edges,
    ) -> Result<(), Error> {
        let Layout { numeric, size, has_values, digits, .. } = self.layout;
        let (roles, is_matrix) = (self.roles, size.is_some() || has_values);
        let last = roles.source.max(roles.target).max(roles.sign.or(roles.watched).unwrap_or(0));
        let has_other_roles = roles.weight.is_some() || self.carries_more();
        let may_be_plain =
            numeric == [true; 2] && last < self.widths.most.min(4) && !has_other_roles;
        if may_be_plain && ids.allows_shortcut() {
            match last {
                1 if !is_matrix && digits == 1 => self.read_pairs(lines, edges)?,
                1 => self.read_plain::<2>(lines, edges)?,
                2 => self.read_plain::<3>(lines, edges)?,
                _ => self.read_plain::<4>(lines, edges)?,
            }
        }
        // The readers above are faster for plain integers, so return to them after a few rows.
        let most_rows = if may_be_plain { 256 } else { u64::MAX };
        let has_only_ends = !has_other_roles && roles.sign.or(roles.watched).or(self.tie).is_none();
        match has_only_ends && !ids.looks_at_spellings() {
            _ if is_matrix => Ok(()),
            true => self.read_simple::<true>(lines, most_rows, options, ids, edges),
            false => self.read_simple::<false>(lines, most_rows, options, ids, edges),
        }
    }

    /// The form that a row must have for the fast path, which parses its first `integers` fields.
    fn shape(&self, integers: usize) -> Shape {
        let (separator, widths) = (self.fields.separator, self.widths);
        let least = widths.least.saturating_sub(integers);
        let more_fields = (least, widths.most.saturating_sub(integers));
        Shape { separator, more_fields, allows_padding: !widths.has_single_gaps }
    }

    /// Whether `row` may have a zero in the column that is watched for zeros.
    #[inline(always)]
    fn may_have_zero_tie<const N: usize>(&self, row: &PlainRow<N>) -> bool {
        let Some(column) = self.tie else {
            return false;
        };
        let Some(later) = column.checked_sub(N) else {
            return row.values[column] == 0;
        };
        let cell = match self.fields.separator {
            _ if later == 0 && matches!(row.tail, [b'1'..=b'9', ..]) => return false,
            Separator::Byte(gap) => row.tail.split(|&byte| byte == gap).nth(later),
            _ => row.tail.split(|&byte| is_blank(byte)).filter(|cell| !cell.is_empty()).nth(later),
        };
        cell.is_some_and(|cell| spells_zero(trim(cell)))
    }

    /// A faster form of `read_plain` for the most common case: two integers without leading zeros.
    #[inline(never)]
    fn read_pairs(&mut self, lines: &mut Lines, edges: &mut Edges) -> Result<(), Error> {
        const CHUNK: usize = 256;
        let shape = self.shape(2);
        let gap = match shape.separator {
            Separator::Byte(byte) => byte,
            Separator::Blanks => {
                lines.rest.iter().take(20).copied().find(|&byte| is_blank(byte)).unwrap_or(b' ')
            }
            Separator::DoubleColon | Separator::List(_) => return Ok(()),
        };
        let (mut rest, mut tries_short) = (lines.rest, true);
        // Check one row first. In a file with no plain rows, the chunk would otherwise be zeroed
        // once for each row.
        if plain_row::<2>(rest, shape, 1).is_none() {
            return Ok(());
        }
        let mut chunk = [[0; CHUNK]; 2];
        loop {
            let (mut taken, mut long) = (0, 0);
            if shape.more_fields.0 == 0 && self.tie.is_none() {
                (taken, rest) = bare_rows(rest, gap, &mut chunk);
            }
            while taken < CHUNK {
                let short = if tries_short { short_row(rest, gap, shape) } else { None };
                let Some(row) = short.or_else(|| {
                    long += 1;
                    plain_row::<2>(rest, shape, 1)
                }) else {
                    break;
                };
                if self.may_have_zero_tie(&row) {
                    break;
                }
                [chunk[0][taken], chunk[1][taken]] = row.values;
                (rest, taken) = (row.rest, taken + 1);
            }
            tries_short &= long < CHUNK / 4;
            edges.make_room(taken)?;
            edges.sources.extend_from_slice(&chunk[self.roles.source][..taken]);
            edges.targets.extend_from_slice(&chunk[self.roles.target][..taken]);
            (lines.rest, lines.number) = (rest, lines.number + taken as u64);
            self.entries += taken as u64;
            if taken < CHUNK {
                return Ok(());
            }
        }
    }

    /// Reads rows that start with `N` plain integers, until a row needs a check or a warning.
    #[inline(never)]
    fn read_plain<const N: usize>(
        &mut self,
        lines: &mut Lines,
        edges: &mut Edges,
    ) -> Result<(), Error> {
        const MINUS_ONE: u64 = u64::MAX;
        let Layout { has_values, size, digits, .. } = self.layout;
        let roles = self.roles;
        let (shape, minus_seen) = (self.shape(N), self.watch.suspect().is_some());
        let (mut rest, before) = (lines.rest, edges.sources.len());
        while let Some(row) = plain_row::<N>(rest, shape, digits) {
            let (source, target) = (row.values[roles.source], row.values[roles.target]);
            let is_outside = |size: Size| {
                source.wrapping_sub(1) >= size.rows || target.wrapping_sub(1) >= size.columns
            };
            if size.is_some_and(is_outside) || has_values && is_zero(row.tail) {
                break;
            }
            if self.may_have_zero_tie(&row) {
                break;
            }
            if N > 2 {
                match (roles.sign, roles.sign.or(roles.watched).map(|column| row.values[column])) {
                    (Some(_), Some(value @ (1 | MINUS_ONE))) => {
                        edges.signs.make_room(1)?;
                        edges.signs.push(value as i8);
                    }
                    (None, None | Some(1)) => {}
                    (None, Some(MINUS_ONE)) if minus_seen => {}
                    _ => break,
                }
            }
            edges.push(source, target)?;
            rest = row.rest;
        }
        let taken = (edges.sources.len() - before) as u64;
        lines.rest = rest;
        lines.number += taken;
        self.entries += taken;
        Ok(())
    }

    /// Reads rows of the usual width with ids of any kind, without copying them. `ONLY_ENDS` means
    /// that no other column has a role, and that spellings are not being collected.
    #[inline(never)]
    fn read_simple<const ONLY_ENDS: bool>(
        &mut self,
        lines: &mut Lines,
        most_rows: u64,
        options: &Options,
        ids: &mut Vertices,
        edges: &mut Edges,
    ) -> Result<(), Error> {
        let (text, roles, width) = (lines.rest, self.roles, self.widths.usual);
        let rows = SimpleRows::new(text, self.fields.separator);
        let Some(mut rows) = rows.filter(|_| width >= roles.needed_fields().max(self.widths.least))
        else {
            return Ok(());
        };
        let mut places = std::mem::take(&mut self.places);
        places.make_room(width.saturating_sub(places.len()))?;
        places.resize(width, 0..0);
        // A comment may be indented, and may follow a byte-order mark.
        let mut is_unusual_start = [false; 256];
        for &byte in options.comment.iter().chain(b" \t\xEF") {
            is_unusual_start[usize::from(byte)] = true;
        }
        let (mut taken, mut line) = (0, lines.number);
        let last_line = line.saturating_add(most_rows);
        while line < last_line && rows.split(&mut places).is_some() {
            if is_unusual_start[usize::from(text[taken])] || places[0].is_empty() {
                break;
            }
            let padded = |column: usize| &text[places.get(column).cloned().unwrap_or_default()];
            let cell = |column| trim(padded(column));
            if self.witness.is_some_and(|column| !is_unlike_a_name(padded(column))) {
                break;
            }
            let source = self.ordinary_id(padded(roles.source), 0, rows.is_ascii, ids);
            let target = self.ordinary_id(padded(roles.target), 1, rows.is_ascii, ids);
            let (Some(source), Some(target)) = (source, target) else {
                break;
            };
            if ONLY_ENDS {
                ids.keep_name(source, || cell(roles.source), &mut edges.names)?;
                ids.keep_name(target, || cell(roles.target), &mut edges.names)?;
                edges.push(source.value, target.value)?;
                self.entries += 1;
            } else {
                match self.take_edge([source, target], cell, line, ids, edges) {
                    Ok(()) => {}
                    Err(Fault::BadRow(_)) => break,
                    Err(Fault::OutOfMemory) => return Err(Error::OutOfMemory),
                }
            }
            (taken, line) = (rows.position(), line + 1);
        }
        (lines.rest, lines.number, self.places) = (&text[taken..], line, places);
        Ok(())
    }

    /// Returns the id in a `cell` of the source (0) or the target (1), or `None` if the cell needs
    /// the general reader.
    #[inline(always)]
    fn ordinary_id(&self, cell: &[u8], end: usize, is_ascii: bool, ids: &Vertices) -> Option<Id> {
        let id = match cell {
            // This cell is not a number, and has no padding and no no-break spaces.
            [b'A'..=b'z', .., b'!'..=b'~'] if is_ascii => {
                Id { value: xxh3_64(cell), is_integer: false }
            }
            _ => ids.identify(trim(cell)).ok()?,
        };
        self.is_ordinary(id, end).then_some(id)
    }
}
