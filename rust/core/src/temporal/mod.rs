//! Exact counts of temporal patterns, in one pass over events in time order.
//!
//! Each copy is counted when its last event arrives, and that event is said to *complete* the copy.
//! So an event needs to stay in memory only for the duration `within`. The events in memory are the
//! *held* events.
//!
//! The modules share these terms:
//!
//! - A *pair* is two vertices with at least one held event between them, in either direction.
//! - A *slot* is the small index that a vertex or a pair has while it has held events.
//! - The *way* of an event at one of its ends is its direction: 0 if it leaves that vertex, and 1
//!   if it arrives there.
//! - A *couple* is two held events, of which the first is earlier than the second.
//! - A pair or a vertex is *busy* while it has a record with lists and sums. `graph` says when.
//! - A *small* pattern has up to three events on up to three vertices.
//!
//! Each module imports only from the modules that come before it in this list:
//!
//! 1. `storage`, `slots`, `pattern`, `stream`, `waiting`, `limits`: containers, and the inputs of
//!    an update.
//! 2. `graph`: the held events, indexed by vertex and by pair.
//! 3. `stars`, `triangles`: counting the small patterns.
//! 4. `search`: counting any other pattern. `credits`: the counts for each vertex.
//! 5. `routes`, `scan`, `slices`: counting a batch, on one thread and on several.
//! 6. `record`, `update`, `counter`: the stored state, and its all-or-nothing updates.

mod counter;
mod credits;
mod graph;
mod limits;
mod pattern;
mod record;
mod routes;
mod scan;
mod search;
mod slices;
mod slots;
mod stars;
mod storage;
mod stream;
mod triangles;
mod update;
mod waiting;

pub use counter::{Outcome, TemporalCounter};
pub use credits::Credits;
pub use limits::{Need, Refusal};
pub use pattern::TemporalPattern;
pub use record::{Record, Settings};
pub use slices::Detail;
pub use stream::{Events, Rule, Time};
pub use update::Counted;
pub use waiting::Waiting;
