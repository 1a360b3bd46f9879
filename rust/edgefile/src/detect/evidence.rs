//! Statistics on the values of one column (`Profile`), and on how much two columns look like the
//! ends of edges (`Pairing`).

use std::collections::BTreeMap;

use crate::detect::head::Row;
use crate::id::{Spelling, is_missing, spell, text_id};

/// A column with at most this many values may be a label, such as a type or a rating.
const FEW: usize = 12;
/// How the `look` of a date with the name of its month starts, if its commas are left out.
const SPELLED_DATES: [&str; 5] = ["9/a/9", "9 a 9", "a 9 9", "a 9 a 9", "a a 9 9"];
const MONTHS: &str = "jan feb mar apr may jun jul aug sep oct nov dec";

/// Ids with the number of times that each occurs.
#[derive(Default)]
pub(crate) struct IdCounts(BTreeMap<u64, usize>);

impl IdCounts {
    pub fn of<'a>(cells: impl IntoIterator<Item = &'a str>) -> Self {
        let mut counts = Self::default();
        for id in cells.into_iter().filter_map(|cell| text_id(cell.as_bytes()).ok()) {
            *counts.0.entry(id).or_default() += 1;
        }
        counts
    }

    pub fn distinct(&self) -> usize {
        self.0.len()
    }

    pub fn contains(&self, cell: &str) -> bool {
        text_id(cell.as_bytes()).is_ok_and(|id| self.0.contains_key(&id))
    }

    /// The number of distinct ids that `other` has too.
    pub fn shared(&self, other: &Self) -> usize {
        self.0.keys().filter(|id| other.0.contains_key(id)).count()
    }

    /// The number of ids that occur just once.
    pub fn singles(&self) -> usize {
        self.0.values().filter(|&&count| count == 1).count()
    }
}

/// Whether no two of the cells are the same id, and none is empty.
pub(crate) fn are_distinct<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let mut count = 0;
    IdCounts::of(cells.inspect(|_| count += 1)).distinct() == count
}

/// Returns the *look* of a text: each run of letters becomes `a`, and each run of digits becomes
/// `9`. So `GENE12` and `Ab3` are both `a9`, and `10.0.0.1` is `9.9.9.9`. A hexadecimal hash is
/// `h`.
pub(crate) fn look(text: &str) -> String {
    let is_hash = text.len() >= 8
        && text.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'-')
        && text.bytes().any(|byte| byte.is_ascii_digit());
    if is_hash {
        return "h".into();
    }
    let class = |c: char| match c {
        _ if c.is_numeric() => '9',
        _ if c.is_alphabetic() => 'a',
        _ => c,
    };
    let mut classes: Vec<_> = text.chars().take(100).map(class).collect();
    classes.dedup();
    classes.into_iter().collect()
}

fn is_time(text: &str) -> bool {
    let look = look(&text.replace('-', "/").replace(char::is_whitespace, " "));
    let numbers: Vec<_> = text.split(|c: char| !c.is_ascii_digit()).take(3).map(str::len).collect();
    let has_date = look.starts_with("9/9/9") || look == "9.9.9" || look.starts_with("9.9.9 ");
    let opens_with =
        |start: &&str| look.bytes().filter(|&b| b != b',').take(start.len()).eq(start.bytes());
    let is_spelled = SPELLED_DATES.iter().any(opens_with);
    match numbers[..] {
        [4, 1 | 2, 1 | 2] | [1 | 2, 1 | 2, 4] if has_date => true,
        [1 | 2, 1 | 2, 2] if has_date => text.contains('/'),
        [1 | 2, 2, ..] => {
            ["9:9", "9:9:9", "9:9:9.9"].contains(&look.strip_suffix(" a").unwrap_or(&look))
        }
        _ => is_spelled && MONTHS.split(' ').any(|month| text.to_lowercase().contains(month)),
    }
}

/// The kind of value that a cell holds, or that most cells of a column hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Nature {
    Missing,
    Integers,
    Fractions,
    Times,
    Text,
}

