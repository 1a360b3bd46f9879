//! Works out from the start of a file how the rest is to be read.

pub mod head;
pub mod layout;
pub mod lookalikes;
pub mod matrix_market;
pub mod names;
pub mod preamble;
