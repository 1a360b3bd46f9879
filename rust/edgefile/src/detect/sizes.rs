//! Recognises first lines that give the numbers of vertices and edges, and so are not edges.

use crate::detect::evidence::IdCounts;
use crate::detect::head::{Head, Row, mostly};

/// With fewer edges than this, a number in the first row may equal the number of edges by chance.
const MIN_EDGES: u64 = 20;

fn largest_id(rows: &[Row]) -> Option<u64> {
    rows.iter().flat_map(|row| [row.integer(0), row.integer(1)]).flatten().max()
}

/// Whether `count` edges give exactly `rows` rows, if each edge is listed once or in both
/// directions.
fn fills(count: u64, rows: u64) -> bool {
    count == rows || count.checked_mul(2) == Some(rows)
}

/// The number of rows at the start of the file that clearly give the graph's size.
pub(crate) fn size_rows(head: &Head) -> usize {
    let rows = &head.sample;
    let lone =
        rows.iter().take(2).take_while(|row| row.len == 1 && row.integer(0).is_some()).count();
    let data = rows.get(lone.max(1)..).unwrap_or_default();
    if data.len() < 3 || !mostly(data, |row| row.len >= 2) {
        return 0;
    }
    let (seen, largest) = (data.len() as u64, largest_id(data).unwrap_or(0));
    if lone > 0 {
        let vertices = IdCounts::of(data.iter().flat_map(|row| row.cells_from(0).take(2)));
        let is_size = |row: &Row| {
            row.integer(0)
                .is_some_and(|size| size >= vertices.distinct() as u64 || fills(size, seen))
        };
        return if rows[..lone].iter().all(is_size) { lone } else { 0 };
    }
    // The number of edges must match the rows, and must be too large to be the id of a vertex.
    let gives_size = |vertices: u64, edges: u64| {
        let is_tight = (largest..=largest.saturating_add(1)).contains(&vertices);
        fills(edges, seen)
            && edges > vertices
            && (is_tight || vertices > largest && edges >= MIN_EDGES)
    };
    match rows[0].integers().as_deref() {
        Some(&[vertices, edges]) if head.is_whole => gives_size(vertices, edges).into(),
        Some(&[rows, columns, edges]) if head.is_whole && rows == columns => {
            gives_size(rows, edges).into()
        }
        _ => 0,
    }
}

/// A first row that is read as an edge, but may be the graph's size. That can be checked only at
/// the end of the file, when the number of rows is known.
#[derive(Clone, Copy)]
pub(crate) struct SizeSuspect {
    line: u64,
    count: u64,
    /// Whether the supposed number of vertices is at least as large as every id in the first rows.
    bounds_ids: bool,
    has_two_numbers: bool,
}

impl SizeSuspect {
    pub fn of(rows: &[Row]) -> Option<Self> {
        let (first, later) = rows.split_first()?;
        let (vertices, count) = match *first.integers()? {
            [vertices, count] => (vertices, count),
            [rows, columns, count] => (rows.max(columns), count),
            _ => return None,
        };
        let bounds_ids = largest_id(later).is_none_or(|largest| largest <= vertices);
        let suspect = Self { line: first.line, count, bounds_ids, has_two_numbers: first.len == 2 };
        // In a small graph, the row must fit the others exactly. An edge of a triangle could.
        let least = if largest_id(later) < Some(vertices) { 2 } else { 4 };
        let fits = bounds_ids && first.len == 2 && count == later.len() as u64 && count >= least;
        ((count >= MIN_EDGES || fits) && vertices > count.isqrt()).then_some(suspect)
    }

    /// Whether the row is so likely to be the size that detection should examine more rows.
    pub fn is_likely(self) -> bool {
        self.bounds_ids
    }

    /// Returns a warning if the total number of `rows` agrees with the supposed number of edges.
    pub fn doubt(self, rows: u64) -> Option<String> {
        let Self { line, count, .. } = self;
        let later = rows.checked_sub(1)?;
        (self.has_two_numbers && count == later || self.bounds_ids && fills(count, later)).then(|| {
            format!(
                "line {line} was read as an edge, but {count} is also the number of edges after \
                 it; if it gives the graph's size, pass --skip-lines {line} (skip_lines={line}); \
                 if it is an edge, pass --no-header (header=False)"
            )
        })
    }
}