impl Nature {
    fn of(cell: &str) -> Self {
        match spell(cell.as_bytes()) {
            Spelling::Integer(_) | Spelling::Rounded => Self::Integers,
            Spelling::Fraction => Self::Fractions,
            _ if cell.is_empty() || is_missing(cell.as_bytes()) => Self::Missing,
            _ if is_time(cell) => Self::Times,
            _ if ["9,9", "-9,9", ".9", "-.9"].contains(&look(cell).as_str()) => Self::Fractions,
            _ => Self::Text,
        }
    }
}

/// A summary of one column.
pub(crate) struct Profile {
    pub nature: Nature,
    pub counts: IdCounts,
    /// The id in each row, if there is one.
    ids: Vec<Option<u64>>,
    /// For numbers, the smallest and the largest whole part.
    pub range: (i128, i128),
    /// For text, the fraction of the cells that have each `look`, and the mean length of a cell.
    looks: BTreeMap<String, f64>,
    length: f64,
    /// Whether equal values are always adjacent, as in a sorted column.
    pub is_grouped: bool,
    /// Whether the values are integers that rise from each row to the next.
    pub is_counter: bool,
}

impl Profile {
    pub fn of(rows: &[Row], column: usize) -> Self {
        let cells: Vec<_> = rows.iter().map(|row| row.cell(column)).collect();
        let natures: Vec<_> = cells.iter().map(|cell| Nature::of(cell)).collect();
        let count = |nature| natures.iter().filter(|&&each| each == nature).count();
        let filled = cells.len() - count(Nature::Missing);
        let numbers = count(Nature::Integers) + count(Nature::Fractions);
        let nature = if 2 * filled <= cells.len() {
            Nature::Missing
        } else if 10 * numbers >= 9 * filled {
            if 10 * count(Nature::Fractions) > filled {
                Nature::Fractions
            } else {
                Nature::Integers
            }
        } else if 10 * count(Nature::Times) >= 9 * filled {
            Nature::Times
        } else {
            Nature::Text
        };

        let present =
            || cells.iter().zip(&natures).map(|(&c, &n)| (n != Nature::Missing).then_some(c));
        let ids: Vec<_> = present().map(|cell| text_id(cell?.as_bytes()).ok()).collect();
        let counts = IdCounts::of(present().flatten());
        let value = |row: &Row| match row.integer(column)? {
            id if row.cell(column).starts_with('-') => Some(i128::from(id.cast_signed())),
            id => Some(i128::from(id)),
        };
        let values: Vec<_> = rows.iter().filter_map(value).collect();
        let fractions = cells.iter().filter(|_| nature == Nature::Fractions);
        let wholes = fractions.filter_map(|cell| cell.replace(',', ".").parse::<f64>().ok());
        let wholes = wholes.filter(|number| number.abs() < 1e30).map(|number| number as i128);
        let numbers: Vec<_> = wholes.chain(values.iter().copied()).collect();
        let mut looks = BTreeMap::new();
        if nature == Nature::Text {
            for cell in present().flatten() {
                *looks.entry(look(cell)).or_default() += 1.0 / filled as f64;
            }
        }
        Self {
            nature,
            range: (*numbers.iter().min().unwrap_or(&0), *numbers.iter().max().unwrap_or(&0)),
            looks,
            length: present().flatten().map(str::len).sum::<usize>() as f64 / filled.max(1) as f64,
            is_grouped: ids.chunk_by(PartialEq::eq).count() <= counts.distinct(),
            is_counter: values.len() == rows.len().max(4) && values.is_sorted_by(|a, b| a < b),
            ids,
            counts,
        }
    }

    pub fn distinct(&self) -> usize {
        self.counts.distinct()
    }

    pub fn may_hold_ids(&self) -> bool {
        matches!(self.nature, Nature::Integers | Nature::Text)
    }

    /// Whether all values differ, in so many rows that a vertex would probably have repeated.
    pub fn is_unique(&self) -> bool {
        self.is_counter || self.ids.len() >= 12 && self.distinct() == self.ids.len()
    }

    /// Whether the column has only a few distinct values, which repeat.
    pub fn has_few_values(&self) -> bool {
        self.distinct() <= FEW && 2 * self.distinct() < self.ids.len()
    }

