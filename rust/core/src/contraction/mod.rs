//! Sums, over the tuples of distinct indexes, of a product of matrix entries, for any pattern.
//!
//! `terms` and `expansion` turn such a sum into unrestricted ones, by inclusion-exclusion. `dense`
//! evaluates those by matrix products, and `walk` by visiting the cells that are not zero.

pub mod dense;
mod expansion;
mod ring;
mod sparse;
mod terms;
mod view;
mod walk;

pub use expansion::Expansion;
pub use ring::{Ring, Scalar};
pub use sparse::Sparse;
pub use terms::{Matrices, Operand, Term};
pub use view::{Symmetry, View};
pub use walk::{Links, Walk};
