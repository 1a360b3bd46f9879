//! One reader for each shape that a text file can have.

pub mod dimacs;
pub mod edge_list;
pub mod lists;
pub mod matrix;
pub mod metis;
pub mod pajek;
pub mod vertices;

use crate::error::{Fault, excerpt};
use crate::formats::vertices::Vertices;
use crate::id::integer;
use crate::text::fields::is_blank;
use crate::text::lines::{Lines, MAX_LIST_LINE};
use crate::{Edges, Error, Kind, Options, Summary};

/// A format in which each line can be read by itself, given the lines before it.
pub(crate) trait LineFormat: Send + Sync {
    /// Takes a line that is not a comment.
    fn take(&mut self, line: &[u8], ids: &mut Vertices, edges: &mut Edges) -> Result<(), Fault>;

    /// Makes the checks that need the whole file.
    fn finish(&mut self, _summary: &mut Summary) -> Result<(), String> {
        Ok(())
    }

    fn kind(&self) -> Kind {
        Kind::Pairs
    }

    /// Ends every error, for the file may have been taken for the wrong format.
    fn advice(&self) -> &'static str;
}

/// Gives a [`LineFormat`] its lines, and its errors their place.
pub(crate) struct ByLine {
    pub format: Box<dyn LineFormat>,
    /// Lines before this one are titles.
    pub first_line: u64,
}

impl ByLine {
    /// Takes all the complete lines.
    pub fn read(
        &mut self,
        lines: &mut Lines,
        options: &Options,
        ids: &mut Vertices,
        edges: &mut Edges,
    ) -> Result<(), Error> {
        while let Some(line) = lines.next(MAX_LIST_LINE)? {
            if line.number < self.first_line || options.is_comment(line.text.trim_ascii_start()) {
                continue;
            }
            self.format.take(line.text, ids, edges).map_err(|fault| match fault {
                Fault::OutOfMemory => Error::OutOfMemory,
                Fault::BadRow(cause) => {
                    self.error(line.number, &format!("{cause}: {}", excerpt(line.text)))
                }
            })?;
        }
        Ok(())
    }

    pub fn finish(&mut self, last_line: u64, summary: &mut Summary) -> Result<(), Error> {
        self.format.finish(summary).map_err(|cause| self.error(last_line, &cause))
    }

    fn error(&self, line: u64, cause: &str) -> Error {
        Error::new(line, format!("{cause}; {}", self.format.advice()))
    }
}

fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| is_blank(byte)).filter(|word| !word.is_empty())
}

/// Reads a vertex of a format that declares how many there are. Some writers count from 0.
fn numbered_vertex(word: Option<&[u8]>, vertices: u64) -> Result<u64, String> {
    let word = word.ok_or("an edge needs two vertices")?;
    let vertex = integer(word).filter(|&vertex| vertex <= vertices);
    vertex.ok_or_else(|| format!("{} is not one of the {vertices} vertices", excerpt(word)))
}
