//! The envelope of every stored sketch, and the little-endian values inside it.

use crate::counters::Counters;
use crate::{Error, Result};

const MAGIC: [u8; 8] = *b"MOTIFSK\n";
const VERSION: u32 = 1;
const CHECKSUM_BYTES: usize = 4;

/// The magic, the version, the kind and the total length.
pub const HEADER_BYTES: usize = 24;

/// The Python class whose state the payload is.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Sketcher = 1,
    KmssSketcher = 2,
}

pub(crate) fn malformed(why: impl std::fmt::Display) -> Error {
    Error::Format(format!("the stored sketch is malformed: {why}"))
}

pub(crate) fn check_size(needed: usize, max_bytes: usize) -> Result<()> {
    if needed > max_bytes {
        return Err(Error::Format(format!(
            "the stored sketch needs {needed} bytes of memory, over the limit of {max_bytes}; \
             if you trust it, raise max_bytes"
        )));
    }
    Ok(())
}

/// Checks the first [`HEADER_BYTES`] of a stored sketch, and returns its total length.
pub fn stated_length(start: &[u8]) -> Result<u64> {
    if !start.iter().zip(MAGIC).all(|(&byte, expected)| byte == expected) {
        return Err(Error::Format("this is not a stored motifsketch sketch".into()));
    }
    if start.len() < HEADER_BYTES {
        return Err(Error::Format(format!(
            "the stored sketch is truncated: {} bytes",
            start.len()
        )));
    }
    let mut header = Reader(&start[MAGIC.len()..]);
    let (version, _kind, length) = (header.u32()?, header.u32()?, header.u64()?);
    if version != VERSION {
        return Err(Error::Format(format!(
            "the stored sketch is damaged or newer than this release: it has format version \
             {version}, and this release reads version {VERSION}; upgrade motifsketch"
        )));
    }
    Ok(length)
}

pub(crate) struct Writer(Vec<u8>);

impl Writer {
    pub fn new(kind: Kind) -> Self {
        let mut writer = Self(MAGIC.to_vec());
        writer.u32(VERSION);
        writer.u32(kind as u32);
        writer.u64(0);
        writer
    }

    pub fn u8(&mut self, value: u8) {
        self.0.push(value);
    }

    pub fn u32(&mut self, value: u32) {
        self.0.extend(value.to_le_bytes());
    }

    pub fn u64(&mut self, value: u64) {
        self.0.extend(value.to_le_bytes());
    }

    /// Writes each counter that is not zero, after the number of zeros before it if there are any.
    /// The bytes do not depend on how the counters are held.
    pub fn counters(&mut self, counters: &Counters) -> Result<()> {
        const STRETCH: usize = 1 << 14;
        const LONGEST_TOKEN: usize = 10;
        let mut next = 0;
        for first in (0..counters.len()).step_by(STRETCH) {
            (self.0.try_reserve((STRETCH + 2) * LONGEST_TOKEN)).map_err(|_| {
                Error::Allocation("there is no memory for the sketch's bytes".into())
            })?;
            counters.for_each_nonzero(
                first..counters.len().min(first + STRETCH),
                |index, value| {
                    if index > next {
                        self.token((index - next) as u64, true);
                    }
                    self.token((value << 1 ^ value >> 63) as u64, false);
                    next = index + 1;
                },
            );
        }
        Ok(())
    }

    /// LEB128 of the 65-bit number 2 · `value` + `is_run`.
    #[inline]
    fn token(&mut self, value: u64, is_run: bool) {
        let (mut byte, mut rest) = ((value as u8 & 0x3f) << 1 | u8::from(is_run), value >> 6);
        while rest != 0 {
            self.u8(byte | 0x80);
            (byte, rest) = (rest as u8 & 0x7f, rest >> 7);
        }
        self.u8(byte);
    }

    pub fn finish(mut self) -> Vec<u8> {
        let length = (self.0.len() + CHECKSUM_BYTES) as u64;
        self.0[HEADER_BYTES - 8..HEADER_BYTES].copy_from_slice(&length.to_le_bytes());
        self.u32(crc32fast::hash(&self.0));
        self.0
    }
}

