//! Bytes before they are a table: looking ahead in a pipe, decompressing, and naming what is
//! not a table. A file is known by its first bytes, never by its name.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;

use crate::error::{Error, Result};
use crate::options::Options;

/// How many bytes tell a file's kind.
pub(crate) const MAGIC_BYTES: usize = 1024;

/// The window that xz may ask for: twice that of `xz -9`, as for zstd, and 1 MiB for the decoder.
const MAX_XZ_KIB: u32 = 129 << 10;

/// A stream whose first bytes can be seen before they are read.
pub(crate) struct Stream<'a> {
    head: Cursor<Vec<u8>>,
    /// Nothing once it has ended, since a terminal would wait for a second end of input.
    rest: Option<Box<dyn Read + 'a>>,
}

impl<'a> Stream<'a> {
    /// Looks `length` bytes ahead, or to the end.
    pub fn new(input: impl Read + 'a, length: usize) -> io::Result<Self> {
        let mut stream = Stream { head: Cursor::default(), rest: Some(Box::new(input)) };
        stream.look_ahead(Vec::new(), length)?;
        Ok(stream)
    }

    pub fn head(&self) -> &[u8] {
        self.head.get_ref()
    }

    /// Makes reading start at `offset` in the head.
    pub fn start_at(&mut self, offset: usize) {
        self.head.set_position(offset as u64);
    }

    /// Puts `front` before what is unread, and makes the first `length` bytes or more the head.
    pub fn look_ahead(&mut self, mut front: Vec<u8>, length: usize) -> io::Result<()> {
        front.extend_from_slice(self.head.fill_buf()?);
        self.head = Cursor::default();
        self.take(length.saturating_sub(front.len()) as u64).read_to_end(&mut front)?;
        self.head = Cursor::new(front);
        Ok(())
    }
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = match (self.head.read(buffer)?, &mut self.rest) {
            (0, Some(rest)) if !buffer.is_empty() => rest.read(buffer)?,
            (read, _) => return Ok(read),
        };
        self.rest.take_if(|_| read == 0);
        Ok(read)
    }
}

/// A way to compress a whole file.
#[derive(Clone, Copy)]
enum Codec {
    Gzip,
    Zstd,
    Bzip2,
    Xz,
}

impl Codec {
    fn of(head: &[u8]) -> Option<Codec> {
        // After its header, bzip2 has the mark of a block, or of the end if it is empty.
        let is_bzip2 =
            |rest: &[u8]| rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90");
        match head {
            [0x1f, 0x8b, ..] => Some(Codec::Gzip),
            // pzstd starts with a skippable frame.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Codec::Zstd),
            [b'B', b'Z', b'h', _, rest @ ..] if is_bzip2(rest) => Some(Codec::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Codec::Xz),
            _ => None,
        }
    }
}

/// `input` without its gzip, zstd, bzip2 or xz, if it has any.
pub(crate) fn decompressed<'a>(input: impl Read + 'a) -> io::Result<Stream<'a>> {
    decompress(Stream::new(input, MAGIC_BYTES)?)
}

/// Not generic, so that each decoder is compiled once.
fn decompress(stream: Stream<'_>) -> io::Result<Stream<'_>> {
    let Some(codec) = Codec::of(stream.head()) else { return Ok(stream) };
    let input = BufReader::with_capacity(1 << 15, stream);
    let (name, decoder): (_, Box<dyn Read>) = match codec {
        Codec::Gzip => ("gzip", Box::new(Gzip(Some(GzDecoder::new(input))))),
        Codec::Zstd => ("zstd", Box::new(zstd::Decoder::with_buffer(input)?)),
        Codec::Bzip2 => ("bzip2", Box::new(MultiBzDecoder::new(input))),
        Codec::Xz => ("xz", Box::new(XzReader::new_mem_limit(input, true, MAX_XZ_KIB))),
    };
    Stream::new(Decompressor(name, decoder), MAGIC_BYTES)
}

/// The members of a gzip file, between and after which tapes and some servers put zeros.
struct Gzip<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.0.as_mut().filter(|_| !buffer.is_empty()) {
            if let read @ 1.. = member.read(buffer)? {
                return Ok(read);
            }
            let input = member.get_mut();
            while let zeros @ 1.. = input.fill_buf()?.iter().take_while(|&&it| it == 0).count() {
                input.consume(zeros);
            }
            let has_more = !input.fill_buf()?.is_empty();
            self.0 = self.0.take().filter(|_| has_more).map(|it| GzDecoder::new(it.into_inner()));
        }
        Ok(0)
    }
}

