//! Lists the copies of a pattern one by one, in a graph or among events, under a condition.
//!
//! The modules here use these words:
//!
//! - The *host* is the graph or the events that are searched. A *row* is one row of the input. In a
//!   graph several rows may be the same edge, and among events each row is an event.
//! - A *slot* is a vertex or an edge of the pattern. The vertices come first. The search *binds* a
//!   vertex to a vertex of the host, and an edge to a row.
//! - A *layout* binds every vertex. A symmetric pattern has several layouts on one copy.
//! - The *way* of an edge at one of its ends is 0 at its source, and 1 at its target.
//! - A *root* is the vertex or the event at which a search starts.
//!
//! `host` and `query` are the inputs, and `plan` joins them. `walk` is the backtracking search from
//! one root, and `search` shares the roots among threads.

mod host;
mod lists;
mod plan;
mod query;
mod search;
mod walk;

pub use host::{Host, Timing};
pub use query::{Comparison, MAX_VERTICES, Query};
pub use search::{Found, Search};