    /// Whether the column looks like a label: it holds a few distinct values or years, and is not
    /// sorted.
    pub fn is_label(&self) -> bool {
        let are_years =
            self.nature == Nature::Integers && 1900 <= self.range.0 && self.range.1 <= 2100;
        (self.has_few_values() || are_years) && !self.is_grouped
    }

    /// Whether the values look like counts: none is negative, and at least a quarter are 1.
    pub fn may_be_tallies(&self) -> bool {
        let ones = self.counts.0.get(&1).copied().unwrap_or(0);
        self.range.0 >= 0 && !self.is_grouped && self.ids.len() >= 40 && 4 * ones >= self.ids.len()
    }

    /// Whether all values could be seconds since 1970, or finer units, or dates like 20240131.
    pub fn may_be_times(&self) -> bool {
        let within = |low, high| low <= self.range.0 && self.range.1 <= high;
        let is_date =
            |id: &u64| (1..=12).contains(&(id / 100 % 100)) && (1..=31).contains(&(id % 100));
        let mut units = [1, 1000, 1_000_000, 1_000_000_000].into_iter();
        matches!(self.nature, Nature::Integers | Nature::Fractions)
            && (units.any(|unit| within(300_000_000 * unit, 2_600_000_000 * unit))
                || within(19_000_000, 21_000_000) && self.counts.0.keys().all(is_date))
    }

    /// The length of the intersection of the two columns' ranges, as a fraction of the range that
    /// covers both.
    pub fn range_overlap(&self, other: &Self) -> f64 {
        let ((low, high), (other_low, other_high)) = (self.range, other.range);
        let common = high.min(other_high) - low.max(other_low) + 1;
        common.max(0) as f64 / (high.max(other_high) - low.min(other_low) + 1) as f64
    }

    /// Whether this column and `other` look like start and end times: in each row the value of
    /// `other` is at least as large, and it is often equal.
    pub fn leads(&self, other: &Self) -> bool {
        let pairs = || self.ids.iter().zip(&other.ids);
        pairs().all(|(start, end)| start <= end)
            && 10 * pairs().filter(|(start, end)| start == end).count() > self.ids.len().max(20)
    }

    /// The fraction of the cells that have the same `look` as `text`.
    pub fn share_like(&self, text: &str) -> f64 {
        self.looks.get(&look(text)).copied().unwrap_or(0.0)
    }

    /// The fraction of the cells that have the most common `look`.
    pub fn commonest_look(&self) -> f64 {
        self.looks.values().copied().fold(0.0, f64::max)
    }

    fn has_looks_of(&self, other: &Self) -> bool {
        let common =
            |(look, share): (_, &f64)| other.looks.get(look).map_or(0.0, |s| s.min(*share));
        self.looks.iter().map(common).sum::<f64>() >= 0.7
    }

    fn looks_like(&self, other: &Self) -> bool {
        // The first sources of a sorted list may have shorter names, such as `user1`.
        let is_as_long = self.length.min(other.length) >= 0.7 * self.length.max(other.length);
        self.has_looks_of(other)
            && (is_as_long || self.is_grouped && self.looks.keys().all(|look| look.contains('9')))
    }
}

/// How strongly the values of two columns suggest one set of vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kinship {
    None,
    /// The values look alike. In the first rows of a large sparse graph, this may be the only
    /// evidence.
    Alike,
    /// The columns share many integers, but their range is so narrow that this may be chance.
    Overlapping,
    /// The columns share more ids than chance explains.
    Sharing,
}

/// Two columns, read as edges.
pub(crate) struct Pairing {
    pub kinship: Kinship,
    pub vertices: usize,
    /// The number of vertices that are in both columns.
    pub shared: usize,
    pub distinct_edges: usize,
    pub loops: usize,
    /// The expected number of self-loops, if the two columns were independent.
    pub loops_by_chance: f64,
    rows: usize,
}

