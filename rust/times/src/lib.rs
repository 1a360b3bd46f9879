//! Turns the text of times into 64-bit integers.
#![warn(missing_docs)]
