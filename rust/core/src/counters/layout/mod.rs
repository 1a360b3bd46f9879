//! Which tables a sketch has, and where each lies in its one array of counters.
//!
//! Counters are ordered by replica, bank, table, row, column and slot.

mod label;
mod labelling;

pub use label::Label;
pub(crate) use label::{COLOR_LANE, Table};
pub use labelling::{Labelled, Sharing};

use crate::counters::group::Group;
pub use crate::hash::Hashing;
use crate::pattern::Pattern;
use crate::{Error, Result};

/// An update is a counter's index and a sign in 32 bits, and one index is kept spare.
pub const MAX_COUNTERS: usize = (1 << 31) - 1;
/// The most colors in a bank.
pub const MAX_COLORS: usize = u16::MAX as usize;
const MAX_ORDER: u32 = 1 << 24;
const MAX_PATTERNS: usize = 255;
const MAX_UPDATES_PER_EDGE: usize = 1 << 20;

/// The parameters that all patterns of a sketch have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// Every hash key derives from this.
    pub seed: u64,
    /// The number of independent instances.
    pub replicas: usize,
    /// Whether pattern vertices share hash functions.
    pub sharing: Sharing,
    /// The family that the hash functions come from.
    pub hashing: Hashing,
    /// The input lists every edge in both directions.
    pub symmetric: bool,
    /// The input's two columns are separate id spaces.
    pub bipartite: bool,
}

/// Patterns that have the same C and group, and so can share tables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bank {
    pub(crate) colors: usize,
    pub(crate) group: Group,
    pub(crate) members: Vec<Labelled>,
    pub(crate) tables: Vec<Table>,
}

impl Bank {
    /// Labels `patterns` so that they need few tables between them.
    pub fn new(
        patterns: &[Pattern],
        sharing: Sharing,
        colors: usize,
        group: Group,
    ) -> Result<Self> {
        let mut patterns = patterns.to_vec();
        patterns.sort_by_key(|pattern| (pattern.edges().len(), pattern.clone()));
        patterns.dedup();
        let mut members = Vec::new();
        let mut tables = Vec::new();
        for pattern in &patterns {
            let member = Labelled::search(pattern, sharing, &tables, true)
                .ok_or_else(|| Error::Pattern(format!("found no layout for {pattern}")))?;
            tables.extend(member.tables());
            members.push(member);
        }
        Self::from_members(members, colors, group)
    }

    pub(crate) fn from_members(
        members: Vec<Labelled>,
        colors: usize,
        group: Group,
    ) -> Result<Self> {
        let Some(vertices) = members.iter().map(|member| member.pattern.vertices()).max() else {
            return Err(Error::Pattern("a sketch needs at least one pattern".into()));
        };
        if !(vertices..=MAX_COLORS).contains(&colors) {
            return Err(Error::Parameter(format!(
                "colors must be from {vertices} (the pattern's vertices) to {MAX_COLORS}, not {colors}"
            )));
        }
        let least = if matches!(group, Group::Roots(_)) { 2 } else { 1 };
        if !(least..=MAX_ORDER).contains(&group.order()) {
            return Err(Error::Parameter(format!("{group} must be from {least} to {MAX_ORDER}")));
        }
        let mut tables: Vec<_> = members.iter().flat_map(Labelled::tables).collect();
        // Repeated edges show only in a leafless table, and stars have none of their own.
        if !tables.iter().any(|table| table.is_leafless()) {
            tables.push(Table::of_cycles(members[0].pattern.directed()));
        }
        tables.sort_unstable();
        tables.dedup();
        Ok(Self { colors, group, members, tables })
    }

    /// The paper's C.
    pub fn colors(&self) -> usize {
        self.colors
    }

    /// The paper's 𝒢.
    pub fn group(&self) -> Group {
        self.group
    }

    /// The patterns that the bank was built for.
    pub fn members(&self) -> &[Labelled] {
        &self.members
    }

    /// The counters that one replica would have at another size, however far past the limits.
    pub fn counters_at(&self, colors: usize, group: Group) -> u128 {
        let cells = self.tables.iter().map(|table| table.row_start(colors, colors) as u128);
        cells.sum::<u128>() * group.slots() as u128
    }

    /// The counters that one stream edge changes in one replica.
    pub fn updates_per_edge(&self) -> usize {
        self.tables.iter().map(|table| table.updates(self.directed())).sum()
    }

    pub(crate) fn directed(&self) -> bool {
        self.members[0].pattern.directed()
    }

    fn counters(&self) -> usize {
        self.counters_at(self.colors, self.group).try_into().unwrap_or(usize::MAX)
    }
}

/// One table of one replica, as a range of the sketch's counters.
#[derive(Clone, Copy)]
pub(crate) struct PlacedTable {
    pub table: Table,
    pub first: usize,
    pub colors: usize,
    pub slots: usize,
}

impl PlacedTable {
    /// The index of the first counter of a stored cell.
    pub fn cell(&self, row: usize, column: usize) -> usize {
        self.first + (self.table.row_start(row, self.colors) + column) * self.slots
    }

    pub fn len(&self) -> usize {
        self.cell(self.colors, 0) - self.first
    }

    pub fn row(&self, row: usize) -> std::ops::Range<usize> {
        self.cell(row, 0)..self.cell(row + 1, 0)
    }
}

/// All parameters of a sketch. Sketches combine exactly when their layouts are equal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    pub(crate) settings: Settings,
    pub(crate) banks: Vec<Bank>,
    replica_counters: usize,
}

