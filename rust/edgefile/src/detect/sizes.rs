//! First lines that give the numbers of vertices and edges, and are no edge.

use crate::detect::evidence::IdCounts;
use crate::detect::head::{Head, Row, mostly};

/// Below this many edges, a first row may give their number by chance.
const MIN_EDGES: u64 = 20;

fn largest_id(rows: &[Row]) -> Option<u64> {
    rows.iter().flat_map(|row| [row.integer(0), row.integer(1)]).flatten().max()
}

/// Whether `count` edges fill `rows`, listed once or in both directions.
fn fills(count: u64, rows: u64) -> bool {
    count == rows || count.checked_mul(2) == Some(rows)
}

/// The number of rows at the start that are clearly sizes.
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
    // The count must be right, and be no vertex.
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

/// A first row that is read as an edge, but may prove at the end to have been the size.
#[derive(Clone, Copy)]
pub(crate) struct SizeSuspect {
    line: u64,
    count: u64,
    /// Whether the first number is as large as any id that was seen.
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
        (count >= MIN_EDGES && vertices > count.isqrt()).then_some(suspect)
    }

    /// Whether it is worth counting more rows to find out.
    pub fn is_likely(self) -> bool {
        self.bounds_ids
    }

    /// The warning, given the number of all rows.
    pub fn doubt(self, rows: u64) -> Option<String> {
        let Self { line, count, .. } = self;
        let later = rows.checked_sub(1)?;
        (self.has_two_numbers && count == later || self.bounds_ids && fills(count, later)).then(|| {
            format!(
                "line {line} was read as an edge, but {count} is also the number of edges after \
                 it; if it gives the graph's size, pass --skip-lines {line} (skip_lines={line}), \
                 and otherwise --no-header (header=False)"
            )
        })
    }
}
