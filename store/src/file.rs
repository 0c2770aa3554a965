//! An open object: which requests fill its entry in the cache, and what may be stored there.
//!
//! Two versions never mix. Every answer must have the ETag and the length of the version that was
//! opened, and every page must match the table of checksums. A small table is fetched whole and
//! checked against the header's fingerprint. So is any table from a server that gives no ETag.

use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use colordex_format::Header;

use crate::cache::Cache;
use crate::entry::Entry;
use crate::object::{Object, Version};
use crate::pages::{self, PAGE, Pages};

/// The most pages in one request: what one connection to S3 brings in the time of a round trip.
const REQUEST: u64 = 512;
/// A larger table is fetched in pieces of so many pages, each for 128 MiB of the file.
const TABLE_PIECE: u64 = 32;
/// A segment of at most so many pages is fetched when the file is opened.
const SMALL_SEGMENT: u64 = 16;
/// The fewest and the most pages around a read that had to wait.
const AROUND: [u64; 2] = [64, 2048];
/// So many milliseconds after a wait, the next one starts with the fewest again.
const PAUSE: u64 = 1000;

pub(crate) struct RemoteFile {
    pub(crate) object: Object,
    pub(crate) version: Version,
    pub(crate) cache: Cache,
    pub(crate) entry: Entry,
    header: Header,
    /// The pages of the table of checksums, as far as the object has them.
    table: Pages,
    /// Whether the table is fetched in one request, and checked.
    is_table_whole: bool,
    opened: Instant,
    /// For each segment: when a read last had to wait, and the pages around it.
    waits: Box<[[AtomicU64; 2]]>,
}

impl RemoteFile {
    /// A `header` that is not sound is that of a file that is being salvaged.
    pub(crate) fn new(
        object: Object,
        version: Version,
        cache: Cache,
        entry: Entry,
        (header, is_sound): (Header, bool),
    ) -> RemoteFile {
        let table = pages::under(header.checksums..version.length);
        let is_small = table.end - table.start <= REQUEST;
        RemoteFile {
            is_table_whole: is_sound && (is_small || version.tag.is_none()),
            table,
            opened: Instant::now(),
            waits: header.directory.iter().map(|_| Default::default()).collect(),
            object,
            version,
            cache,
            entry,
            header,
        }
    }

    /// Lets the ETag change where the checksums alone keep versions apart. A file that is named
    /// after its contents gets another if it is sent again to an encrypted bucket.
    pub(crate) fn with_any_tag(mut self) -> RemoteFile {
        self.version.tag.take_if(|_| self.is_table_whole);
        self
    }

    /// What opening an index reads: the small segments, and both ends of the others.
    pub(crate) fn needed_to_open(&self) -> Vec<Pages> {
        let mut wanted = Vec::new();
        for Range { start, end } in self.segments() {
            if end - start <= SMALL_SEGMENT {
                wanted.push(start..end);
            } else {
                wanted.extend([start..start + 1, end - 2..end]);
            }
        }
        wanted
    }

    /// The pages to take along with `needed`, for which a read has to wait.
    ///
    /// They double with each wait that soon follows another in the same segment. So a search or a
    /// pass that announces nothing still takes few round trips.
    pub(crate) fn around(&self, needed: &Pages) -> Pages {
        let mut segments = self.segments().zip(&self.waits);
        let Some((segment, [last, width])) = segments.find(|it| it.0.contains(&needed.start))
        else {
            return needed.clone();
        };
        let now = self.opened.elapsed().as_millis() as u64;
        let is_soon = now.saturating_sub(last.swap(now, Relaxed)) < PAUSE;
        let pages = if is_soon { 2 * width.load(Relaxed) } else { 0 }.clamp(AROUND[0], AROUND[1]);
        width.store(pages, Relaxed);
        let start = needed.start / pages * pages;
        start.max(segment.start)..needed.end.next_multiple_of(pages).min(segment.end)
    }

    /// Whether the entry has `pages` and their checksums.
    pub(crate) fn has(&self, pages: &Pages) -> io::Result<bool> {
        let checksums = pages::under(self.checksums(pages));
        Ok(self.entry.missing(pages.clone())?.is_empty()
            && self.entry.missing(checksums)?.is_empty())
    }

    /// Makes the checksums of `pages` count as missing.
    pub(crate) fn forget_checksums(&self, pages: &Pages) -> io::Result<()> {
        self.entry.forget(pages::under(self.checksums(pages)))
    }

    /// The requests for what is missing of `wanted`, across gaps of up to `gap` pages. Those for
    /// the table come first, and must be stored first.
    pub(crate) fn plan(&self, wanted: Vec<Pages>, gap: u64) -> io::Result<Vec<Pages>> {
        let table_start = if self.table.is_empty() { u64::MAX } else { self.table.start };
        let mut data = Vec::new();
        let mut of_table = Vec::new();
        for run in pages::merge(wanted, 0) {
            data.extend(self.entry.missing(run.start..run.end.min(table_start))?);
            of_table.push(pages::under(self.checksums(&run)));
            of_table.push(run.start.max(table_start)..run.end);
        }
        let data = pages::merge(data, gap);
        of_table.extend(data.iter().map(|run| pages::under(self.checksums(run))));

        let mut pieces = Vec::new();
        for run in pages::merge(of_table, 0) {
            for Range { start, end } in self.entry.missing(run)? {
                let start = (start / TABLE_PIECE * TABLE_PIECE).max(self.table.start);
                pieces.push(start..end.next_multiple_of(TABLE_PIECE).min(self.table.end));
            }
        }
        let split = |runs: Vec<Pages>| runs.into_iter().flat_map(|run| pages::split(run, REQUEST));
        let mut requests = Vec::new();
        if self.is_table_whole && !pieces.is_empty() {
            requests.push(self.table.clone());
        } else {
            requests.extend(split(pages::merge(pieces, gap)));
        }
        requests.extend(split(data));
        Ok(requests)
    }