pub(crate) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    /// Checks the envelope, checksum included, and returns a reader of the payload.
    pub fn open(bytes: &'a [u8], kind: Kind) -> Result<Self> {
        let (stated, actual) = (stated_length(bytes)?, bytes.len() as u64);
        if actual != stated {
            let fault = if actual < stated { "truncated" } else { "followed by other data" };
            return Err(Error::Format(format!(
                "the stored sketch is {fault} or damaged: it has {actual} bytes but states {stated}"
            )));
        }
        let (covered, checksum) = bytes.split_at(bytes.len() - CHECKSUM_BYTES);
        if crc32fast::hash(covered).to_le_bytes() != checksum {
            return Err(Error::Format(
                "the stored sketch is damaged: its checksum is wrong".into(),
            ));
        }
        let mut reader = Self(&covered[MAGIC.len()..]);
        let (_version, stored_kind, _length) = (reader.u32()?, reader.u32()?, reader.u64()?);
        if stored_kind != kind as u32 {
            let known =
                [Kind::Sketcher, Kind::KmssSketcher].into_iter().find(|&k| k as u32 == stored_kind);
            return Err(known.map_or(malformed("it is of an unknown kind"), |stored| {
                Error::Format(format!("the stored sketch is a {stored:?}, not a {kind:?}"))
            }));
        }
        Ok(reader)
    }

    #[inline]
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (taken, rest) = self.0.split_first_chunk().ok_or_else(|| malformed("it ends early"))?;
        self.0 = rest;
        Ok(*taken)
    }

    #[inline]
    pub fn u8(&mut self) -> Result<u8> {
        self.take().map(u8::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32> {
        self.take().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Result<u64> {
        self.take().map(u64::from_le_bytes)
    }

    /// Reads the rest of the payload as `len` counters, if they fit in `max_bytes`.
    pub fn counters(self, len: usize, max_bytes: usize) -> Result<Counters> {
        // A first pass finds the memory that the counters will take, before any is allocated.
        let mut wider_than = [0; 3];
        let mut bound = 0;
        Self(self.0).for_each_counter(len, |_, value| {
            bound = value.unsigned_abs().max(bound);
            if i8::try_from(value).is_err() {
                wider_than[0] += 1;
                wider_than[1] += usize::from(i16::try_from(value).is_err());
                wider_than[2] += usize::from(i32::try_from(value).is_err());
            }
        })?;
        check_size(Counters::bytes_for(len, wider_than), max_bytes)?;
        let mut counters = Counters::new(len)?;
        counters.bound = bound;
        self.for_each_counter(len, |index, value| counters.add_at(index, value))?;
        Ok(counters)
    }

    fn for_each_counter(mut self, len: usize, mut visit: impl FnMut(usize, i64)) -> Result<()> {
        let mut index = 0u64;
        while !self.0.is_empty() {
            let (token, is_run) = self.token()?;
            if index >= len as u64 {
                return Err(malformed("it has more counters than its parameters call for"));
            }
            // Runs and values alternate at random, so adding 0 is cheaper than a branch.
            let value = (token >> 1) as i64 ^ -((token & 1) as i64);
            visit(index as usize, if is_run { 0 } else { value });
            index = index.saturating_add(if is_run { token } else { 1 });
        }
        Ok(())
    }

    #[inline(always)]
    fn token(&mut self) -> Result<(u64, bool)> {
        let mut byte = self.u8()?;
        let (mut value, is_run, mut shift) = (u64::from(byte >> 1 & 0x3f), byte & 1 == 1, 6);
        while byte >= 0x80 {
            byte = self.u8()?;
            if shift == 62 && byte > 3 {
                return Err(malformed("a counter has more than 64 bits"));
            }
            value |= u64::from(byte & 0x7f) << shift;
            shift += 7;
        }
        Ok((value, is_run))
    }
}
