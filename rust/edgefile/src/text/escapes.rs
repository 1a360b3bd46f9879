//! Tells the two ways to write a quote within quotes apart: doubled, or after a backslash.

use memchr::memchr_iter;

use crate::Separator;

/// How the quotes of `row` end, if each of them opens a field, closes one, or is doubled within one.
/// With `backslashes`, a backslash within quotes makes the next byte an ordinary one.
fn quotes_fit(row: &[u8], gap: u8, backslashes: bool) -> Option<Quotes> {
    let (mut rest, mut is_start, mut is_open) = (row, true, false);
    loop {
        rest = match (is_open, rest) {
            (true, []) => return Some(Quotes::Open),
            (false, []) => return Some(Quotes::Closed),
            (true, [b'\\', _, rest @ ..]) if backslashes => rest,
            (true, [b'"', b'"', rest @ ..]) => rest,
            (true, [b'"', rest @ ..]) => {
                is_open = false;
                let next = rest.iter().find(|&&byte| byte == gap || byte != b' ');
                next.is_none_or(|&byte| byte == gap).then_some(rest)?
            }
            (true, [_, rest @ ..]) => rest,
            (false, [b'"', rest @ ..]) => {
                (is_open, is_start) = (is_start.then_some(true)?, false);
                rest
            }
            (false, [byte, rest @ ..]) => {
                is_start = *byte == gap || is_start && *byte == b' ';
                rest
            }
        };
    }
}

#[derive(PartialEq, PartialOrd)]
enum Quotes {
    Open,
    Closed,
}

/// Changes each `\"` to the standard `""`, if the row makes more sense with backslash escapes, as
/// databases and Spark write them. A path such as `"C:\data\"` makes more sense without.
pub(crate) fn double_escaped_quotes(row: &mut [u8], gap: u8) {
    if quotes_fit(row, gap, true) <= quotes_fit(row, gap, false) {
        return;
    }
    let mut is_escaped = false;
    for place in 0..row.len() {
        if is_escaped && row[place] == b'"' {
            row[place - 1] = b'"';
        }
        is_escaped = !is_escaped && row[place] == b'\\';
    }
}

/// Counts the quotes of a row that spans lines in both ways, to find its last line.
#[derive(Default)]
pub(crate) struct QuoteCount {
    all: usize,
    after_backslash: usize,
    checks: usize,
}

impl QuoteCount {
    /// Takes the next `line`, and tells whether it completes the `row` that ends with it.
    pub fn closes(&mut self, line: &[u8], row: &[u8], separator: Separator) -> bool {
        /// Each check goes through the whole row, so a long row must not have one for each line.
        const MAX_CHECKS: usize = 16;
        for place in memchr_iter(b'"', line) {
            let backslashes = line[..place].iter().rev().take_while(|&&byte| byte == b'\\');
            self.all += 1;
            self.after_backslash += backslashes.count() % 2;
        }
        if self.after_backslash.is_multiple_of(2) || self.checks == MAX_CHECKS {
            return self.all.is_multiple_of(2);
        }
        self.checks += 1;
        let gap = if let Separator::Byte(byte) = separator { byte } else { b' ' };
        quotes_fit(row, gap, !self.all.is_multiple_of(2)) == Some(Quotes::Closed)
    }
}
