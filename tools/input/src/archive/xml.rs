//! The little of XML that a workbook needs, as a stream: tags, attributes and text.
//!
//! The parts of a workbook are in UTF-8 or UTF-16.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, BufReader, Read, Take};

use quick_xml::encoding::DecodingReader;
use quick_xml::events::{BytesEnd, BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

/// The longest tag or text. Excel's cells hold 32,767 characters.
const MAX_NODE_BYTES: usize = 16 << 20;
const MAX_DEPTH: usize = 64;

pub(super) struct Xml<R> {
    reader: Reader<Take<DecodingReader<BufReader<R>>>>,
    buffer: Vec<u8>,
    depth: usize,
}

pub(super) enum Node<'a> {
    Open(Tag<'a>),
    Close(BytesEnd<'a>),
    Text(Cow<'a, str>),
}

pub(super) struct Tag<'a>(BytesStart<'a>);

impl<R: Read> Xml<R> {
    pub fn new(input: R) -> Self {
        let text = DecodingReader::new(BufReader::with_capacity(1 << 16, input));
        let mut reader = Reader::from_reader(text.take(0));
        reader.config_mut().expand_empty_elements = true;
        Xml { reader, buffer: Vec::new(), depth: 0 }
    }

    pub fn next(&mut self) -> io::Result<Option<Node<'_>>> {
        self.buffer.clear();
        self.reader.get_mut().set_limit(MAX_NODE_BYTES as u64);
        let event = self.reader.read_event_into(&mut self.buffer);
        if self.reader.get_ref().limit() == 0 {
            return Err(too_long());
        }
        Ok(Some(match event.map_err(damaged)? {
            Event::Start(_) if self.depth == MAX_DEPTH => {
                return Err(damaged("its tags nest too deeply"));
            }
            Event::Start(tag) => {
                self.depth += 1;
                Node::Open(Tag(tag))
            }
            Event::End(tag) => {
                self.depth = self.depth.saturating_sub(1);
                Node::Close(tag)
            }
            Event::Text(text) => Node::Text(text.xml10_content()),
            Event::CData(text) => Node::Text(text.xml10_content()),
            Event::GeneralRef(entity) => {
                Node::Text(match entity.resolve_char_ref().map_err(damaged)? {
                    Some(c) => c.to_string().into(),
                    None => escape::resolve_predefined_entity(&entity)
                        .ok_or_else(|| damaged("an entity is unknown"))?
                        .into(),
                })
            }
            Event::Eof if self.depth > 0 => return Err(damaged("it ends before its tags close")),
            Event::Eof => return Ok(None),
            _ => Node::Text("".into()),
        }))
    }

    /// Appends all the text of the element that has just opened.
    pub fn text(&mut self, text: &mut String) -> io::Result<()> {
        let depth = self.depth;
        let start = text.len();
        while self.depth >= depth
            && let Some(node) = self.next()?
        {
            if let Node::Text(more) = node {
                text.push_str(&more);
            }
            check_length(text.len() - start)?;
        }
        Ok(())
    }

    /// Appends the text of a string that has just opened: its runs, without phonetic guides.
    pub fn rich_text(&mut self, text: &mut String) -> io::Result<()> {
        let depth = self.depth;
        let start = text.len();
        while self.depth >= depth
            && let Some(node) = self.next()?
        {
            match node {
                Node::Open(tag) if tag.is("t") => {
                    let run = text.len();
                    self.text(text)?;
                    unescape(text, run);
                }
                Node::Open(tag) if tag.is("rPh") => self.text(&mut String::new())?,
                _ => (),
            }
            check_length(text.len() - start)?;
        }
        Ok(())
    }
}

impl Node<'_> {
    pub fn closes(&self, name: &str) -> bool {
        matches!(self, Node::Close(tag) if tag.local_name().as_ref() == name)
    }
}

impl Tag<'_> {
    pub fn is(&self, name: &str) -> bool {
        self.0.local_name().as_ref() == name
    }

    /// The attribute of this name, in any namespace.
    pub fn get(&self, name: &str) -> Option<Cow<'_, str>> {
        let mut attributes = self.0.attributes();
        let found = attributes
            .with_checks(false)
            .flatten()
            .find(|it| it.key.local_name().as_ref() == name)?;
        found.normalized_value(XmlVersion::Implicit1_0).ok()
    }

    pub fn number(&self, name: &str) -> Option<usize> {
        self.get(name)?.trim().parse().ok()
    }

    pub fn boolean(&self, name: &str) -> Option<bool> {
        boolean(&self.get(name)?)
    }
}

pub(super) fn boolean(text: &str) -> Option<bool> {
    match &*text.trim().to_ascii_lowercase() {
        "1" | "true" => Some(true),
        "0" | "false" => Some(false),
        _ => None,
    }
}

/// Undoes Excel's own escapes in `text`, from `start` on. Each is a unit of UTF-16: `_x000D_` is a
/// carriage return, `_xD83D__xDE00_` one emoji, and `_x005F_x0041_` the very text `_x0041_`.
pub(super) fn unescape(text: &mut String, start: usize) {
    const LENGTH: usize = "_x0000_".len();
    fn unit(text: &str) -> Option<u16> {
        let digits = text.get(..LENGTH)?.strip_prefix("_x")?.strip_suffix('_')?;
        u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
    }

    if !text[start..].contains("_x") {
        return;
    }
    let escaped = text.split_off(start);
    let mut rest = escaped.as_str();
    while let Some(first) = rest.chars().next() {
        let units = (0..2).map_while(|at| unit(rest.get(at * LENGTH..)?));
        let (c, length) = match char::decode_utf16(units).next() {
            Some(Ok(c)) => (c, c.len_utf16() * LENGTH),
            // Half of a pair stays as it is spelled.
            _ => (first, first.len_utf8()),
        };
        text.push(c);
        rest = &rest[length..];
    }
}

pub(super) fn damaged(cause: impl fmt::Display) -> io::Error {
    let cause = colordex_parse::printable(&cause.to_string());
    io::Error::new(io::ErrorKind::InvalidData, format!("the workbook is damaged ({cause})"))
}

fn check_length(length: usize) -> io::Result<()> {
    if length > MAX_NODE_BYTES { Err(too_long()) } else { Ok(()) }
}

fn too_long() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "a cell or tag is longer than the limit of 16 MiB")
}
