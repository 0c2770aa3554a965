//! The first page of a file: its identity and the directory of its segments.

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes, KnownLayout};

use crate::{PAGE, Problem};

/// The first eight bytes. As in PNG, they do not survive a transfer that mangles binary files.
pub const MAGIC: [u8; 8] = *b"\x89CDX\r\n\x1a\n";

/// The format version that this release writes, and the newest that it reads.
pub const VERSION: u32 = 1;

/// The required feature of a layer, and of a manifest that lists layers.
pub const LAYERS: u64 = 1 << 0;

const MAX_SEGMENTS: usize = 125;
const NAME_BYTES: usize = 16;

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
struct RawHeader {
    magic: [u8; 8],
    version: U32,
    segments: U32,
    required_features: U64,
    length: U64,
    checksums: U64,
    fingerprint: U32,
    reserved: [u8; 20],
    directory: [RawEntry; MAX_SEGMENTS],
    padding: [u8; 28],
    crc: U32,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct RawEntry {
    name: [u8; NAME_BYTES],
    offset: U64,
    length: U64,
}

const _: () = assert!(size_of::<RawHeader>() == PAGE);

impl RawHeader {
    fn computed_crc(&self) -> u32 {
        crc32fast::hash(&self.as_bytes()[..PAGE - 4])
    }
}

/// The decoded first page.
#[derive(Clone, Debug)]
pub struct Header {
    /// The format version.
    pub version: u32,
    /// One bit for each feature that a reader must know. This release knows [`LAYERS`].
    pub required_features: u64,
    /// The exact length of the file.
    pub length: u64,
    /// Where the table of page checksums starts.
    pub checksums: u64,
    /// The CRC-32 of that table, and so a digest of the contents.
    pub fingerprint: u32,
    /// The segments, in file order.
    pub directory: Vec<Entry>,
}

/// Where a segment lies.
#[derive(Clone, Debug)]
pub struct Entry {
    /// What the segment holds: up to 16 ASCII characters.
    pub name: String,
    /// Its first byte, a multiple of [`PAGE`].
    pub offset: u64,
    /// Its length without padding.
    pub length: u64,
}

impl Header {
    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut raw = RawHeader::new_zeroed();
        raw.magic = MAGIC;
        raw.version.set(self.version);
        raw.segments.set(self.directory.len() as u32);
        raw.required_features.set(self.required_features);
        raw.length.set(self.length);
        raw.checksums.set(self.checksums);
        raw.fingerprint.set(self.fingerprint);
        for (index, entry) in self.directory.iter().enumerate() {
            let slot = &mut raw.directory[index];
            slot.name[..entry.name.len()].copy_from_slice(entry.name.as_bytes());
            slot.offset.set(entry.offset);
            slot.length.set(entry.length);
        }
        raw.crc.set(raw.computed_crc());
        raw.as_bytes().to_vec()
    }

    /// Decodes the start of `file`. A header that can be read but not trusted comes
    /// with the reason.
    pub(crate) fn decode(file: &[u8]) -> Result<(Header, Option<Problem>), Problem> {
        Header::decode_start(file, file.len() as u64)
    }

    /// The same, given at least the first page of a file of `length` bytes.
    pub fn decode_start(file: &[u8], length: u64) -> Result<(Header, Option<Problem>), Problem> {
        if file.is_empty() {
            return Err(Problem::NotAnIndex("the file is empty"));
        }
        if !file.starts_with(&MAGIC[..file.len().min(MAGIC.len())]) {
            return Err(Problem::NotAnIndex("it does not start with the magic number"));
        }
        let Ok((raw, _)) = RawHeader::ref_from_prefix(file) else {
            return Err(damaged(format!("the file is truncated after {} bytes", file.len())));
        };
        let entry = |raw: &RawEntry| Entry {
            name: padded_name(&raw.name),
            offset: raw.offset.get(),
            length: raw.length.get(),
        };
        let header = Header {
            version: raw.version.get(),
            required_features: raw.required_features.get(),
            length: raw.length.get(),
            checksums: raw.checksums.get(),
            fingerprint: raw.fingerprint.get(),
            directory: raw.directory.iter().take(raw.segments.get() as usize).map(entry).collect(),
        };
        let problem = header.check(raw, length).err();
        Ok((header, problem))
    }

    fn check(&self, raw: &RawHeader, file_length: u64) -> Result<(), Problem> {
        // Every version keeps the checksum in this place, so damage never passes for a new version.
        let stored = raw.crc.get();
        let computed = raw.computed_crc();
        if stored != computed {
            return Err(damaged(format!("its checksum is {computed:08x}, not {stored:08x}")));
        }
        if self.version > VERSION {
            return Err(Problem::NewerVersion(self.version));
        }
        let unknown = self.required_features & !LAYERS;
        if unknown != 0 {
            let bit = unknown.trailing_zeros();
            return Err(Problem::UnknownFeature(format!("feature {bit}")));
        }
        if self.length != file_length {
            let fault = if file_length < self.length { "truncated" } else { "too long" };
            let expected = self.length;
            return Err(damaged(format!(
                "the file is {fault}: {file_length} bytes, not {expected}"
            )));
        }
        let mut end = PAGE as u64;
        for Entry { name, offset, length } in &self.directory {
            if *offset != end || *length > file_length {
                return Err(damaged(format!("segment {name} is out of place")));
            }
            end = (offset + length).next_multiple_of(PAGE as u64);
        }
        let table = (end / PAGE as u64 - 1) * 4;
        let whole = self.directory.len() == raw.segments.get() as usize;
        if self.version == 0 || !whole || self.checksums != end || end + table != file_length {
            return Err(damaged("its fields contradict each other".into()));
        }
        Ok(())
    }
}

/// A name of ASCII that is padded with zeros. Any other byte comes as an escape.
pub fn padded_name(bytes: &[u8]) -> String {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default().escape_ascii().to_string()
}

fn damaged(detail: String) -> Problem {
    Problem::Damaged { part: "the header".into(), detail }
}