    /// The bytes of some pages.
    pub(crate) fn bytes(&self, pages: &Pages) -> Range<u64> {
        pages.start * PAGE..(pages.end * PAGE).min(self.version.length)
    }

    /// Stores those of the fetched `pages` that pass their check. The others stay missing.
    pub(crate) fn store(&self, pages: &Pages, bytes: &[u8]) -> io::Result<()> {
        let sound = if self.table.contains(&pages.start) {
            let is_sound =
                !self.is_table_whole || crc32fast::hash(bytes) == self.header.fingerprint;
            Vec::from_iter(is_sound.then(|| pages.clone()))
        } else {
            self.sound_pages(pages, bytes)?
        };
        for run in sound {
            let Range { start, end } = self.bytes(&run);
            let own = &bytes[(start - pages.start * PAGE) as usize..][..(end - start) as usize];
            self.cache.with_room(&self.object, || self.entry.write(run.start, own))?;
        }
        Ok(())
    }

    fn sound_pages(&self, pages: &Pages, bytes: &[u8]) -> io::Result<Vec<Pages>> {
        let place = self.checksums(pages);
        if !self.entry.missing(pages::under(place.clone()))?.is_empty() {
            return Ok(Vec::new());
        }
        let stored = self.entry.read(place.start, place.end - place.start)?;
        let mut stored = stored.as_chunks().0.iter().map(|&sum| u32::from_le_bytes(sum));
        // Only a salvaged file can lack a checksum.
        let is_sound = |page| stored.next().is_none_or(|sum| sum == crc32fast::hash(page));
        Ok(pages::flagged(pages.start, bytes.chunks(PAGE as usize).map(is_sound)))
    }

    /// Where the checksums of `pages` are. The header and the table have none.
    fn checksums(&self, pages: &Pages) -> Range<u64> {
        let place = |page: u64| self.header.checksums.saturating_add(4 * page.saturating_sub(1));
        let [start, end] =
            [pages.start, pages.end].map(|page| place(page).min(self.version.length));
        start..end.max(start)
    }

    fn segments(&self) -> impl Iterator<Item = Pages> {
        self.header.directory.iter().map(|segment| {
            let end = segment.offset.saturating_add(segment.length);
            pages::under(segment.offset..end.min(self.version.length))
        })
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// An object of 2^21 pages. Their checksums take another 2,048.
    fn large(tag: Option<&str>) -> RemoteFile {
        let checksums = PAGE << 21;
        let length = checksums + 4 * ((1 << 21) - 1);
        let version = Version { length, tag: tag.map(String::from), ..Version::default() };
        let directory = Vec::new();
        let header = Header {
            version: 1,
            required_features: 0,
            length,
            checksums,
            fingerprint: 0,
            directory,
        };
        let object = Object::new("http://127.0.0.1/i", "i".into(), Duration::ZERO).unwrap();
        let entry = Entry::create(tempfile::tempfile().unwrap(), &version).unwrap();
        let cache = Cache { folder: "unused".into(), limit: 0 };
        RemoteFile::new(object, version, cache, entry, (header, true))
    }

    #[test]
    fn a_large_table_comes_in_pieces_and_only_sound_pages_are_kept() {
        let file = large(Some("tag"));
        let piece = (1 << 21) + 96..(1 << 21) + 128;
        let data = 100_000..100_004;
        let plan = file.plan(vec![100_000..100_001, 100_003..100_004], 2).unwrap();
        assert_eq!(plan, [piece.clone(), data.clone()]);

        let mut pages = vec![7; 4 * PAGE as usize];
        let sum = crc32fast::hash(&pages[..PAGE as usize]).to_le_bytes();
        file.store(&piece, &sum.repeat(32 * 1024)).unwrap();
        pages[5000] ^= 1;
        file.store(&data, &pages).unwrap();
        assert!(file.has(&(100_002..100_004)).unwrap() && !file.has(&data).unwrap());
        assert_eq!(file.plan(vec![data], 0).unwrap().first(), Some(&(100_001..100_002)));
    }

    #[test]
    fn without_an_etag_the_whole_table_must_match_the_header() {
        let file = large(None);
        let table = 1 << 21..(1 << 21) + 2048;
        assert_eq!(file.plan(vec![5..6, 6..7], 0).unwrap(), [table.clone(), 5..7]);
        file.store(&table, &vec![1; file.bytes(&table).count()]).unwrap();
        assert_eq!(file.entry.missing(table.clone()).unwrap(), [table]);
    }
}
