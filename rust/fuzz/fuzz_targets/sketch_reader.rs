//! Checks that no input makes the reader of sketches panic, and that every sketch that it accepts
//! can be merged and stored again.
#![no_main]

mod support;

use motifsketch_core::runtime::control::Control;
use motifsketch_core::sample::Sample;
use motifsketch_core::sketch::Sketch;
use motifsketch_core::stored::{Stored, read};

use support::{MAX_BYTES, resealed};

fn check<S: Sketch>(sketch: &S, mut again: S) {
    assert!(again.equals(sketch).unwrap());
    if again.combine(sketch, false).is_ok() {
        again.combine(sketch, true).unwrap();
    }
    assert!(again.equals(sketch).unwrap());
}

/// Merging a sample with itself may raise its level. Subtracting the sample afterwards then does
/// not restore the original, so only storing and the capacity are checked.
fn check_sample(sample: &Sample, mut again: Sample) {
    if again.combine(sample, false).is_ok() {
        reopened(&again);
        assert!(again.nbytes() <= sample.parameters().capacity());
    }
}

fn reopened(sketch: &impl Sketch) -> Stored {
    read(&sketch.to_bytes().unwrap(), usize::MAX, &Control::default()).unwrap()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    for bytes in [Some(data.to_vec()), resealed(data)].into_iter().flatten() {
        match read(&bytes, MAX_BYTES, &Control::default()) {
            Ok(Stored::Counters(sketch)) => {
                let Stored::Counters(again) = reopened(&sketch) else { panic!("another kind") };
                check(&sketch, again);
            }
            Ok(Stored::Kmss(sketch)) => {
                let Stored::Kmss(again) = reopened(&sketch) else { panic!("another kind") };
                check(&sketch, again);
            }
            Ok(Stored::Sample(sketch)) => {
                assert_eq!(sketch.to_bytes().unwrap(), bytes);
                let Stored::Sample(again) = reopened(&sketch) else { panic!("another kind") };
                check_sample(&sketch, again);
            }
            Err(_) => {}
        }
    }
});
