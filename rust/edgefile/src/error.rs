//! The parser's error, which always carries its place.

const EXCERPT_CHARS: usize = 60;

/// Why a file cannot be read, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {message}")]
pub struct Error {
    /// The line, counted from 1.
    pub line: u64,
    /// The cause. Text from the file is shortened, and its control characters are escaped.
    pub message: String,
}

impl Error {
    pub(crate) fn new(line: u64, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { line, message }
    }
}

/// Quotes the start of `text` so that it is safe to print.
pub(crate) fn excerpt(text: impl AsRef<[u8]>) -> String {
    let text = text.as_ref();
    let start = String::from_utf8_lossy(&text[..text.len().min(4 * EXCERPT_CHARS + 1)]);
    let mut chars = start.chars();
    let shown: String = chars.by_ref().take(EXCERPT_CHARS).collect();
    let more = if chars.next().is_some() { "..." } else { "" };
    format!("{shown:?}{more}")
}
