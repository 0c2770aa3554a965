//! Text encodings.
//!
//! An encoding that is known from the start (a byte-order mark, `--encoding`, UTF-16's zeros) is
//! converted to UTF-8 as a stream. Otherwise the file is parsed as bytes,
//! and the first bytes beyond ASCII decide between UTF-8 and a code page, however late
//! they come. A color that then contradicts the decision is refused: it could be another's twin.
//! Only a code page whose characters may end in a delimiter or a backslash is converted then.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read};

use colordex_parse::quoted;
use encoding_rs::{
    BIG5, DecoderResult, Encoding, GB18030, GBK, ISO_2022_JP, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE,
};

use super::code_page;

use crate::error::{Error, Result};
use crate::stage::{CodePages, Stage};
use crate::stream::Stream;

/// How to read the bytes that reach the parser.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Charset {
    /// Only ASCII so far.
    Undecided,
    /// UTF-8, converted from this encoding if it is another.
    Utf8(&'static Encoding),
    /// Unconverted bytes, probably of this code page.
    Guessed(&'static Encoding),
}

impl Charset {
    /// The text of `stream` without its byte-order mark, and how to read it.
    pub fn open<'a>(
        mut stream: Stream<'a>,
        stage: &mut Stage<'_>,
    ) -> (Box<dyn Read + 'a>, Charset) {
        let given = stage.options.encoding.map(|encoding| encoding.0);
        let encoding = match Encoding::for_bom(stream.head()) {
            Some((encoding, length)) => {
                stream.start_at(length);
                Some(encoding)
            }
            None => given.or_else(|| detect_utf16(stream.head())).or_else(|| {
                stage.table.code_pages.of_index.filter(|&it| shows_wide(it, stream.head()))
            }),
        };
        match encoding {
            None => (Box::new(stream), Charset::Undecided),
            Some(encoding) if encoding == UTF_8 => (Box::new(stream), Charset::Utf8(encoding)),
            Some(encoding) => {
                if given != Some(encoding) {
                    stage.note(format!("the text is {}", encoding.name()));
                }
                (Box::new(Converter::new(stream, encoding)), Charset::Utf8(encoding))
            }
        }
    }

    /// Decides by the lines of `sample`, if they are the first to go beyond ASCII,
    /// and returns what is to be said about it. The wanted `names` may be in it.
    /// An `earlier` file's code page holds.
    pub fn decide(
        &mut self,
        sample: &[u8],
        names: &[&str],
        earlier: &mut CodePages,
    ) -> Option<String> {
        if *self != Charset::Undecided || sample.is_ascii() {
            return None;
        }
        let error = str::from_utf8(sample).err();
        if error.is_some_and(|it| it.error_len().is_none() && sample[..it.valid_up_to()].is_ascii())
        {
            // The sample ends in its first such character.
            return None;
        }
        let is_valid = |run: &&[u8]| str::from_utf8(run).is_ok();
        let valid = code_page::runs(sample).filter(is_valid).count();
        let all = code_page::runs(sample).count();
        // A short Chinese word can be valid UTF-8 by chance.
        if error.is_none_or(|it| it.error_len().is_none())
            || 2 * valid >= all && !code_page::is_like_chinese(sample)
        {
            *self = Charset::Utf8(UTF_8);
            let name = earlier.of_index?.name();
            return Some(format!(
                "read as UTF-8, though the index's files were {name}; if that is wrong, pass --encoding"
            ));
        }
        let guess = code_page::guess(sample, names);
        let of_index = earlier.of_index.filter(|&it| code_page::suits(sample, it, guess));
        let encoding = *earlier.first.get_or_insert(of_index.unwrap_or(guess));
        *self = Charset::Guessed(encoding);
        let [name, guessed] = [encoding, guess].map(Encoding::name);
        let decode = |encoding: &'static Encoding| encoding.decode_without_bom_handling(sample).0;
        Some(match encoding == guess || decode(encoding) == decode(guess) {
            true => format!("not UTF-8, so read as {name}; if that is wrong, pass --encoding"),
            false => format!(
                "read as {name} like an earlier file, though it looks like {guessed}; pass --encoding, or convert the files to one"
            ),
        })
    }

    /// Converts `stream` if its characters have second bytes within ASCII,
    /// and looks `length` ahead.
    pub fn convert_double_bytes<'a>(
        &mut self,
        stream: Stream<'a>,
        length: usize,
    ) -> io::Result<Stream<'a>> {
        match *self {
            Charset::Guessed(encoding) if [SHIFT_JIS, GBK, GB18030, BIG5].contains(&encoding) => {
                *self = Charset::Utf8(encoding);
                Stream::new(Converter::new(stream, encoding), length)
            }
            _ => Ok(stream),
        }
    }

    /// For text in which a bad byte does no harm: a column's name, or a note.
    pub fn decode_lossy(self, bytes: &[u8]) -> Cow<'_, str> {
        match self {
            Charset::Guessed(encoding) => encoding.decode_without_bom_handling(bytes).0,
            _ => String::from_utf8_lossy(bytes),
        }
    }

    pub fn decode_color(self, bytes: &[u8]) -> Result<Cow<'_, str>> {
        let why = match (self, str::from_utf8(bytes)) {
            (Charset::Guessed(encoding), Ok(text)) if !text.is_ascii() => {
                format!("is UTF-8, while other text in the file looks like {}", encoding.name())
            }
            (_, Ok(text)) => return Ok(text.into()),
            (Charset::Guessed(encoding), _) => {
                match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
                    Some(text) => return Ok(text),
                    None => format!("is not {}, which the file was taken for", encoding.name()),
                }
            }
            (Charset::Utf8(encoding), _) => {
                format!("is not {}, which the file is read as", encoding.name())
            }
            (Charset::Undecided, _) => "is not UTF-8".into(),
        };
        Err(Error::invalid(format!(
            "{} {why}; convert the file to one encoding, or name its encoding with --encoding",
            quoted(&String::from_utf8_lossy(bytes))
        )))
    }
}

