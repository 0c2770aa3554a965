//! The little of XML that a workbook needs, as a stream: tags, attributes and text.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, BufReader, Read, Take};

use quick_xml::events::{BytesEnd, BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

/// The longest tag or text. Excel's cells hold 32,767 characters.
const MAX_NODE_BYTES: usize = 16 << 20;
const MAX_DEPTH: usize = 64;

pub(super) struct Xml<R> {
    reader: Reader<BufReader<Take<R>>>,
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
        let mut reader = Reader::from_reader(BufReader::with_capacity(1 << 16, input.take(0)));
        reader.config_mut().expand_empty_elements = true;
        Xml { reader, buffer: Vec::new(), depth: 0 }
    }

    pub fn next(&mut self) -> io::Result<Option<Node<'_>>> {
        self.buffer.clear();
        self.reader.get_mut().get_mut().set_limit(MAX_NODE_BYTES as u64);
        let event = self.reader.read_event_into(&mut self.buffer);
        if self.reader.get_ref().get_ref().limit() == 0 {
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
        self.gather(text, |_| true)
    }

    /// Appends the text of a string that has just opened: its runs, without phonetic guides.
    pub fn rich_text(&mut self, text: &mut String) -> io::Result<()> {
        let start = text.len();
        self.gather(text, |within| within.in_text && !within.in_guide)?;
        unescape_controls(text, start);
        Ok(())
    }

    fn gather(&mut self, text: &mut String, is_wanted: fn(&Within) -> bool) -> io::Result<()> {
        let depth = self.depth;
        let start = text.len();
        let mut within = Within::default();
        while self.depth >= depth
            && let Some(node) = self.next()?
        {
            match node {
                Node::Open(tag) => {
                    within =
                        Within { in_text: tag.is("t"), in_guide: within.in_guide || tag.is("rPh") }
                }
                Node::Close(tag) => {
                    within = Within {
                        in_text: false,
                        in_guide: within.in_guide && tag.local_name().as_ref() != "rPh",
                    };
                }
                Node::Text(_) if text.len() - start > MAX_NODE_BYTES => return Err(too_long()),
                Node::Text(more) if is_wanted(&within) => text.push_str(&more),
                Node::Text(_) => (),
            }
        }
        Ok(())
    }
}

#[derive(Default)]
struct Within {
    in_text: bool,
    in_guide: bool,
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
        self.get(name)?.parse().ok()
    }
}

/// Excel writes what XML cannot hold as `_x000D_`, and a literal `_x` as `_x005F_x`.
fn unescape_controls(text: &mut String, mut at: usize) {
    while let Some(found) = text[at..].find("_x") {
        at += found;
        let digits = text.get(at + 2..at + 7).and_then(|it| it.strip_suffix('_'));
        let code = digits
            .filter(|it| !it.starts_with('+'))
            .and_then(|it| u32::from_str_radix(it, 16).ok());
        let c = code
            .and_then(char::from_u32)
            .inspect(|c| text.replace_range(at..at + 7, c.encode_utf8(&mut [0; 4])));
        at += c.map_or(1, char::len_utf8);
    }
}

pub(super) fn damaged(cause: impl fmt::Display) -> io::Error {
    let cause = colordex_parse::printable(&cause.to_string());
    io::Error::new(io::ErrorKind::InvalidData, format!("the workbook is damaged ({cause})"))
}

fn too_long() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "a cell or tag is longer than the limit of 16 MiB")
}
