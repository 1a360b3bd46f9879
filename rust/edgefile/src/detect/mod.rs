//! Works out from the start of a file how the rest is to be read.
//!
//! The `preamble` may declare a format. Otherwise the first rows (`head`) are split in each way
//! (`separators`), and are tried as a `matrix` and as `lists`. What is left is an edge list, whose
//! `layout` has a `header` and `roles` for its columns. `ends` checks those against the `evidence`,
//! once the `attributes` are set aside, and `meanings` looks for columns that change what a row means.

pub mod attributes;
pub mod doubts;
pub mod ends;
pub mod evidence;
pub mod head;
pub mod header;
pub mod layout;
pub mod lists;
pub mod lookalikes;
pub mod matrix;
pub mod matrix_market;
pub mod meanings;
pub mod names;
pub mod preamble;
pub mod roles;
pub mod separators;
pub mod sizes;
pub mod table;
pub mod widths;
