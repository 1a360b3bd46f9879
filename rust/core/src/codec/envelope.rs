//! The header and the checksum around every stored sketch.

use std::ops::RangeInclusive;

use super::wire::{Reader, Writer, malformed};
use crate::{Error, Result};

const MAGIC: [u8; 8] = *b"MOTIFSK\n";
const NEWEST_VERSION: u32 = 5;
const CHECKSUM_BYTES: usize = 4;

/// The size of the header, which holds the magic bytes, the version, the kind and the total length.
pub const HEADER_BYTES: usize = 24;

/// The kind of sketch that the payload holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Counters = 1,
    Kmss = 2,
    Sample = 3,
    Window = 4,
    Temporal = 5,
}

impl Kind {
    const ALL: [Self; 5] = [Self::Counters, Self::Kmss, Self::Sample, Self::Window, Self::Temporal];

    /// The Python class that opens this kind.
    fn class(self) -> &'static str {
        match self {
            Self::Counters | Self::Sample => "Sketcher",
            Self::Kmss => "KmssSketcher",
            Self::Window => "Window",
            Self::Temporal => "TemporalCounter",
        }
    }
}

/// A stored sketch whose length and checksum are right.
pub(crate) struct Envelope<'a> {
    pub version: u32,
    pub kind: Kind,
    pub payload: Reader<'a>,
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
    if !(1..=NEWEST_VERSION).contains(&version) {
        return Err(unknown_version(version));
    }
    Ok(length)
}

fn unknown_version(version: u32) -> Error {
    Error::Format(format!(
        "the stored sketch is damaged or newer than this release: it has format version \
         {version}, which this release cannot read for this kind of sketch; upgrade motifsketch"
    ))
}

impl<'a> Envelope<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let (stated, actual) = (stated_length(bytes)?, bytes.len() as u64);
        if actual != stated {
            let fault = if actual < stated { "truncated" } else { "followed by other data" };
            return Err(Error::Format(format!(
                "the stored sketch is {fault} or damaged: it has {actual} bytes, \
                 but its header says {stated}"
            )));
        }
        let (covered, checksum) = bytes.split_at(bytes.len() - CHECKSUM_BYTES);
        if crc32fast::hash(covered).to_le_bytes() != checksum {
            return Err(Error::Format(
                "the stored sketch is damaged: its checksum is wrong".into(),
            ));
        }
        let mut payload = Reader(&covered[MAGIC.len()..]);
        let (version, number, _length) = (payload.u32()?, payload.u32()?, payload.u64()?);
        let kind = Kind::ALL.into_iter().find(|&kind| kind as u32 == number);
        Ok(Self {
            version,
            kind: kind.ok_or_else(|| malformed("it is of an unknown kind"))?,
            payload,
        })
    }

    /// Opens `bytes`, which must have this `kind` and one of `versions`. This is for the kinds that
    /// `stored::read` does not open.
    pub fn of_kind(bytes: &'a [u8], kind: Kind, versions: RangeInclusive<u32>) -> Result<Self> {
        let envelope = Self::open(bytes)?;
        if envelope.kind != kind {
            return Err(envelope.is_not(kind));
        }
        if !versions.contains(&envelope.version) {
            return Err(envelope.unreadable());
        }
        Ok(envelope)
    }

    /// The payload of a kind that has a single format version.
    pub fn payload_of(bytes: &'a [u8], version: u32, kind: Kind) -> Result<Reader<'a>> {
        Ok(Self::of_kind(bytes, kind, version..=version)?.payload)
    }

    /// The error for a caller that expected another kind.
    pub fn is_not(&self, expected: Kind) -> Error {
        let (found, expected) = (self.kind.class(), expected.class());
        Error::Format(format!("the stored sketch is a {found}, not a {expected}"))
    }

    /// The error for a version and a kind that have no reader.
    pub fn unreadable(&self) -> Error {
        unknown_version(self.version)
    }

    /// Returns the stored form: a header, the payload that `write` writes, and a checksum.
    pub fn seal(
        version: u32,
        kind: Kind,
        write: impl FnOnce(&mut Writer) -> Result<()>,
    ) -> Result<Vec<u8>> {
        let mut out = Writer(MAGIC.to_vec());
        out.u32(version);
        out.u32(kind as u32);
        out.u64(0);
        write(&mut out)?;
        out.reserve(CHECKSUM_BYTES)?;
        let length = (out.0.len() + CHECKSUM_BYTES) as u64;
        out.0[HEADER_BYTES - 8..HEADER_BYTES].copy_from_slice(&length.to_le_bytes());
        out.u32(crc32fast::hash(&out.0));
        Ok(out.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sealed(version: u32) -> Vec<u8> {
        let write = |out: &mut Writer| {
            out.u64(0x0102);
            Ok(())
        };
        Envelope::seal(version, Kind::Kmss, write).unwrap()
    }

    fn refusal(bytes: &[u8]) -> String {
        match Envelope::open(bytes) {
            Err(Error::Format(why)) => why,
            _ => panic!("{bytes:?} was not refused"),
        }
    }

    #[test]
    fn the_fields_are_little_endian_and_come_back() {
        let bytes = sealed(1);
        assert_eq!(&bytes[..26], b"MOTIFSK\n\x01\0\0\0\x02\0\0\0\x24\0\0\0\0\0\0\0\x02\x01");
        let Envelope { version, kind, mut payload } = Envelope::open(&bytes).unwrap();
        assert!(matches!((version, kind, payload.u64()), (1, Kind::Kmss, Ok(0x0102))));
        assert!(payload.u8().is_err());
    }

    #[test]
    fn every_cut_and_every_flipped_bit_is_refused() {
        let bytes = sealed(1);
        (0..bytes.len()).for_each(|len| assert!(refusal(&bytes[..len]).contains("truncated")));
        assert!(refusal(&[&bytes[..], &[0]].concat()).contains("followed by other data"));
        for bit in 0..8 * bytes.len() {
            let mut damaged = bytes.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            refusal(&damaged);
        }
    }

    #[test]
    fn a_newer_version_asks_for_an_upgrade() {
        assert!(refusal(&sealed(NEWEST_VERSION + 1)).contains("upgrade"));
    }
}
