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

mod columns;
mod dedup;
mod detect;
mod error;
mod formats;
mod id;
mod memory;
mod missing;
mod options;
mod output;
mod parser;
mod signs;
mod text;

pub use dedup::distinct::{Distinct, DistinctEdges};
pub use dedup::sample::{Fingerprint, RepeatSample};
pub use detect::matrix::MatrixPlan;
pub use detect::meanings::ZeroWatch;
pub use detect::roles::Roles;
pub use detect::table::{TableReading, TableShape, judge_table};
pub use error::Error;
pub use id::{IdError, binary_id, is_binary, text_id, text_id_as_written};
pub use memory::{Room, ensure_headroom};
pub use missing::MissingWords;
pub use options::{Column, Format, Options, Precedent, Separator, Signs};
pub use output::{Description, Edges, Kind, MissingEnds, Names, Summary, Texts};
pub use parser::Parser;
pub use signs::{SignWatch, sign, weight};
pub use text::lines::{MAX_LINE, MAX_LIST_LINE};
