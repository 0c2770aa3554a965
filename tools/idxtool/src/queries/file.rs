//! The CSV file of `--queries`. Rows are split here under a lock, and parsed outside it.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::Bound;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use colordex::Query;
use colordex_input::{parse_lower_bound, parse_upper_bound};
use csv_core::ReadRecordResult;
use encoding_rs_io::DecodeReaderBytesBuilder;

const NAMES: [&str; 4] = ["x_min", "x_max", "y_min", "y_max"];
const MAX_ROW_BYTES: usize = 1 << 16;
const MAX_FIELDS: usize = 1024;

pub struct QueryFile {
    name: String,
    input: BufReader<Box<dyn Read + Send>>,
    parser: csv_core::Reader,
    /// The row so far, in buffers of fixed size, and how much of each it fills.
    text: (Vec<u8>, usize),
    ends: (Vec<usize>, usize),
    /// The line of the last row.
    line: u64,
    ended: bool,
}

pub struct Row {
    line: u64,
    text: Vec<u8>,
    ends: Vec<usize>,
}

/// What the header says.
pub struct Columns {
    file: String,
    count: usize,
    /// The field of each of [`NAMES`].
    bounds: [Option<usize>; 4],
}

impl QueryFile {
    pub fn open(path: &Path) -> Result<(QueryFile, Columns)> {
        let (name, bytes): (String, Box<dyn Read + Send>) = if path == "-" {
            ("standard input".into(), Box::new(io::stdin()))
        } else {
            let name = path.display().to_string();
            let file =
                File::open(path).with_context(|| format!("{name}: cannot open the queries"))?;
            (name, Box::new(file))
        };
        let text = DecodeReaderBytesBuilder::new().strip_bom(true).utf8_passthru(true).build(bytes);
        let mut input = BufReader::with_capacity(1 << 16, Box::new(text) as Box<dyn Read + Send>);
        let mut header = Vec::new();
        (&mut input)
            .take(MAX_ROW_BYTES as u64)
            .read_until(b'\n', &mut header)
            .context(name.clone())?;
        let delimiter = header.iter().copied().find(|byte| b",;\t|".contains(byte)).unwrap_or(b',');
        let mut file = QueryFile {
            name,
            input: BufReader::with_capacity(
                1 << 16,
                Box::new(io::Cursor::new(header).chain(input)),
            ),
            parser: csv_core::ReaderBuilder::new().delimiter(delimiter).build(),
            text: (vec![0; MAX_ROW_BYTES], 0),
            ends: (vec![0; MAX_FIELDS], 0),
            line: 0,
            ended: false,
        };
        let header = file.row(true)?;
        let columns = Columns::new(&file.name, header.as_ref())?;
        Ok((file, columns))
    }

    /// Up to `limit` rows, and the error that cut them short. It waits for the first row only.
    pub fn batch(&mut self, limit: usize) -> Option<(Vec<Row>, Result<()>)> {
        let mut rows = Vec::new();
        while rows.len() < limit {
            match self.row(rows.is_empty()) {
                Ok(Some(row)) => rows.push(row),
                Ok(None) => break,
                Err(error) => {
                    self.ended = true;
                    return Some((rows, Err(error)));
                }
            }
        }
        (!rows.is_empty()).then_some((rows, Ok(())))
    }

    fn row(&mut self, may_wait: bool) -> Result<Option<Row>> {
        while !self.ended && (may_wait || !self.input.buffer().is_empty()) {
            let input = self.input.fill_buf().with_context(|| self.name.clone())?;
            let ((text, text_len), (ends, ends_len)) = (&mut self.text, &mut self.ends);
            let (result, read, written, fields) =
                self.parser.read_record(input, &mut text[*text_len..], &mut ends[*ends_len..]);
            let line = self.parser.line() - u64::from(input[..read].ends_with(b"\n"));
            // A terminal reports its end once.
            self.ended = input.is_empty();
            self.input.consume(read);
            (*text_len, *ends_len) = (*text_len + written, *ends_len + fields);
            match result {
                ReadRecordResult::InputEmpty | ReadRecordResult::End => (),
                ReadRecordResult::Record => {
                    // The parser counts line feeds, and a line may end without one.
                    self.line = line.max(self.line + 1);
                    let text = text[..std::mem::take(text_len)].to_vec();
                    let ends = ends[..std::mem::take(ends_len)].to_vec();
                    if ends.len() > 1 || !text.trim_ascii().is_empty() {
                        return Ok(Some(Row { line: self.line, text, ends }));
                    }
                }
                ReadRecordResult::OutputFull | ReadRecordResult::OutputEndsFull => bail!(
                    "{}, line {}: a row may have {MAX_ROW_BYTES} bytes and {MAX_FIELDS} fields; \
                     look for an unclosed quote",
                    self.name,
                    self.line + 1
                ),
            }
        }
        Ok(None)
    }
}

impl Row {
    fn field(&self, index: usize) -> std::borrow::Cow<'_, str> {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        String::from_utf8_lossy(&self.text[start..self.ends[index]])
    }
}

impl Columns {
    /// Other columns may stand beside all four bounds only, so that a typo never opens a side.
    fn new(file: &str, header: Option<&Row>) -> Result<Columns> {
        let fields = header.iter().flat_map(|row| (0..row.ends.len()).map(|at| row.field(at)));
        let names: Vec<_> = fields.map(|name| name.trim().to_ascii_lowercase()).collect();
        let bounds = NAMES.map(|wanted| names.iter().position(|name| name == wanted));
        let known = names.iter().filter(|name| NAMES.contains(&name.as_str())).count();
        let fits = match bounds {
            [Some(_), Some(_), Some(_), Some(_)] => known == 4,
            [Some(_), Some(_), None, None] => names.len() == 2,
            _ => false,
        };
        ensure!(
            fits,
            "{file}, line {}: the queries must start with the header {}, or x_min,x_max alone",
            header.map_or(1, |row| row.line),
            NAMES.join(",")
        );
        Ok(Columns { file: file.into(), count: names.len(), bounds })
    }

    pub fn query(&self, row: &Row, query: Query) -> Result<Query> {
        let (found, count) = (row.ends.len(), self.count);
        ensure!(
            found == count,
            "{}: the header has {count} fields and this row {found}; an open side is an empty cell",
            self.place(row)
        );
        let bound = |which: usize| {
            let Some(field) = self.bounds[which] else { return Ok(Bound::Unbounded) };
            [parse_lower_bound, parse_upper_bound][which % 2](&row.field(field))
                .with_context(|| format!("{}, column {:?}", self.place(row), NAMES[which]))
        };
        Ok(query.x((bound(0)?, bound(1)?)).y((bound(2)?, bound(3)?)))
    }

    /// The file and line, for a message.
    pub fn place(&self, row: &Row) -> String {
        format!("{}, line {}", self.file, row.line)
    }
}
