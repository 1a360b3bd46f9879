//! Checks that no input makes the reader of temporal counters panic. Every counter that it accepts
//! must be stored again as the same bytes, and must be able to continue counting.
#![no_main]

mod support;

use std::sync::Arc;

use motifsketch_core::exact::Effort;
use motifsketch_core::input::{Batch, Column};
use motifsketch_core::runtime::Machine;
use motifsketch_core::runtime::control::Control;
use motifsketch_core::runtime::simd::Simd;
use motifsketch_core::temporal::{Detail, Events, Record, TemporalCounter};
use support::{MAX_BYTES, resealed};

/// Feeds two triangles on small ids: one at the time of the newest event, and one far in the
/// future. Then lets the waiting events be counted.
fn feed(counter: &TemporalCounter) {
    let newest = counter.peek(|record| record.newest.unwrap_or(0));
    let soon = newest.clamp(i64::MIN.into(), (i64::MAX - 1).into()) as i64;
    let column = |ids: &'static [u64; 3]| Column::U64(ids.into());
    let edges = Batch::new(column(&[0, 1, 2]), column(&[1, 2, 0]), None, false).unwrap();
    let machine = Machine { threads: 1, simd: Simd::best() };
    let (near, far) = ([soon, soon, soon + 1], [i64::MAX; 3]);
    let batches = [
        Events::new(&edges, &near, 1),
        Events::new(&edges, &far, 1 << 62),
        Events::none_until(1 << 125),
    ];
    for events in batches {
        let effort = Effort { machine, max_work: 1e7, control: &Control::default() };
        // So little memory makes the graph compact.
        let memory = counter.peek(|record| record.nbytes()) + (1 << 14);
        let _ = counter.update(events.unwrap(), Detail::PerEvent, memory, effort);
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    for bytes in [Some(data.to_vec()), resealed(data)].into_iter().flatten() {
        let Ok((record, settings)) = Record::read(&bytes, MAX_BYTES) else { continue };
        assert_eq!(record.to_bytes(&settings).unwrap(), bytes);
        let counter = TemporalCounter::new(Arc::new(record));
        feed(&counter);
        let later = counter.snapshot();
        let (again, _) = Record::read(&later.to_bytes(&settings).unwrap(), usize::MAX).unwrap();
        assert_eq!(again.nbytes(), later.nbytes());
    }
});
