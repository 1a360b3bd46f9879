//! What the parser hands back.

/// Edges, as columns of equal length.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Edges {
    /// Where each edge starts.
    pub sources: Vec<u64>,
    /// Where each edge ends.
    pub targets: Vec<u64>,
    /// +1 or -1 for each edge. Empty if the file has no signs.
    pub signs: Vec<i8>,
}

impl Edges {
    #[inline]
    pub(crate) fn push(&mut self, source: u64, target: u64) {
        self.sources.push(source);
        self.targets.push(target);
    }
}

/// What a file's format says about its graph.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// Nothing: the rows are ordered pairs over one set of vertices.
    #[default]
    Pairs,
    /// Edges have no direction, and each comes out one way round only.
    Undirected,
    /// Sources and targets are numbered separately.
    Bipartite,
}

/// An account of a file that was read to its end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    /// Whether any id was hashed, so that its encoding mattered.
    pub has_text_ids: bool,
    /// Choices that the parser made and is sure of.
    pub notes: Vec<String>,
    /// Signs that the file may not mean what it was read as.
    pub warnings: Vec<String>,
}