/// Digits and delimiters leave a zero in every other byte.
fn detect_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let units = head.as_chunks::<2>().0;
    let mostly_ascii = |unit_of: fn([u8; 2]) -> u16| {
        let ascii = units.iter().filter(|&&unit| (9..127).contains(&unit_of(unit)));
        !units.contains(&[0, 0]) && 2 * ascii.count() > units.len()
    };
    let little = mostly_ascii(u16::from_le_bytes).then_some(UTF_16LE);
    little.or_else(|| mostly_ascii(u16::from_be_bytes).then_some(UTF_16BE))
}

/// Whether `head` bears the marks of `encoding`, if that is one in which ASCII's bytes can mean
/// something else: the zeros of UTF-16, or the escapes of ISO-2022-JP.
fn shows_wide(encoding: &'static Encoding, head: &[u8]) -> bool {
    match encoding {
        _ if encoding == ISO_2022_JP => memchr::memmem::find(head, b"\x1b$").is_some(),
        _ if encoding == UTF_16LE => head.as_chunks().0.contains(b"\n\0"),
        _ if encoding == UTF_16BE => head.as_chunks().0.contains(b"\0\n"),
        _ => false,
    }
}

/// Whether `byte` can be the second of a character in Shift_JIS, GBK or Big5.
pub(super) fn may_be_trail(byte: u8) -> bool {
    byte >= b'@'
}

/// The text of `input` by its byte-order mark alone, for which it waits only as long as it must.
pub(super) fn by_mark(
    mut input: impl Read + Send + 'static,
) -> io::Result<(Box<dyn Read + Send>, Charset)> {
    let mut start = Vec::new();
    input.by_ref().take(3).read_to_end(&mut start)?;
    let mark = Encoding::for_bom(&start).or_else(|| Some((detect_utf16(&start)?, 0)));
    start.drain(..mark.map_or(0, |(_, length)| length));
    let text = io::Cursor::new(start).chain(input);
    Ok(match mark {
        None => (Box::new(text), Charset::Undecided),
        Some((encoding, _)) if encoding == UTF_8 => (Box::new(text), Charset::Utf8(encoding)),
        Some((encoding, _)) => (Box::new(Converter::new(text, encoding)), Charset::Utf8(encoding)),
    })
}

/// Converts to UTF-8. A malformed sequence becomes the byte 0xFF, which UTF-8 never has, so that
/// it is reported with its line, and only if it is in a cell that is read.
struct Converter<R> {
    input: BufReader<R>,
    decoder: Option<encoding_rs::Decoder>,
    output: io::Cursor<Vec<u8>>,
}

impl<R: Read> Converter<R> {
    const BUFFER: usize = 1 << 14;

    fn new(input: R, encoding: &'static Encoding) -> Self {
        let decoder = Some(encoding.new_decoder_without_bom_handling());
        Converter { input: BufReader::new(input), decoder, output: io::Cursor::default() }
    }
}

impl<R: Read> Read for Converter<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder
            && self.output.fill_buf()?.is_empty()
        {
            let input = self.input.fill_buf()?;
            let output = self.output.get_mut();
            output.resize(Self::BUFFER, 0);
            let last = input.is_empty();
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(input, output, last);
            output.truncate(written);
            match result {
                DecoderResult::Malformed(..) => output.push(0xff),
                DecoderResult::InputEmpty if last => self.decoder = None,
                _ => (),
            }
            self.input.consume(read);
            self.output.set_position(0);
        }
        self.output.read(buffer)
    }
}
