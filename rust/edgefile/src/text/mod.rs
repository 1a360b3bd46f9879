//! From bytes to lines, and from lines to fields.

pub mod escapes;
pub mod fields;
pub mod lines;
pub mod plain;
pub mod simple;
