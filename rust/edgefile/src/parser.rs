//! The parser. It reads the opening comments, detects the format from the first rows, and then
//! passes all rows to the reader of that format.

use memchr::memchr;

use crate::detect::ends::wants_more_rows;
use crate::detect::head::{Head, LONG_SAMPLE, Opening, SAMPLE};
use crate::detect::layout::Layout;
use crate::detect::lists::{Lists, are_mutual, find_adjacency, find_two_rows, is_sif};
use crate::detect::matrix::{Known, find_matrix};
use crate::detect::preamble::Preamble;
use crate::detect::separators::choose_separator;
use crate::detect::sizes::SizeSuspect;
use crate::formats::dimacs::Dimacs;
use crate::formats::edge_list::EdgeList;
use crate::formats::lists::{EdgeIndex, Neighbours};
use crate::formats::matrix::Matrix;
use crate::formats::metis::Metis;
use crate::formats::pajek::Pajek;
use crate::formats::vertices::Vertices;
use crate::formats::{ByLine, LineFormat};
use crate::memory::Room;
use crate::text::lines::Lines;
use crate::{Description, Edges, Error, Format, Kind, MissingEnds, Options, Separator, Summary};

enum Reader {
    EdgeList(Box<EdgeList>),
    ByLine(ByLine),
}

/// The reader of all lines after the opening comments (the preamble).
struct Body {
    format: Format,
    separator: Separator,
    reader: Reader,
}

impl Body {
    fn by_line(
        format: Format,
        separator: Separator,
        first_line: u64,
        reader: impl LineFormat + 'static,
    ) -> Self {
        let reader = Reader::ByLine(ByLine { format: Box::new(reader), first_line });
        Self { format, separator, reader }
    }
}

/// Reads one file. It buffers only the first rows, and after those only an incomplete row.
pub struct Parser {
    options: Options,
    unread: Vec<u8>,
    next_line: u64,
    preamble: Preamble,
    body: Option<Body>,
    vertices: Vertices,
    summary: Summary,
}

impl Parser {
    /// A parser at the start of a file.
    pub fn new(options: Options) -> Self {
        Self {
            vertices: Vertices::new(&options),
            options,
            unread: Vec::new(),
            next_line: 1,
            preamble: Preamble::default(),
            body: None,
            summary: Summary::default(),
        }
    }

    /// Appends to `edges` the rows that `text` completes. Do not use the parser after an error.
    pub fn push(&mut self, text: &[u8], edges: &mut Edges) -> Result<(), Error> {
        // Complete the buffered row first. The rest of `text` can then be read without copying it.
        let first_line = memchr(b'\n', text).filter(|_| self.body.is_some());
        let (first, rest) = text.split_at(first_line.map_or(text.len(), |end| end + 1));
        self.hold(first)?;
        self.read_held(false, edges)?;
        if self.unread.is_empty() {
            let read = self.advance(rest, false, edges)?;
            return self.hold(&rest[read..]);
        }
        if !rest.is_empty() {
            self.hold(rest)?;
            self.read_held(false, edges)?;
        }
        Ok(())
    }

    /// Appends the last rows, and makes the checks that need the whole file.
    pub fn finish(&mut self, edges: &mut Edges) -> Result<Summary, Error> {
        self.read_held(true, edges)?;
        let (last_line, mut summary) = (self.next_line - 1, self.summary.clone());
        match self.body.as_mut().map(|body| &mut body.reader) {
            Some(Reader::EdgeList(rows)) => {
                rows.finish(last_line, self.preamble.comments, &mut summary)?
            }
            Some(Reader::ByLine(lines)) => lines.finish(last_line, &mut summary)?,
            None => {}
        }
        self.vertices.finish(&mut summary);
        Ok(summary)
    }

    /// What the format says about the graph. The result is final once the first edge is returned.
    pub fn kind(&self) -> Kind {
        match self.body.as_ref().map(|body| &body.reader) {
            Some(Reader::EdgeList(rows)) => rows.layout.kind,
            Some(Reader::ByLine(lines)) => lines.format.kind(),
            None => Kind::Pairs,
        }
    }