impl Layout {
    /// Checks that `banks` and `settings` fit together and within the limits.
    pub fn new(settings: Settings, banks: Vec<Bank>) -> Result<Self> {
        let fail = |why: &str| Err(Error::Parameter(why.into()));
        let replica_counters =
            banks.iter().fold(0, |sum, bank| bank.counters().saturating_add(sum));
        let layout = Self { settings, banks, replica_counters };
        if !(1..=MAX_PATTERNS).contains(&layout.patterns().count()) {
            return fail(&format!("a sketch holds from 1 to {MAX_PATTERNS} patterns"));
        }
        if layout.patterns().any(|pattern| pattern.directed() != layout.directed()) {
            let why = "a sketch is directed or undirected, never both: build one of each";
            return Err(Error::Pattern(why.into()));
        }
        if settings.symmetric && layout.directed() {
            return fail("symmetric=True is for undirected patterns: u->v and v->u are two edges");
        }
        if settings.symmetric && settings.bipartite {
            return fail("symmetric=True and bipartite=True exclude each other");
        }
        if !(1..=MAX_UPDATES_PER_EDGE).contains(&layout.updates_per_edge()) {
            return fail(&format!(
                "replicas must be at least 1, and need at most {MAX_UPDATES_PER_EDGE} updates per edge"
            ));
        }
        if layout.counters() > MAX_COUNTERS {
            return Err(Error::Allocation(format!(
                "these sizes need {} counters, and a sketch holds at most {MAX_COUNTERS}",
                layout.counters()
            )));
        }
        Ok(layout)
    }

    /// The parameters common to all banks.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The banks, in storage order.
    pub fn banks(&self) -> &[Bank] {
        &self.banks
    }

    /// Whether edges have a direction.
    pub fn directed(&self) -> bool {
        self.banks[0].directed()
    }

    /// The counters that one stream edge changes.
    pub fn updates_per_edge(&self) -> usize {
        let per_replica: usize = self.banks.iter().map(Bank::updates_per_edge).sum();
        per_replica.saturating_mul(self.settings.replicas)
    }

    /// The counters in the whole sketch.
    pub fn counters(&self) -> usize {
        self.replica_counters.saturating_mul(self.settings.replicas)
    }

    /// The bank that can count `pattern`, and the labels with which it does.
    pub fn locate(&self, pattern: &Pattern) -> Option<(usize, Labelled)> {
        let mut banks = self.banks.iter().enumerate();
        let as_member = banks.clone().find_map(|(index, bank)| {
            Some((index, bank.members.iter().find(|m| m.pattern == *pattern)?.clone()))
        });
        // The mean involves 2k hash values; only the variance bound needs 4k.
        let is_unbiased = self.settings.hashing == Hashing::Fast
            || 2 * pattern.edges().len() <= self.independence();
        if as_member.is_some() || pattern.directed() != self.directed() || !is_unbiased {
            return as_member;
        }
        banks.find_map(|(index, bank)| {
            let labelled = Labelled::search(pattern, self.settings.sharing, &bank.tables, false)?;
            (bank.colors >= pattern.vertices()).then_some((index, labelled))
        })
    }

    /// The paper's 4k, for the pattern with the most edges.
    pub(crate) fn independence(&self) -> usize {
        4 * self.patterns().map(|pattern| pattern.edges().len()).max().unwrap_or(0)
    }

    pub(crate) fn placed(&self, replica: usize, bank: usize) -> impl Iterator<Item = PlacedTable> {
        let before: usize = self.banks[..bank].iter().map(Bank::counters).sum();
        let bank = &self.banks[bank];
        bank.tables.iter().scan(replica * self.replica_counters + before, |next, &table| {
            let placed =
                PlacedTable { table, first: *next, colors: bank.colors, slots: bank.group.slots() };
            *next += placed.len();
            Some(placed)
        })
    }

    /// Fails with the first parameter in which `other` differs.
    pub(crate) fn check_same(&self, other: &Self) -> Result<()> {
        if self == other {
            return Ok(());
        }
        let flag = |set: bool| if set { "True" } else { "False" };
        let patterns = |layout: &Self| {
            let mut names: Vec<_> =
                layout.patterns().map(|pattern| format!("'{pattern}'")).collect();
            names.sort();
            names.join(", ")
        };
        let per_bank = |layout: &Self, describe: fn(&Bank) -> String| {
            layout.banks.iter().map(describe).collect::<Vec<_>>().join(", ")
        };
        let (ours, theirs) = (&self.settings, &other.settings);
        Error::unless_same("pattern", patterns(self), patterns(other))?;
        Error::unless_same("seed", ours.seed, theirs.seed)?;
        Error::unless_same("layout", ours.sharing.name(), theirs.sharing.name())?;
        Error::unless_same("hashing", ours.hashing.name(), theirs.hashing.name())?;
        Error::unless_same("symmetric", flag(ours.symmetric), flag(theirs.symmetric))?;
        Error::unless_same("bipartite", flag(ours.bipartite), flag(theirs.bipartite))?;
        Error::unless_same("replicas", ours.replicas, theirs.replicas)?;
        let size = |bank: &Bank| format!("(colors={}, {})", bank.colors, bank.group);
        Error::unless_same("size", per_bank(self, size), per_bank(other, size))?;
        let labels = |bank: &Bank| format!("{:?}", bank.members);
        Error::unless_same("labels", per_bank(self, labels), per_bank(other, labels))
    }

    fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.banks.iter().flat_map(|bank| &bank.members).map(|member| &member.pattern)
    }
}
