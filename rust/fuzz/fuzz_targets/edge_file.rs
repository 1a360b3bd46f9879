//! No text makes the parser panic, and its result does not depend on where the text is cut.
#![no_main]

#[path = "../../edgefile/tests/support/mod.rs"]
mod support;

/// Long inputs take much longer, and show nothing new: the options limit the rows that detection sees.
const MAX_BYTES: usize = 600;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some((text, &[a, b, c, d, piece])) = data.split_last_chunk() {
        let (text, switches) =
            (&text[..text.len().min(MAX_BYTES)], u32::from_le_bytes([a, b, c, d]));
        support::check_any_cut_gives_the_same(text, switches, usize::from(piece % 64) + 1);
    }
});
