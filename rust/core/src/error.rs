//! Everything that can go wrong. No error leaves a sketch changed.

/// The result of any fallible operation in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Why an operation was refused.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A pattern is malformed, or a sketch lacks its tables.
    #[error("{0}")]
    Pattern(String),
    /// A parameter is out of range.
    #[error("{0}")]
    Parameter(String),
    /// Edges or signs are malformed.
    #[error("{0}")]
    Input(String),
    /// Two sketches cannot be combined.
    #[error("cannot combine sketches that differ in {field}: {ours} and {theirs}")]
    Mismatch {
        /// The parameter that differs.
        field: &'static str,
        /// Its value on the left.
        ours: String,
        /// Its value on the right.
        theirs: String,
    },
    /// Stored bytes cannot be read.
    #[error("{0}")]
    Format(String),
    /// A counter or a tally would not fit.
    #[error("a counter would pass 64 bits; the sketch is unchanged")]
    Overflow,
    /// Memory could not be had.
    #[error("{0}")]
    Allocation(String),
    /// The estimated work, in multiply-adds, is over the caller's limit.
    #[error("it would take about {work:.1e} multiply-adds, over the limit of {limit:.1e}")]
    Cost {
        /// The estimate.
        work: f64,
        /// The limit.
        limit: f64,
    },
    /// The caller cancelled the operation.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    /// Fails with [`Error::Mismatch`] unless both values of `field` are equal.
    pub(crate) fn unless_same<T: PartialEq + ToString>(
        field: &'static str,
        ours: T,
        theirs: T,
    ) -> Result<()> {
        if ours == theirs {
            return Ok(());
        }
        let (ours, theirs) = (ours.to_string(), theirs.to_string());
        Err(Self::Mismatch { field, ours, theirs })
    }
}
