//! Splits a row into fields. Quoting is left to `csv-core`.

use std::ops::Range;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use memchr::memchr;

use crate::Separator;
use crate::id::trim;

/// The fields of the row that was split last.
pub(crate) struct Fields {
    pub separator: Separator,
    /// Built at the first quote, because that is slow and most files have none.
    reader: Option<Box<Reader>>,
    text: Vec<u8>,
    ranges: Vec<Range<usize>>,
}

pub(crate) fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

impl Separator {
    fn byte(self) -> u8 {
        match self {
            Self::Blanks => b' ',
            Self::Byte(byte) => byte,
        }
    }
}

impl Fields {
    pub fn new(separator: Separator) -> Self {
        Self { separator, reader: None, text: Vec::new(), ranges: Vec::new() }
    }

    /// Splits `row`, and tells whether its quotes are closed. Empty fields at the end are dropped.
    pub fn split(&mut self, row: &[u8]) -> bool {
        self.text.clear();
        self.ranges.clear();
        let closed = if memchr(b'"', row).is_none() {
            self.split_bare(row);
            true
        } else if self.separator == Separator::Blanks {
            let untab = |&byte| if byte == b'\t' { b' ' } else { byte };
            self.split_quoted(&row.iter().map(untab).collect::<Vec<_>>())
        } else {
            self.split_quoted(row)
        };
        if self.separator == Separator::Blanks {
            // A remark, or the attribute dictionary that networkx writes, is not made of columns.
            let opens_remark = |&i: &usize| matches!(self.get(i), [b'{' | b'#', ..]);
            let columns = (2..self.len()).find(opens_remark).unwrap_or(self.len());
            self.ranges.truncate(columns);
        }
        while self.len() > 0 && self.get(self.len() - 1).is_empty() {
            self.ranges.pop();
        }
        closed
    }

    pub fn len(&self) -> usize {
        self.ranges.len()
    }

    /// The field without the white space around it. Empty if the row is too short.
    pub fn get(&self, index: usize) -> &[u8] {
        let range = self.ranges.get(index).cloned().unwrap_or_default();
        trim(&self.text[range])
    }

    fn split_bare(&mut self, row: &[u8]) {
        self.text.extend_from_slice(row);
        let (blanks, separator) = (self.separator == Separator::Blanks, self.separator.byte());
        let mut start = 0;
        for field in row.split(|&byte| byte == separator || (blanks && byte == b'\t')) {
            if !(blanks && field.is_empty()) {
                self.ranges.push(start..start + field.len());
            }
            start += field.len() + 1;
        }
    }

    fn split_quoted(&mut self, mut row: &[u8]) -> bool {
        let build = || Box::new(ReaderBuilder::new().delimiter(self.separator.byte()).build());
        let reader = self.reader.get_or_insert_with(build);
        reader.reset();
        self.text.resize(row.len() + 1, 0);
        let mut start = 0;
        loop {
            // The library takes a quote for an opening one only as the first byte of a field.
            row = &row[row.iter().take_while(|&&byte| byte == b' ').count()..];
            if row.is_empty() {
                return true;
            }
            let (result, read, written) = reader.read_field(row, &mut self.text[start..]);
            self.ranges.push(start..start + written);
            start += written;
            row = &row[read..];
            match result {
                ReadFieldResult::Field { record_end: false } => {}
                // Text is left over if a stray quote made several rows look like one.
                ReadFieldResult::Field { record_end: true } => return row.is_empty(),
                _ => {
                    let (result, ..) = reader.read_field(b"\n", &mut self.text[start..]);
                    return matches!(result, ReadFieldResult::Field { .. });
                }
            }
        }
    }
}
