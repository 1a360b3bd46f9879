//! What a sign and a weight are, and how a column of signs that nobody has explained is noticed.

use crate::id::integer;

/// +1 or -1, if `text` is that number or just its sign.
pub fn sign(text: &[u8]) -> Option<i8> {
    match (text, integer(text)) {
        (b"+", _) | (_, Some(1)) => Some(1),
        // The largest id has the bits of -1.
        (b"-", _) | (_, Some(u64::MAX)) if !text[0].is_ascii_digit() => Some(-1),
        _ => None,
    }
}

/// The number that `text` spells, with a decimal point or comma. True is 1 and false is 0.
pub fn weight(text: &[u8]) -> Option<f64> {
    match text {
        [digit @ b'0'..=b'9'] => Some((digit - b'0').into()),
        _ if text.eq_ignore_ascii_case(b"false") => Some(0.0),
        _ if text.eq_ignore_ascii_case(b"true") => Some(1.0),
        _ if text.len() > 400 => None,
        _ => {
            let text = str::from_utf8(text).ok()?;
            let value = text.parse().or_else(|_| text.replacen(',', ".", 1).parse()).ok();
            value.filter(|value: &f64| !value.is_nan())
        }
    }
}

/// Whether `text` is a weight of 0. Its first bytes show of most texts that they are not.
#[inline(always)]
pub(crate) fn spells_zero(text: &[u8]) -> bool {
    match text {
        [b'1'..=b'9', ..] | [b'0' | b'-', b'1'..=b'9', ..] | [b'0', b'.', b'1'..=b'9', ..] => false,
        _ => weight(text) == Some(0.0),
    }
}

/// Follows a column that is being passed over as a weight, in case it holds signs.
#[derive(Clone, Copy, Debug, Default)]
pub struct SignWatch {
    has_other_values: bool,
    first_minus: Option<u64>,
}

impl SignWatch {
    /// Takes the value at `place`: its sign, or `None` if it is anything else.
    pub fn see(&mut self, sign: Option<i8>, place: u64) {
        match sign {
            None => self.has_other_values = true,
            Some(-1) => self.first_minus = self.first_minus.or(Some(place)),
            Some(_) => {}
        }
    }

    /// Whether the column is known not to hold signs, so that it need not be followed further.
    pub fn is_cleared(&self) -> bool {
        self.has_other_values
    }

    /// The place of the first -1, if the column has held only 1 and -1.
    pub fn suspect(&self) -> Option<u64> {
        self.first_minus.filter(|_| !self.has_other_values)
    }

    /// Asks what a suspect column means. `column` is its number, or its name in quotes.
    pub fn question(column: &str) -> String {
        format!(
            "column {column} holds only 1 and -1: pass --sign-column {column} \
             (sign_column={column}) if -1 deletes an edge, or --no-signs (sign_column=False) if \
             every row is an edge"
        )
    }
}
