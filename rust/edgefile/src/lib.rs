//! Turns the text of an edge file into columns of 64-bit ids, and finds repeated edges.
//!
//! The caller opens, decompresses and decodes the file, and pushes UTF-8 to a [`Parser`] in pieces
//! of any size. The result does not depend on where the pieces are cut.
//!
//! ```
//! use motifsketch_edgefile::{Edges, Options, Parser};
//!
//! let mut parser = Parser::new(Options::default());
//! let mut edges = Edges::default();
//! parser.push(b"weight;to;from\n0,5;2;", &mut edges)?;
//! parser.push(b"1\n", &mut edges)?;
//! parser.finish(&mut edges)?;
//! assert_eq!((edges.sources, edges.targets), (vec![1], vec![2]));
//! # Ok::<(), motifsketch_edgefile::Error>(())
//! ```
#![warn(missing_docs)]

mod distinct;
mod error;
mod fields;
mod head;
mod id;
mod layout;
mod lines;
mod lookalikes;
mod matrix_market;
mod metis;
mod names;
mod options;
mod output;
mod parser;
mod plain;
mod preamble;
mod rows;
mod sample;

pub use distinct::{Distinct, DistinctEdges};
pub use error::Error;
pub use id::{IdError, text_id};
pub use lines::{MAX_LINE, MAX_METIS_LINE};
pub use names::{Roles, assign_roles};
pub use options::{Column, Format, Options, Separator, Signs};
pub use output::{Edges, Kind, Summary};
pub use parser::Parser;
pub use sample::RepeatSample;
