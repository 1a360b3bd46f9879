//! Counting a batch on several threads, by slices of time.
//!
//! The copies that end in a slice depend only on the slice's own events, and on the events at most
//! `within` before the slice. So each slice except the first gets a new [`Scanner`]. That scanner
//! is first *warmed up*: it reads these earlier events without counting their copies.

use super::credits::Credits;
use super::limits::{Limits, MAX_HELD, Size};
use super::routes::Routes;
use super::scan::{Found, Scanner};
use super::stream::Stream;
use crate::Result;
use crate::runtime::control::Job;
use crate::runtime::{buffer, parallel};

/// With fewer events than this in a slice, starting a thread takes longer than it saves.
const LEAST_EVENTS: usize = 1 << 13;
/// Roughly the time that a search takes for one event, relative to the small patterns.
const SEARCH_COST: usize = 8;
/// Several slices for each thread balance the load in bursts, but each slice needs its own warm-up.
const SLICES_PER_THREAD: usize = 4;

/// What an update counts.
pub enum Detail<'a> {
    /// Nothing. The events are only held, so that later events can complete copies with them.
    WarmUp,
    /// The copies of each pattern.
    Totals,
    /// The totals, and the copies that each event completes.
    PerEvent,
    /// The totals, and the copies that each vertex is in, which are added to the given credits. The
    /// credits are summed over the patterns, and are incomplete after a failure.
    PerVertex(&'a mut Credits),
}

/// The number of slices for the batch, and the number of threads that may work on them.
fn plan(routes: &Routes, stream: Stream, memory: u64, threads: usize) -> (usize, usize) {
    let rows = stream.rows();
    // A scanner must not run out of ranks within one slice.
    let fewest = rows.div_ceil(MAX_HELD);
    let cost = if routes.has_searches { SEARCH_COST } else { 1 };
    if threads == 1 || rows * cost < 2 * LEAST_EVENTS {
        return (fewest, 1);
    }
    const STEP: usize = 256;
    let held_near = |position| position - stream.window_start(position, routes.rule.within) + STEP;
    let most_held = (stream.held.len()..stream.len()).step_by(STEP).map(held_near).max();
    let most_held = most_held.unwrap_or(STEP);
    // Limit the threads so that all scanners fit in `memory`, whatever the events are.
    let scanners = memory / Size::at_worst(most_held).bytes();
    let worthwhile = rows * cost / most_held.max(LEAST_EVENTS);
    let threads = threads.min(worthwhile).min(scanners.try_into().unwrap_or(usize::MAX)).max(1);
    let has_cheap_warm_ups = threads > 1 && rows * cost / most_held >= 32 * threads;
    (fewest.max(if has_cheap_warm_ups { SLICES_PER_THREAD * threads } else { threads }), threads)
}

/// Counts the batch of `stream`, which must not be empty. If `scanner` is given, it must already
/// contain the held events. `per_event` must be empty, or have a row of zeros for each event.
///
/// Returns the counts, and a scanner that contains the events to hold after the batch.
pub fn count(
    routes: &Routes,
    stream: Stream,
    mut scanner: Option<Scanner>,
    detail: Detail,
    mut per_event: &mut [i64],
    limits: &Limits,
    threads: usize,
) -> Result<(Found, Scanner)> {
    let is_counted = !matches!(detail, Detail::WarmUp);
    let mut credits = if let Detail::PerVertex(credits) = detail { Some(credits) } else { None };
    let (slices, threads) = plan(routes, stream, limits.memory, threads);
    let rows = stream.rows();
    let slice_rows = rows.div_ceil(slices);
    let mut tasks = buffer::reserved(slices)?;
    for start in (stream.held.len()..stream.len()).step_by(slice_rows) {
        let range = start..stream.len().min(start + slice_rows);
        let cells = per_event.split_off_mut(..range.len() * routes.len()).unwrap_or_default();
        tasks.push((range, scanner.take(), cells));
    }
    let job = Job::new(limits.control, threads);
    let parts = parallel::map(
        job.unreported(),
        tasks.into_iter(),
        || (),
        |(), (range, ready, cells)| {
            let start = match ready {
                Some(_) => range.start,
                None => stream.window_start(range.start, routes.rule.within),
            };
            let mut scanner = ready.unwrap_or_else(|| Scanner::new(routes));
            let counted = if is_counted { range.clone() } else { range.end..range.end };
            scanner.warm_up(routes, stream, start..counted.start, limits)?;
            let job = job.part(range.len() as f64, rows as f64);
            let found = scanner.count(routes, stream, counted, cells, limits, job)?;
            Ok((found, (range.end == stream.len()).then_some(scanner)))
        },
    )?;
    let mut total = Found { copies: vec![Default::default(); routes.len()], ..Found::default() };
    for (found, last) in parts {
        total.copies.iter_mut().zip(found.copies).for_each(|(sum, copies)| *sum += copies);
        total.events += found.events;
        total.self_loops += found.self_loops;
        total.tied += found.tied;
        buffer::reserve(&mut total.wide, found.wide.len())?;
        total.wide.extend(found.wide);
        if let Some(credits) = &mut credits {
            credits.merge(found.credits)?;
        }
        scanner = last;
    }
    Ok((total, scanner.expect("the last slice keeps its scanner")))
}
