//! Text encodings.
//!
//! An encoding that is known from the start (a byte-order mark, `--encoding`, UTF-16's zeros) is
//! converted to UTF-8 as a stream. Otherwise the file is parsed as bytes, which all code pages
//! allow, and the first bytes beyond ASCII decide between UTF-8 and a code page, however late
//! they come. A color that then contradicts the decision is refused: it could be another's twin.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result, quoted};
use crate::options::Options;
use crate::stage::Stage;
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
        options: &Options,
        stage: &mut Stage<'_>,
    ) -> (Box<dyn Read + 'a>, Charset) {
        let given = options.encoding.map(|encoding| encoding.0);
        let encoding = match Encoding::for_bom(stream.head()) {
            Some((encoding, length)) => {
                stream.start_at(length);
                Some(encoding)
            }
            None => given.or_else(|| detect_utf16(stream.head())),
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

    /// Decides by the lines of `sample`, if they are the first to go beyond ASCII.
    pub fn decide(&mut self, sample: &[u8], stage: &mut Stage<'_>) {
        if *self != Charset::Undecided || sample.is_ascii() {
            return;
        }
        let (mut valid, mut invalid) = (0, 0);
        for chunk in sample.utf8_chunks() {
            valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
            invalid += usize::from(!chunk.invalid().is_empty());
        }
        let is_cut_short = str::from_utf8(sample).is_err_and(|error| error.error_len().is_none());
        if valid >= invalid {
            *self = Charset::Utf8(UTF_8);
        } else if !is_cut_short {
            let encoding = *stage.table.code_page.get_or_insert_with(|| guess_code_page(sample));
            let name = encoding.name();
            stage.note(format!("not UTF-8, so read as {name}; if that is wrong, pass --encoding"));
            *self = Charset::Guessed(encoding);
        }
    }

    /// For text in which a bad byte does no harm: a column's name, or a note.
    pub fn decode_lossy(self, bytes: &[u8]) -> String {
        match self {
            Charset::Guessed(encoding) => encoding.decode_without_bom_handling(bytes).0.into(),
            _ => String::from_utf8_lossy(bytes).into(),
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

fn guess_code_page(sample: &[u8]) -> &'static Encoding {
    let lines = sample.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let lines: Vec<u8> = lines.flatten().copied().take(1 << 16).collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&lines, false);
    let guess = detector.guess(None, Utf8Detection::Deny);
    // Where the sample cannot tell them apart, the commonest code page is the better bet.
    let decode = |encoding: &'static Encoding| encoding.decode_without_bom_handling(&lines).0;
    if decode(guess) == decode(WINDOWS_1252) { WINDOWS_1252 } else { guess }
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
            let (input, output) = (self.input.fill_buf()?, self.output.get_mut());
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
