//! Sorted edges in a few bytes each.
//!
//! The edges of one source make a *row*. Its *head* gives the source, the number of edges and the
//! row's form; its *body* gives the targets, as gaps, and their multiplicities. In memory, rows lie
//! in *segments*, which threads can read and write apart. Stored, all are one segment.
//!
//! The stored size depends on the edges alone, and no insertion makes it smaller. So if part of a
//! stream does not fit at some level, the whole does not either, and any order ends at one level.

mod number;
mod read;
mod segment;
mod splice;
mod write;

pub use segment::Segment;

use super::stream::{Sources, Stream, Within};
use crate::Result;
use crate::runtime::control::Control;
use crate::runtime::simd::Simd;

/// A segment ends with the row in which it passes this size.
const SEGMENT_BYTES: usize = 1 << 16;
const SEGMENTS_PER_TASK: usize = 4;

/// Distinct edges with their multiplicities.
#[derive(Default)]
pub struct Packed {
    segments: Vec<Segment>,
    /// Whether a target may be less than its source.
    ordered: bool,
    stored_bytes: usize,
    pub edges: usize,
    /// The largest magnitude of a multiplicity other than 1, or else 0.
    pub largest: u64,
    /// Whether some multiplicity is below 0.
    pub has_deficit: bool,
}

impl Packed {
    pub fn new(segments: Vec<Segment>, ordered: bool) -> Self {
        let mut packed = Self {
            edges: segments.iter().map(|segment| segment.edges).sum(),
            largest: segments.iter().map(|segment| segment.largest).max().unwrap_or(0),
            has_deficit: segments.iter().any(|segment| segment.has_deficit),
            stored_bytes: 0,
            segments,
            ordered,
        };
        let mut stored_bytes = 0;
        packed.visit_heads(|bytes| stored_bytes += bytes.len());
        packed.stored_bytes = stored_bytes + packed.bodies().map(<[u8]>::len).sum::<usize>();
        packed
    }

    /// The bytes as stored, which are no fewer than those in memory.
    pub fn nbytes(&self) -> usize {
        self.stored_bytes
    }

    /// Calls `visit` with the stored heads, a piece at a time.
    pub fn visit_heads(&self, mut visit: impl FnMut(&[u8])) {
        let mut last_source = u64::MAX;
        for segment in &self.segments {
            // In memory, a segment's first head has the gap 0.
            let (mut rest, mut first) = (0, [0; number::REACH]);
            let (_, tag) = number::read::<4>(&segment.heads, &mut rest);
            let gap = segment.first_source.wrapping_sub(last_source).wrapping_sub(1);
            let len = number::write::<4>(&mut first, 0, gap, tag);
            visit(&first[..len]);
            visit(&segment.heads[rest..]);
            last_source = segment.last_source;
        }
    }

    /// The stored bodies, a piece at a time.
    pub fn bodies(&self) -> impl Iterator<Item = &[u8]> {
        self.segments.iter().map(|segment| &segment.bodies[..])
    }

    pub fn stream(&self) -> impl Stream {
        self.stream_of(0..=u64::MAX)
    }

    pub fn stream_of(&self, sources: Sources) -> impl Stream {
        let parts = self.overlapping(&sources).iter().map(|segment| segment.reader(self.ordered));
        Within { stream: read::Chain { parts, current: None }, sources }
    }

    /// The segments of `sources`, which must start and end between segments, with `keys` inserted.
    /// `None` unless that is quicker than packing a stream.
    pub fn spliced(
        &self,
        sources: &Sources,
        mut keys: &[u64],
        ends_of: impl Fn(u64) -> [u64; 2],
        simd: Simd,
    ) -> Result<Option<Vec<Segment>>> {
        let old = self.overlapping(sources);
        // Only packing divides a segment that has grown.
        let suits = |segment: &Segment| {
            segment.largest == 0 && segment.heads.len() + segment.bodies.len() < 4 * SEGMENT_BYTES
        };
        let edges: usize = old.iter().map(|segment| segment.edges).sum();
        if !old.iter().all(suits) || keys.len() >= edges / 2 {
            return Ok(None);
        }
        let mut new = Vec::new();
        for (position, segment) in old.iter().enumerate() {
            let is_its = |&key: &u64| {
                old.get(position + 1).is_none_or(|next| ends_of(key)[0] < next.first_source)
            };
            let own;
            (own, keys) = keys.split_at(keys.partition_point(is_its));
            let edges = own.iter().map(|&key| ends_of(key));
            let spliced = simd.vectorise(
                #[inline(always)]
                || splice::with_edges(segment, edges, self.ordered),
            );
            let Some(spliced) = spliced? else { return Ok(None) };
            new.push(spliced);
        }
        Ok(Some(new))
    }

    fn overlapping(&self, sources: &Sources) -> &[Segment] {
        let first = self.segments.partition_point(|segment| segment.last_source < *sources.start());
        let end = self.segments.partition_point(|segment| segment.first_source <= *sources.end());
        &self.segments[first..end]
    }

    /// Rising sources that divide the edges into tasks.
    pub fn cuts(&self) -> impl Iterator<Item = u64> {
        self.segments.iter().step_by(SEGMENTS_PER_TASK).skip(1).map(|segment| segment.first_source)
    }
}

/// Reads stored heads and bodies. Any bytes can be read without a panic, though only those from a
/// [`Packed`] are sure to give a sorted stream.
pub fn stored_stream<'a>(heads: &'a [u8], bodies: &'a [u8], ordered: bool) -> impl Stream {
    read::Reader::new(heads, bodies, 0, ordered)
}

pub fn segments_of(
    mut stream: impl Stream,
    ordered: bool,
    simd: Simd,
    control: &Control,
) -> Result<Vec<Segment>> {
    let (mut segments, mut writer) = (Vec::new(), write::Writer::new(ordered));
    stream.drain(|block, len| {
        control.check()?;
        let mut entries = &block[..len];
        if writer.nbytes() > SEGMENT_BYTES {
            let row_end = entries.partition_point(|entry| entry[0] == writer.source());
            writer.push(&entries[..row_end], simd)?;
            entries = &entries[row_end..];
            if !entries.is_empty() {
                segments
                    .extend(std::mem::replace(&mut writer, write::Writer::new(ordered)).finish()?);
            }
        }
        writer.push(entries, simd)
    })?;
    segments.extend(writer.finish()?);
    Ok(segments)
}

#[cfg(test)]
mod tests;
