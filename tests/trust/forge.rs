//! Files with wrong contents and right checksums. The fuzz target shares this module.
//!
//! It knows the container from its specification, and uses none of the library's code for it.

use std::ops::Range;

pub const PAGE: usize = 4096;
pub const VERSION: usize = 8;
pub const REQUIRED_FEATURES: usize = 16;
const SEGMENT_COUNT: usize = 12;
const CHECKSUMS: usize = 32;
pub const FINGERPRINT: usize = 40;
const DIRECTORY: usize = 64;
const ENTRY: usize = 32;

/// The bytes that one edit takes.
pub const EDIT: usize = 8;

/// A sound file, and then whatever is made of it.
#[derive(Clone)]
pub struct Forgery {
    pub bytes: Vec<u8>,
    /// The name and place of each segment in the sound file.
    pub segments: Vec<(String, Range<usize>)>,
    /// Where its checksums start.
    pub table: usize,
}

impl Forgery {
    pub fn of(bytes: Vec<u8>) -> Forgery {
        let number = |at: usize| u32::from_le_bytes(*bytes[at..].first_chunk().unwrap()) as usize;
        let segment = |index| {
            let at = DIRECTORY + index * ENTRY;
            let name = str::from_utf8(&bytes[at..at + 16]).unwrap().trim_end_matches('\0');
            (name.to_owned(), number(at + 16)..number(at + 16) + number(at + 24))
        };
        let segments = (0..number(SEGMENT_COUNT)).map(segment).collect();
        let table = number(CHECKSUMS);
        Forgery { bytes, segments, table }
    }

    pub fn segment(&mut self, name: &str) -> &mut [u8] {
        &mut self.bytes[self.segments.iter().find(|segment| segment.0 == name).unwrap().1.clone()]
    }

    /// Makes the change that any eight bytes stand for: which part, what to do, where, and a value.
    pub fn edit(&mut self, [part, action, low, high, value @ ..]: [u8; EDIT]) {
        let header = 0..DIRECTORY + self.segments.len() * ENTRY;
        let part = self.segments.get(usize::from(part) % (self.segments.len() + 1));
        let part = &mut self.bytes[part.map_or(header, |segment| segment.1.clone())];
        let len = part.len();
        let Some(offset) = usize::from(u16::from_le_bytes([low, high])).checked_rem(len) else {
            return;
        };
        // Directories and counts are at the end of a segment.
        let at = if action & 0x80 == 0 { offset } else { len - 1 - offset % len.min(96) };
        let run = at..len.min(at + usize::from(value[1] % 32) + 1);
        match action % 8 {
            0 | 1 => part[at] ^= 1 << (value[0] % 8),
            2 => part[at] = part[at].wrapping_add([1, 0xff][usize::from(value[0] % 2)]),
            3 => part[at] = value[0],
            4 => {
                for (byte, new) in part[at..].iter_mut().zip(value) {
                    *byte = new;
                }
            }
            5 => part[run].fill([0, 0xff][usize::from(value[0] % 2)]),
            6 => part.swap(at, run.end - 1),
            _ => {
                let to = usize::from(u16::from_le_bytes([value[2], value[3]]));
                part.copy_within(run.clone(), to % (len - run.len() + 1));
            }
        }
    }

    /// The names of the segments that differ from those of `sound`.
    pub fn changed<'a>(&self, sound: &'a Forgery) -> Vec<&'a str> {
        let differs =
            |place: &Range<usize>| self.bytes[place.clone()] != sound.bytes[place.clone()];
        sound.segments.iter().filter(|it| differs(&it.1)).map(|it| it.0.as_str()).collect()
    }

    /// The file, with every checksum made to fit.
    pub fn sealed(mut self) -> Vec<u8> {
        let (pages, table) = self.bytes.split_at_mut(self.table);
        for (page, checksum) in pages.chunks(PAGE).skip(1).zip(table.chunks_mut(4)) {
            checksum.copy_from_slice(&crc32fast::hash(page).to_le_bytes());
        }
        pages[FINGERPRINT..][..4].copy_from_slice(&crc32fast::hash(table).to_le_bytes());
        let (header, checksum) = pages[..PAGE].split_at_mut(PAGE - 4);
        checksum.copy_from_slice(&crc32fast::hash(header).to_le_bytes());
        self.bytes
    }
}
