//! Choosing a label for each half-edge so that the pattern needs few counters.
//!
//! Two sketches merge only if they chose alike, so the search must keep giving the same answers.

use super::label::{Label, Table};
use crate::pattern::{MAX_VERTICES, Pattern};
use crate::{Error, Result};

/// Past this many steps the best labelling so far is taken. Any labelling is unbiased.
const SEARCH_STEPS: usize = 200_000;

/// Whether pattern vertices share hash functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// Vertices of equal degree use the same functions, so edges can share tables.
    Shared,
    /// One function per half-edge and one table per edge.
    Paper,
}

impl Sharing {
    /// The value of Python's `layout=`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Shared => "shared",
            Self::Paper => "paper",
        }
    }

    fn label(self, pattern: &Pattern, vertex: usize, slot: u8) -> Label {
        let family = if self == Self::Paper { vertex as u8 + 1 } else { 0 };
        Label { family, degree: pattern.degree(vertex) as u8, slot }
    }
}

/// A pattern with the labels of each edge's two halves.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Labelled {
    /// The pattern.
    pub pattern: Pattern,
    /// One pair for each of [`Pattern::edges`].
    pub labels: Vec<(Label, Label)>,
}

impl Labelled {
    /// Takes stored slots, which must give each vertex each of its slots once.
    pub(crate) fn from_slots(
        pattern: Pattern,
        sharing: Sharing,
        slots: &[(u8, u8)],
    ) -> Result<Self> {
        let mut used = [0u32; MAX_VERTICES];
        let mut label = |vertex: usize, slot: u8| {
            let label = sharing.label(&pattern, vertex, slot);
            if slot >= label.degree || used[vertex] >> slot & 1 == 1 {
                return Err(Error::Pattern("a vertex of the pattern has a bad slot".into()));
            }
            used[vertex] |= 1 << slot;
            Ok(label)
        };
        let labels = (pattern.edges().iter().zip(slots))
            .map(|(&(a, b), &(tail, head))| Ok((label(a, tail)?, label(b, head)?)))
            .collect::<Result<_>>()?;
        Ok(Self { pattern, labels })
    }

    /// The labelling that adds the fewest counters to `tables`, or none at all unless `may_add`.
    pub(crate) fn search(
        pattern: &Pattern,
        sharing: Sharing,
        tables: &[Table],
        may_add: bool,
    ) -> Option<Self> {
        let mut search = Search {
            pattern,
            first_labels: (0..pattern.vertices()).map(|v| sharing.label(pattern, v, 0)).collect(),
            tables: tables.to_vec(),
            used: [0; MAX_VERTICES],
            labels: Vec::new(),
            best: None,
            cost_to_beat: if may_add { usize::MAX } else { 1 },
            steps: 0,
        };
        search.extend(0);
        search.best.map(|labels| Self { pattern: pattern.clone(), labels })
    }

    pub(crate) fn tables(&self) -> impl Iterator<Item = Table> {
        let directed = self.pattern.directed();
        self.labels.iter().map(move |&(tail, head)| Table::holding(tail, head, directed).0)
    }
}

/// Branch and bound over the edges in order. Costs are in half tables.
struct Search<'a> {
    pattern: &'a Pattern,
    first_labels: Vec<Label>,
    tables: Vec<Table>,
    used: [u32; MAX_VERTICES],
    labels: Vec<(Label, Label)>,
    best: Option<Vec<(Label, Label)>>,
    cost_to_beat: usize,
    steps: usize,
}

impl Search<'_> {
    fn extend(&mut self, cost: usize) {
        self.steps += 1;
        if cost + self.unseen_labels() >= self.cost_to_beat || self.steps > SEARCH_STEPS {
            return;
        }
        let Some(&(a, b)) = self.pattern.edges().get(self.labels.len()) else {
            self.cost_to_beat = cost;
            self.best = Some(self.labels.clone());
            return;
        };
        let mut choices = Vec::new();
        for tail in self.candidates(a, None) {
            for head in self.candidates(b, Some(tail)) {
                let table = Table::holding(tail, head, self.pattern.directed()).0;
                let added = if self.tables.contains(&table) { 0 } else { table.halves() };
                // The table of cycles goes first among equals, so that all cycles agree on it.
                let is_other = table != Table::of_cycles(self.pattern.directed());
                choices.push((added, is_other, table, tail, head));
            }
        }
        choices.sort_unstable();
        for (added, _, table, tail, head) in choices {
            let known_tables = self.tables.len();
            if added > 0 {
                self.tables.push(table);
            }
            self.toggle(a, tail, b, head);
            self.labels.push((tail, head));
            self.extend(cost + added);
            self.labels.pop();
            self.toggle(a, tail, b, head);
            self.tables.truncate(known_tables);
        }
    }

    fn toggle(&mut self, a: usize, tail: Label, b: usize, head: Label) {
        self.used[a] ^= 1 << tail.slot;
        self.used[b] ^= 1 << head.slot;
    }

    fn is_seen(&self, label: Label) -> bool {
        label.degree <= 2 || self.tables.iter().any(|t| t.row == label || t.column == label)
    }

    /// The free labels of `vertex`. Those in no table yet are interchangeable, so one is tried.
    fn candidates(&self, vertex: usize, partner: Option<Label>) -> Vec<Label> {
        let first = self.first_labels[vertex];
        let mut tried_unseen = false;
        (0..first.degree)
            .filter(|slot| self.used[vertex] >> slot & 1 == 0)
            .map(|slot| Label { slot, ..first })
            .filter(|&label| {
                self.is_seen(label)
                    || partner == Some(label)
                    || !std::mem::replace(&mut tried_unseen, true)
            })
            .collect()
    }

    /// A lower bound on the cost still to come: each such label needs half a table.
    fn unseen_labels(&self) -> usize {
        (self.first_labels.iter().enumerate())
            .filter(|&(vertex, first)| !self.first_labels[..vertex].contains(first))
            .flat_map(|(_, &first)| (0..first.degree).map(move |slot| Label { slot, ..first }))
            .filter(|&label| !self.is_seen(label))
            .count()
    }
}