    /// How the file is being read, once the first rows have been seen.
    pub fn description(&self) -> Option<Description> {
        let &Body { format, separator, ref reader } = self.body.as_ref()?;
        let layout = match reader {
            Reader::EdgeList(rows) => Some(&rows.layout),
            Reader::ByLine(_) => None,
        };
        Some(Description {
            format,
            separator,
            columns: layout.map_or(Vec::new(), |layout| layout.columns.clone()),
            first_rows: layout.map_or(Vec::new(), |layout| layout.first_rows.clone()),
            roles: layout.map(|layout| layout.roles),
            has_header: layout.is_some_and(|layout| layout.has_header),
            has_signed_ids: layout.and_then(|layout| layout.has_signed_ids),
        })
    }

    /// The notes and warnings about the first rows. [`finish`](Self::finish) returns them too.
    pub fn first_remarks(&self) -> &Summary {
        &self.summary
    }

    /// The rows so far in which an end is missing. The caller adds up the counts of all its files,
    /// and gives one warning.
    pub fn missing_ends(&self) -> Option<MissingEnds> {
        match &self.body.as_ref()?.reader {
            Reader::EdgeList(rows) => rows.missing_ends(),
            Reader::ByLine(_) => None,
        }
    }

    /// Fails if a column that was not chosen for signs has so far held only 1 and -1, with at least
    /// one -1.
    ///
    /// [`finish`](Self::finish) checks this too, but a live stream may never finish.
    pub fn check_signs(&self) -> Result<(), Error> {
        match self.body.as_ref().map(|body| &body.reader) {
            Some(Reader::EdgeList(rows)) => rows.check_signs(),
            _ => Ok(()),
        }
    }

    fn hold(&mut self, text: &[u8]) -> Result<(), Error> {
        self.unread.make_room(text.len())?;
        self.unread.extend_from_slice(text);
        Ok(())
    }

    fn read_held(&mut self, at_end: bool, edges: &mut Edges) -> Result<(), Error> {
        let mut unread = std::mem::take(&mut self.unread);
        let read = self.advance(&unread, at_end, edges)?;
        unread.drain(..read);
        self.unread = unread;
        Ok(())
    }

    /// Reads as much of `text` as possible, and returns the number of bytes that were read.
    fn advance(&mut self, text: &[u8], at_end: bool, edges: &mut Edges) -> Result<usize, Error> {
        let mut lines = Lines { rest: text, number: self.next_line, at_end };
        if self.body.is_none() && self.preamble.read(&mut lines, &self.options)? {
            self.body = choose_body(lines, &self.preamble, &self.options, &mut self.summary)?;
            if let Some(Body { reader: Reader::EdgeList(rows), .. }) = &self.body {
                self.vertices.digits = rows.layout.digits;
            }
        }
        let (options, ids) = (&self.options, &mut self.vertices);
        match self.body.as_mut().map(|body| &mut body.reader) {
            Some(Reader::EdgeList(rows)) => rows.read(&mut lines, options, ids, edges)?,
            Some(Reader::ByLine(by_line)) => by_line.read(&mut lines, options, ids, edges)?,
            None => {}
        }
        self.next_line = lines.number;
        Ok(text.len() - lines.rest.len())
    }
}

/// Chooses the reader. `None` means that more text is needed.
fn choose_body(
    lines: Lines,
    preamble: &Preamble,
    options: &Options,
    summary: &mut Summary,
) -> Result<Option<Body>, Error> {
    // These formats have a fixed syntax, so nothing needs to be detected from their rows.
    let told = options.format.or(options.suggested_format);
    match told {
        Some(format @ Format::Metis) => {
            return Ok(Some(Body::by_line(format, Separator::Blanks, 0, Metis::default())));
        }
        Some(format @ Format::Pajek) => {
            return Ok(Some(Body::by_line(format, Separator::Blanks, 0, Pajek::default())));
        }
        Some(format @ Format::Dimacs) => {
            return Ok(Some(Body::by_line(format, Separator::Blanks, 0, Dimacs::default())));
        }
        _ => {}
    }
    let Some(opening) = Opening::peek(lines, &preamble.last_comment, options)? else {
        return Ok(None);
    };
    let (given, mut doubts) = (options.separator.or(preamble.separator), Vec::new());
    let separator = given.map_or_else(|| choose_separator(&opening, &mut doubts), Ok)?;
    let mut head = opening.split(separator, SAMPLE)?;
    let is_open = options.leaves_shape_open() && !preamble.declares_format();
    if options.format.map_or(is_open, |format| format != Format::Edges)
        && let Some(body) = other_shape(&opening, &head, given, options, summary)?
    {
        return Ok(Some(body));
    }
    summary.warnings.extend(doubts);
    let is_chosen = options.source.is_some() && options.target.is_some();
    let may_be_size = SizeSuspect::of(&head.sample).is_some_and(SizeSuspect::is_likely);
    if !head.is_whole
        && !preamble.declares_format()
        && (may_be_size || !is_chosen && wants_more_rows(&head.sample))
    {
        drop(head);
        head = opening.split(separator, LONG_SAMPLE)?;
    }
    let layout = Layout::detect(&mut head, preamble, options, summary)?;
    let reader = Reader::EdgeList(Box::new(EdgeList::new(layout, &head, options)));
    Ok(Some(Body { format: Format::Edges, separator, reader }))
}

