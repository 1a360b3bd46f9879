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

mod dedup;
mod detect;
mod error;
mod formats;
mod id;
mod options;
mod output;
mod parser;
mod signs;
mod text;

pub use dedup::distinct::{Distinct, DistinctEdges};
pub use dedup::sample::RepeatSample;
pub use detect::names::{Roles, assign_roles};
pub use error::Error;
pub use id::{IdError, text_id};
pub use options::{Column, Format, Options, Separator, Signs};
pub use output::{Edges, Kind, Summary};
pub use parser::Parser;
pub use signs::{SignWatch, sign};
pub use text::lines::{MAX_LINE, MAX_METIS_LINE};
