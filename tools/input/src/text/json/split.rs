//! Puts each record of a JSON document on a line of its own, as a stream.
//!
//! Only brackets and strings are followed here, so memory does not depend on the document's size
//! or on its line breaks. Each record is checked when its line is parsed.

use std::io::{self, BufRead, BufReader, Read};

/// Longer than any key that holds records.
const MAX_KEY_BYTES: usize = 256;
/// How many keys are tried for the records.
const MAX_HOLDERS: usize = 16;

/// Reads as JSON Lines the records of a sequence of JSON values: objects, and arrays of them.
pub(in crate::text) struct Splitter<R> {
    input: BufReader<R>,
    state: State,
    output: io::Cursor<Vec<u8>>,
    /// An error that waits for the lines before it to be read.
    failure: Option<&'static str>,
}

#[derive(Default)]
struct State {
    /// The records are in the array under this key of each outermost object.
    holder: Option<Vec<u8>>,
    depth: usize,
    in_string: bool,
    is_escaped: bool,
    /// The depth inside the array of records, while that is open.
    array: Option<usize>,
    /// The depth around the record that is being copied.
    record: Option<usize>,
    /// The latest string in an outermost object.
    key: Vec<u8>,
    /// The outermost object has yet to show its records.
    lacks_records: bool,
    /// The keys under which an array of objects was met.
    holders: Vec<Vec<u8>>,
    /// The latest byte outside strings that is not a space.
    last: u8,
}

impl<R: Read> Splitter<R> {
    pub fn new(input: R, holder: Option<Vec<u8>>) -> Self {
        let state = State { holder, ..State::default() };
        let input = BufReader::with_capacity(1 << 16, input);
        Splitter { input, state, output: io::Cursor::default(), failure: None }
    }
}

/// The keys of the first object in `head` that hold arrays of objects.
pub(super) fn holders(head: &[u8]) -> Vec<Vec<u8>> {
    let mut state = State { holder: Some(vec![b'"']), ..State::default() };
    _ = state.feed(head, &mut Vec::new());
    state.holders
}

impl<R: Read> Read for Splitter<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.output.fill_buf()?.is_empty() {
            if let Some(why) = self.failure {
                return Err(io::Error::new(
                    io::ErrorKind::InvalidData,
                    format!("not valid JSON: {why}"),
                ));
            }
            self.output.set_position(0);
            self.output.get_mut().clear();
            let text = self.input.fill_buf()?;
            self.failure = match text {
                [] if self.state.depth == 0 => return Ok(0),
                [] => Some("it ends before its brackets close; is the file cut short?"),
                _ => self.state.feed(text, self.output.get_mut()).err(),
            };
            let length = text.len();
            self.input.consume(length);
        }
        self.output.read(buffer)
    }
}

impl State {
    fn feed(&mut self, mut text: &[u8], lines: &mut Vec<u8>) -> Result<(), &'static str> {
        while let [byte, rest @ ..] = text {
            text = if self.in_string {
                self.string(text, lines)?
            } else {
                self.byte(*byte, lines).map(|()| rest)?
            };
        }
        Ok(())
    }

    /// Takes the start of `text` that is inside a string, and returns the rest.
    fn string<'a>(
        &mut self,
        text: &'a [u8],
        lines: &mut Vec<u8>,
    ) -> Result<&'a [u8], &'static str> {
        let end = match std::mem::take(&mut self.is_escaped) {
            true => 0,
            false => {
                let end = memchr::memchr2(b'"', b'\\', text);
                self.is_escaped = end.is_some_and(|end| text[end] == b'\\');
                self.in_string = end.is_none() || self.is_escaped;
                end.unwrap_or(text.len() - 1)
            }
        };
        let (inside, rest) = text.split_at(end + 1);
        if memchr::memchr2(b'\n', b'\r', inside).is_some() {
            return Err("a string goes on beyond its line");
        }
        if self.record.is_some() {
            lines.extend_from_slice(inside);
        } else if self.depth == 1 && self.key.len() < MAX_KEY_BYTES {
            self.key.extend(inside.iter().take(inside.len() - usize::from(!self.in_string)));
        }
        Ok(rest)
    }

    #[inline]
    fn byte(&mut self, byte: u8, lines: &mut Vec<u8>) -> Result<(), &'static str> {
        if byte.is_ascii_whitespace() || byte == 0x1e && self.depth == 0 {
            // One space keeps `1 2` from becoming a number.
            if self.record.is_some() && lines.last() != Some(&b' ') {
                lines.push(b' ');
            }
            return Ok(());
        }
        if self.record.is_none() {
            self.between_records(byte)?;
        }
        self.last = byte;
        // What is no object or array ends at a comma or with its array, and is refused later.
        if self.record == Some(self.depth) && matches!(byte, b',' | b']' | b'}') {
            self.end_record(lines);
        }
        if self.record.is_some() {
            lines.push(byte);
        }
        match byte {
            b'"' => self.in_string = true,
            b'{' | b'[' => self.depth += 1,
            b'}' | b']' => {
                self.depth =
                    self.depth.checked_sub(1).ok_or("a bracket closes that never opened")?;
                if self.record == Some(self.depth) {
                    self.end_record(lines);
                }
                self.array.take_if(|inside| *inside > self.depth);
                if self.depth == 0 && self.lacks_records {
                    return Err("an object lacks the array of records that the first one has");
                }
            }
            _ => (),
        }
        Ok(())
    }

    fn between_records(&mut self, byte: u8) -> Result<(), &'static str> {
        match (self.depth, byte) {
            (_, b',' | b']' | b'}') => (),
            (depth, _) if self.array == Some(depth) => self.record = Some(depth),
            (0, b'[') => self.array = Some(1),
            (0, b'{') if self.holder.is_none() => self.record = Some(0),
            (0, b'{') => self.lacks_records = true,
            (0, _) => return Err("text stands outside its brackets"),
            (1, b'"') => self.key.clear(),
            (1, b'[') if self.holder.as_ref() == Some(&self.key) => {
                self.array = Some(2);
                self.lacks_records = false;
            }
            (2, b'{') if self.last == b'[' && self.is_new_holder() => {
                self.holders.push(self.key.clone());
            }
            _ => (),
        }
        Ok(())
    }

    fn is_new_holder(&self) -> bool {
        self.holders.len() < MAX_HOLDERS && !self.holders.contains(&self.key)
    }

    fn end_record(&mut self, lines: &mut Vec<u8>) {
        lines.push(b'\n');
        self.record = None;
    }
}