/// Returns a reader for a format other than an edge list, if the options or the rows call for one.
///
/// The formats are tried in this order: METIS, dense matrix, edge index, SIF, adjacency list.
fn other_shape(
    opening: &Opening,
    head: &Head,
    given: Option<Separator>,
    options: &Options,
    summary: &mut Summary,
) -> Result<Option<Body>, Error> {
    let (rows, separator) = (&head.sample[..], head.separator);
    let is = |format| options.format == Some(format);
    let may_be = |format| options.format.is_none() || is(format);
    let is_suggested = |format| options.suggested_format == Some(format);
    let is_told = options.format.or(options.suggested_format).is_some();
    let is_plain = !is_told
        && head.body().iter().all(|row| row.len == 2 && row.starts_with_integers())
        && rows.iter().all(|row| row.len <= 2);
    let Some(first) = rows.first().filter(|_| !is_plain) else {
        return Ok(None);
    };

    if may_be(Format::Metis)
        && !is_suggested(Format::Adjacency)
        && Metis::matches(head)
        && !are_mutual(rows)
    {
        return Ok(Some(Body::by_line(Format::Metis, separator, 0, Metis::default())));
    }
    if may_be(Format::Matrix) {
        let known = Known {
            has_header: options.header,
            is_whole: head.is_whole,
            is_bipartite: options.bipartite,
            is_matrix: is(Format::Matrix),
        };
        let has_size = first.len <= 2
            && first.integers().is_some()
            && rows.get(1).is_some_and(|row| row.len > 2);
        let has_title = first.len == 1 && rows.len() > 1;
        let rows = &rows[usize::from(has_size || has_title)..];
        if let Some(plan) = find_matrix(rows, known) {
            summary.warnings.extend(plan.doubt.map(String::from));
            let reader = Matrix::new(plan, separator);
            return Ok(Some(Body::by_line(Format::Matrix, separator, rows[0].line, reader)));
        }
        if known.is_matrix {
            return Err(Error::new(first.line, "the entries of a matrix must be numbers"));
        }
    }
    if may_be(Format::EdgeIndex) {
        let found = find_two_rows(rows, head.is_whole);
        if is(Format::EdgeIndex) || found.as_ref().is_some_and(|found| found.is_clear) {
            let (first_line, has_labels) =
                found.map_or((0, false), |found| (found.first_line, found.has_row_labels));
            let reader = EdgeIndex::new(separator, has_labels);
            return Ok(Some(Body::by_line(Format::EdgeIndex, separator, first_line, reader)));
        }
    }
    if is(Format::Sif) || may_be(Format::Sif) && is_sif(rows, is_suggested(Format::Sif)) {
        let reader = Neighbours::new(Lists::new(head, false, options), true);
        return Ok(Some(Body::by_line(Format::Sif, separator, 0, reader)));
    }
    let is_known = is(Format::Adjacency) || is_suggested(Format::Adjacency);
    Ok(find_adjacency(opening, given, options, is_known)?.map(|lists| {
        let (separator, first_line) = (lists.separator, lists.first_line);
        summary.warnings.extend(lists.doubt.clone());
        Body::by_line(Format::Adjacency, separator, first_line, Neighbours::new(lists, false))
    }))
}
