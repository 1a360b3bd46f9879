//! The parser's stages: comments, a look at the first rows, then the rows themselves.

use crate::detect::head::Head;
use crate::detect::layout::Layout;
use crate::detect::preamble::Preamble;
use crate::formats::edge_list::EdgeList;
use crate::formats::metis::Metis;
use crate::text::lines::Lines;
use crate::{Edges, Error, Format, Kind, Options, Summary};

enum Body {
    EdgeList(Box<EdgeList>),
    Metis(Metis),
}

/// Reads one file. It holds on to no more than the first rows, and later an unfinished row.
pub struct Parser {
    options: Options,
    unread: Vec<u8>,
    next_line: u64,
    preamble: Preamble,
    body: Option<Body>,
    summary: Summary,
}

impl Parser {
    /// A parser at the start of a file.
    pub fn new(options: Options) -> Self {
        Self {
            options,
            unread: Vec::new(),
            next_line: 1,
            preamble: Preamble::default(),
            body: None,
            summary: Summary::default(),
        }
    }

    /// Appends to `edges` the rows that `text` completes. After an error the parser is spent.
    pub fn push(&mut self, text: &[u8], edges: &mut Edges) -> Result<(), Error> {
        self.unread.extend_from_slice(text);
        self.advance(false, edges)
    }

    /// Appends the last rows, and makes the checks that need the whole file.
    pub fn finish(&mut self, edges: &mut Edges) -> Result<Summary, Error> {
        self.advance(true, edges)?;
        let (last_line, mut summary) = (self.next_line - 1, self.summary.clone());
        match &self.body {
            Some(Body::EdgeList(rows)) => {
                rows.finish(last_line, self.preamble.comments, &mut summary)?
            }
            Some(Body::Metis(metis)) => metis.finish(last_line)?,
            None => {}
        }
        Ok(summary)
    }

    /// What the format says about the graph, once the first rows have been seen.
    pub fn kind(&self) -> Option<Kind> {
        self.body.as_ref().map(|body| match body {
            Body::EdgeList(rows) => rows.layout.kind,
            Body::Metis(_) => Kind::Undirected,
        })
    }

    /// Fails if an unexplained column has so far held only 1 and -1, with some -1.
    ///
    /// [`finish`](Self::finish) checks this too, but a live stream cannot wait for it.
    pub fn check_signs(&self) -> Result<(), Error> {
        match &self.body {
            Some(Body::EdgeList(rows)) => rows.check_signs(),
            _ => Ok(()),
        }
    }

    fn advance(&mut self, at_end: bool, edges: &mut Edges) -> Result<(), Error> {
        let mut unread = std::mem::take(&mut self.unread);
        let mut lines = Lines { rest: &unread, number: self.next_line, at_end };
        if self.body.is_none() && self.preamble.read(&mut lines, &self.options)? {
            self.body = self.choose_body(lines)?;
        }
        match &mut self.body {
            Some(Body::EdgeList(rows)) => rows.read(&mut lines, &self.options, edges)?,
            Some(Body::Metis(metis)) => metis.read(&mut lines, &self.options, edges)?,
            None => {}
        }
        self.next_line = lines.number;
        let read = unread.len() - lines.rest.len();
        unread.drain(..read);
        self.unread = unread;
        Ok(())
    }

    fn choose_body(&mut self, lines: Lines) -> Result<Option<Body>, Error> {
        let (options, preamble) = (&self.options, &self.preamble);
        if options.format == Some(Format::Metis) {
            return Ok(Some(Body::Metis(Metis::default())));
        }
        let separator = options.separator.or(preamble.separator);
        let Some(head) = Head::peek(lines, &preamble.last_comment, separator, options)? else {
            return Ok(None);
        };
        let is_open =
            options.format.is_none() && !options.chooses_ends() && !preamble.declares_format();
        if is_open && options.sign_column().is_none() && Metis::matches(&head) {
            return Ok(Some(Body::Metis(Metis::default())));
        }
        let layout = Layout::detect(&head, preamble, options, &mut self.summary)?;
        Ok(Some(Body::EdgeList(Box::new(EdgeList::new(layout, head.separator)))))
    }
}
