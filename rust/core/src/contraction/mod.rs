//! The final step: sums over tuples of distinct colors, for any pattern.
//!
//! `terms` and `expansion` expand the sum by inclusion-exclusion. `schedule` then sends each term
//! by matrix products (`dense_plan` and `dense`, or `triangles`) or by a walk over the cells that
//! are not zero (`walk_plan` and `walk`), whichever is estimated to cost less.

mod dense;
mod dense_plan;
mod expansion;
mod ring;
mod schedule;
mod sparse;
mod terms;
mod triangles;
mod walk;
mod walk_plan;

pub use dense::fill_upper_half;
pub use expansion::{Expansion, matrices_of, term_of};
pub use ring::{Ring, Scalar};
pub use schedule::{Route, Schedule};
pub use sparse::Sparse;
pub use terms::{Matrices, Operand, Term};
pub use walk_plan::{Links, Walk};
