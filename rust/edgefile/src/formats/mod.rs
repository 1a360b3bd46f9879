//! One reader for each shape that a text file can have.

pub mod edge_list;
pub mod metis;