/// Adds the codec's name to its errors, which say little on their own.
pub(crate) struct Decompressor<R>(pub &'static str, pub R);

impl<R: Read> Read for Decompressor<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Decompressor(name, decoder) = self;
        if buffer.is_empty() {
            return Ok(0);
        }
        decoder.read(buffer).map_err(|error| {
            let message = match error.kind() {
                _ if error.raw_os_error().is_some() => return error,
                io::ErrorKind::OutOfMemory => {
                    format!("the {name} data needs a window of over 128 MiB; unpack it first")
                }
                _ => format!("the {name} data is damaged or cut short ({error})"),
            };
            io::Error::new(error.kind(), message)
        })
    }
}

/// A file without a name in `--temp-dir`, for bytes that cannot be read in the order they come in.
pub(crate) fn temp_file(options: &Options) -> io::Result<File> {
    let folder = options.temp_dir.clone().unwrap_or_else(std::env::temp_dir);
    tempfile::tempfile_in(&folder).map_err(|error| {
        let message =
            format!("cannot keep a copy in {}: {error}; set --temp-dir", folder.display());
        io::Error::new(error.kind(), message)
    })
}

/// Refuses by name the files that people mistake for tables.
pub(crate) fn refuse_other_formats(head: &[u8]) -> Result<()> {
    const EXPORT: &str = "export the table as CSV or Parquet";
    const UNPACK: &str = "unpack it first, or pipe its contents to the input `-`";
    const TABLE: &str = "give a CSV, JSON, Parquet or Excel file";
    let starts = |magic: &[u8]| head.starts_with(magic);
    let has = |part: &[u8]| memchr::memmem::find(head, part).is_some();
    let has_at =
        |offset, part: &[u8]| head.get(offset..).is_some_and(|rest| rest.starts_with(part));
    let (what, remedy) = match head {
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            ("an old (.xls) or encrypted Excel workbook", "save it as .xlsx without a password")
        }
        _ if starts(b"\x89CDX") => ("a colordex index", "give the table that it was built from"),
        _ if starts(b"PARE") && has(b"\0") => ("encrypted Parquet", "decrypt it first"),
        _ if starts(b"FEA1") && has(b"\0") => ("a Feather file of version 1", EXPORT),
        _ if starts(b"SQLite format 3\0") => ("an SQLite database", EXPORT),
        _ if has_at(8, b"DUCK") && has(b"\0") => ("a DuckDB database", EXPORT),
        _ if starts(b"ORC") && has(b"\0") => ("an ORC file", EXPORT),
        _ if starts(b"Obj\x01") => ("an Avro file", EXPORT),
        _ if starts(b"\x89HDF") => ("an HDF5 file", EXPORT),
        [0x04, 0x22, 0x4d, 0x18, ..] => ("compressed with lz4", UNPACK),
        _ if Codec::of(head).is_some() => ("compressed twice", UNPACK),
        _ if starts(b"7z\xbc\xaf") => ("a 7-Zip archive", UNPACK),
        _ if has_at(257, b"ustar") && has(b"\0") => ("a tar archive", UNPACK),
        _ if starts(b"%PDF-") => ("a PDF document", TABLE),
        _ if starts(b"\x89PNG") || starts(b"\xff\xd8\xff") => ("an image", TABLE),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => ("UTF-32 text", "convert it to UTF-8"),
        _ if starts(b"version https://git-lfs") => ("a Git LFS pointer", "run `git lfs pull`"),
        _ if is_markup(head) => ("an HTML or XML document", TABLE),
        _ => return Ok(()),
    };
    let message = format!("this is {what}, which cannot be read as a table; {remedy}");
    Err(if remedy == TABLE { Error::no_table(message) } else { Error::invalid(message) })
}

fn is_markup(head: &[u8]) -> bool {
    let text = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(head).trim_ascii().to_ascii_lowercase();
    ["<?xml", "<!doctype", "<html"].iter().any(|start| text.starts_with(start.as_bytes()))
}