impl Pairing {
    pub fn of(a: &Profile, b: &Profile) -> Self {
        let rows = a.ids.len();
        let mut edges: Vec<_> = a.ids.iter().zip(&b.ids).filter_map(|(u, v)| u.zip(*v)).collect();
        let loops = edges.iter().filter(|(u, v)| u == v).count();
        edges.sort_unstable();
        edges.dedup();
        let meetings = a.counts.0.iter().map(|(id, n)| n * b.counts.0.get(id).unwrap_or(&0));
        let shared = a.counts.shared(&b.counts);
        let mut pairing = Self {
            kinship: Kinship::None,
            vertices: a.distinct() + b.distinct() - shared,
            shared,
            distinct_edges: edges.len(),
            loops,
            loops_by_chance: meetings.sum::<usize>() as f64 / rows.max(1) as f64,
            rows,
        };
        // A column that mostly equals the other column is not a second end.
        if a.nature == b.nature && 2 * loops <= rows {
            pairing.kinship = pairing.kinship_of(a, b);
        }
        pairing
    }

    fn kinship_of(&self, a: &Profile, b: &Profile) -> Kinship {
        let fewer = a.distinct().min(b.distinct());
        let shares = self.shared >= 2.min(self.rows / 3).max(1) && 100 * self.shared >= fewer;
        if a.nature != Nature::Integers {
            return match a.looks_like(b) {
                _ if shares => Kinship::Sharing,
                true => Kinship::Alike,
                false => Kinship::None,
            };
        }
        let span = a.range.1.max(b.range.1) - a.range.0.min(b.range.0) + 1;
        let by_chance = (a.distinct() * b.distinct()) as f64 / span as f64;
        let overlap = a.range_overlap(b);
        // In the first rows of a sorted list, the sorted column has only the first few vertices.
        let opens_sorted = [(a, b), (b, a)].into_iter().find_map(|(one, other)| {
            let slack = (other.range.1 - other.range.0) / 4;
            let is_within = other.range.0 - slack <= one.range.0 && one.range.1 <= other.range.1;
            (one.is_grouped && !one.is_counter && !other.is_grouped && is_within).then_some(one)
        });
        // Two columns of skewed amounts share their small values, which is not evidence.
        let are_spread =
            overlap >= 0.5 && self.jaccard() >= 0.15 || a.range.0.min(b.range.0) > 1000;
        if shares && are_spread && self.shared as f64 >= 1.0 + 8.0 * by_chance {
            Kinship::Sharing
        } else if shares && (overlap >= 0.45 && self.jaccard() >= 0.15 || self.jaccard() >= 0.35) {
            Kinship::Overlapping
        } else if let Some(sorted) = opens_sorted {
            // Most sources are targets too, once enough rows have been seen.
            let recur = sorted.distinct() >= 8 && 2 * self.shared >= sorted.distinct();
            if recur { Kinship::Overlapping } else { Kinship::Alike }
        } else if overlap >= 0.6 {
            Kinship::Alike
        } else {
            Kinship::None
        }
    }

    /// The fraction of the vertices that are in both columns.
    pub fn jaccard(&self) -> f64 {
        self.shared as f64 / self.vertices.max(1) as f64
    }

    /// Whether the rows repeat the same few pairs, as two label columns would.
    pub fn is_repetitive(&self) -> bool {
        self.vertices <= 2 * FEW && 2 * self.distinct_edges < self.rows
    }

    pub fn has_many_loops(&self) -> bool {
        5 * self.loops > self.rows
    }

    /// Whether the number of self-loops is at least 2, and is about what independent columns would
    /// give. Real edges have either no self-loops or far more.
    pub fn meets_by_chance(&self) -> bool {
        let expected = self.loops_by_chance;
        self.loops >= 2 && (self.loops as f64 - expected).abs() <= 2.5 * expected.sqrt()
    }

    /// Whether both pairings could be the same graph with different ids, such as numbers in one
    /// pair of columns and names in the other.
    pub fn matches(&self, other: &Self) -> bool {
        let are_close = |a: usize, b: usize| 20 * a.abs_diff(b) <= a.max(b);
        are_close(self.vertices, other.vertices)
            && are_close(self.shared, other.shared)
            && are_close(self.distinct_edges, other.distinct_edges)
    }
}
