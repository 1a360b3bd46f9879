//! No text makes the parser panic, and its result does not depend on where the text is cut.
#![no_main]

#[path = "../../edgefile/tests/support/mod.rs"]
mod support;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [text @ .., switches, piece] = data {
        support::check_any_cut_gives_the_same(text, *switches, usize::from(*piece) + 1);
    }
});
