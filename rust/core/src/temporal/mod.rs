//! Exact counts of temporal patterns, in one pass over events in time order.
//!
//! Each copy is counted when its last event arrives, so only the events of the last `within` are
//! held. Each module imports only those that come before it here:
//!
//! 1. `storage`, `slots`, `pattern`, `stream`, `limits`: containers, and what an update is given.
//! 2. `graph`: the held events, by vertex and by pair of vertices.
//! 3. `stars`, `triangles`: the patterns of up to three events on up to three vertices.
//! 4. `search`: any other pattern. `credits`: the copies through each vertex.
//! 5. `scan`, `slices`: counting a batch, on one thread and on several.
//! 6. `record`, `counter`: the state that is stored, and all-or-nothing updates of it.

mod counter;
mod credits;
mod graph;
mod limits;
mod pattern;
mod record;
mod scan;
mod search;
mod slices;
mod slots;
mod stars;
mod storage;
mod stream;
mod triangles;

pub use counter::{Counted, TemporalCounter};
pub use credits::Credits;
pub use limits::{Refusal, Size};
pub use pattern::TemporalPattern;
pub use record::{Record, Settings};
pub use slices::Detail;
pub use stream::{Events, Rule, Time};
