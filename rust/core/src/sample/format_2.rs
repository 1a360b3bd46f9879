//! A sample, as format 2 stores it.

use super::kept::{Kept, Packer};
use super::level::Level;
use super::packed::stored_stream;
use super::parameters::Parameters;
use super::state::State;
use super::stream::{Entry, Stream, Thinned, key, multiplicity};
use crate::Result;
use crate::codec::{Reader, Writer, check_size, malformed, read_pattern, write_pattern};
use crate::hash::BLOCK;
use crate::pattern::Pattern;
use crate::runtime::Machine;
use crate::runtime::control::Control;
use crate::sketch::Totals;

const DIRECTED: u8 = 1;
const SYMMETRIC: u8 = 2;
const BIPARTITE: u8 = 4;

pub fn write(
    out: &mut Writer,
    parameters: &Parameters,
    patterns: &[Pattern],
    totals: Totals,
    kept: &Kept,
) -> Result<()> {
    let &Parameters { seed, memory, directed, symmetric, bipartite } = parameters;
    out.u64(seed);
    out.u64(memory);
    out.u8(DIRECTED * u8::from(directed)
        + SYMMETRIC * u8::from(symmetric)
        + BIPARTITE * u8::from(bipartite));
    out.u8(patterns.len() as u8);
    patterns.iter().for_each(|pattern| write_pattern(out, pattern));
    out.u8(kept.level.number());
    for total in [totals.edges, totals.self_loops, totals.asymmetry] {
        out.u64(total as u64);
    }
    let body_bytes: usize = kept.packed.bodies().map(<[u8]>::len).sum();
    out.u64((kept.packed.nbytes() - body_bytes) as u64);
    // With room for the checksum, so that the bytes are not moved for it.
    out.reserve(kept.packed.nbytes() + size_of::<u32>())?;
    kept.packed.visit_heads(|bytes| out.bytes(bytes));
    kept.packed.bodies().for_each(|bytes| out.bytes(bytes));
    Ok(())
}

/// Takes only the very bytes that [`write`] gives for some sample.
pub fn read(mut input: Reader, max_bytes: usize) -> Result<(Parameters, Vec<Pattern>, State)> {
    let (seed, memory, flags) = (input.u64()?, input.u64()?, input.u8()?);
    if flags & !(DIRECTED | SYMMETRIC | BIPARTITE) != 0 {
        return Err(malformed("it has unknown flags"));
    }
    let [directed, symmetric, bipartite] =
        [DIRECTED, SYMMETRIC, BIPARTITE].map(|flag| flags & flag != 0);
    let parameters = Parameters { seed, memory, directed, symmetric, bipartite };
    parameters.check().map_err(malformed)?;
    let patterns =
        (0..input.u8()?).map(|_| read_pattern(&mut input, directed)).collect::<Result<_>>()?;
    let level = Level::new(input.u8()?).ok_or_else(|| malformed("it has an unknown level"))?;
    let [edges, self_loops, asymmetry] =
        [input.u64()?, input.u64()?, input.u64()?].map(u64::cast_signed);
    let head_bytes = input.u64()?.try_into().unwrap_or(usize::MAX);
    let both = input.rest();
    let (heads, bodies) =
        both.split_at_checked(head_bytes).ok_or_else(|| malformed("it ends early"))?;
    if both.len() > parameters.capacity() {
        return Err(malformed("its edges take more than its memory"));
    }
    check_size(both.len(), max_bytes)?;

    let packer =
        Packer { parameters, machine: Machine::one_thread(), control: &Control::default() };
    let kept = packer.pack(level, Vec::new(), |_| {
        let stream = stored_stream(heads, bodies, parameters.is_ordered());
        let stream = Checked { stream, parameters, last: None };
        Thinned { stream, level: Some(level), hashes: parameters.hashes(packer.machine.simd) }
    })?;
    let (mut other_heads, mut other_bodies) = (Some(heads), Some(bodies));
    kept.packed
        .visit_heads(|bytes| other_heads = other_heads.and_then(|rest| rest.strip_prefix(bytes)));
    kept.packed
        .bodies()
        .for_each(|bytes| other_bodies = other_bodies.and_then(|rest| rest.strip_prefix(bytes)));
    if [other_heads, other_bodies] != [Some(&[][..]); 2] {
        return Err(malformed(
            "its edges are not those of its level, or not packed as they must be",
        ));
    }
    Ok((parameters, patterns, State::packed(kept, Totals { edges, self_loops, asymmetry })))
}

/// Fails where stored edges are not what a [`Stream`] promises.
struct Checked<S> {
    stream: S,
    parameters: Parameters,
    last: Option<u128>,
}

impl<S: Stream> Stream for Checked<S> {
    fn fill(&mut self, block: &mut [Entry; BLOCK]) -> Result<usize> {
        let len = self.stream.fill(block)?;
        for entry @ &[source, target, _] in &block[..len] {
            let is_proper = self.parameters.bipartite
                || source < target
                || (self.parameters.directed && source != target);
            if !is_proper || multiplicity(entry) == 0 || self.last >= Some(key(entry)) {
                return Err(malformed("it has an edge that is empty, a self-loop or out of order"));
            }
            self.last = Some(key(entry));
        }
        Ok(len)
    }
}
