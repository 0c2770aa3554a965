//! Random tables of hostile text, written as real programs write them, come back as they were.

use colordex_input::Options;
use fastrand::Rng;

use crate::archives::{text_cell, workbook};
use crate::{Outcome, read_with};

const PIECES: [&str; 20] = [
    "a", "b c", "é", "7", "\"", "\"", "\"\"", "'", ",", ";", "|", "\t", "\n", "\r\n", "\\", "\\n",
    "#", "1,2,3", "1\t2\t3", "=",
];

/// A row's cells: x, which is a number, and three of text, in the order of the header.
type Row = [String; 4];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Writer {
    /// Python's csv module and pandas: quotes only what needs it.
    Minimal,
    /// R's write.csv: quotes all text.
    AllText,
    /// R's write.table: also names the rows, and leaves that column out of the header.
    RowNames,
    /// Spark: quotes what needs it, with backslashes inside.
    Spark,
    /// GBIF, eBird and IMDb: no quoting, and so no tabs or line ends in the text.
    Bare,
    /// PostgreSQL's COPY.
    Postgres,
    /// MySQL's INTO OUTFILE: a backslash before the very tab or line end.
    MySql,
}

impl Writer {
    fn cell(self, text: &str, delimiter: char) -> String {
        let needs_quotes = text.contains([delimiter, '"', '\n', '\r']);
        let backslashes = text.replace('\\', r"\\");
        match self {
            Writer::Minimal | Writer::Spark if !needs_quotes => text.into(),
            Writer::Minimal | Writer::AllText | Writer::RowNames => {
                format!("\"{}\"", text.replace('"', "\"\""))
            }
            Writer::Spark => format!("\"{}\"", backslashes.replace('"', "\\\"")),
            Writer::Bare => text.into(),
            Writer::Postgres | Writer::MySql if text.is_empty() => r"\N".into(),
            Writer::Postgres => {
                backslashes.replace('\t', r"\t").replace('\n', r"\n").replace('\r', r"\r")
            }
            Writer::MySql => {
                backslashes.replace('\t', "\\\t").replace('\n', "\\\n").replace('\r', r"\r")
            }
        }
    }

    fn write(self, header: [&str; 4], rows: &[Row], delimiter: char) -> String {
        let line = |cells: Vec<String>| cells.join(&delimiter.to_string()) + "\n";
        let mut text = line(header.map(|name| self.cell(name, delimiter)).into());
        for (number, row) in (1..).zip(rows) {
            let name = (self == Writer::RowNames).then(|| format!("\"{number}\""));
            let cells = row.iter().zip(header).map(|(cell, name)| match name {
                "x" => cell.clone(),
                _ => self.cell(cell, delimiter),
            });
            text += &line(name.into_iter().chain(cells).collect());
        }
        text
    }

    /// The flags that leave nothing to detect: the quote and the escape.
    fn flags(self) -> [&'static str; 2] {
        match self {
            Writer::Minimal | Writer::AllText | Writer::RowNames => ["\"", "none"],
            Writer::Spark => ["\"", "\\"],
            Writer::Bare => ["none", "none"],
            Writer::Postgres | Writer::MySql => ["none", "\\"],
        }
    }
}

/// A header, its rows, and what reading x, c and d must give.
fn table(random: &mut Rng, is_flat: bool) -> ([&'static str; 4], Vec<Row>, Vec<String>) {
    let mut header = ["x", "c", "d", "other"];
    random.shuffle(&mut header);
    let mut pieces: Vec<_> =
        PIECES.into_iter().filter(|_| random.u8(..3) == 0).chain(["a"]).collect();
    pieces.retain(|piece| !is_flat || !piece.contains(['\t', '\n']));
    let mut rows = Vec::new();
    let mut expected = Vec::new();
    for _ in 0..random.usize(1..12) {
        let row = header.map(|name| match name {
            "x" => random.i16(..).to_string(),
            _ => (0..random.usize(..4)).map(|_| pieces[random.usize(..pieces.len())]).collect(),
        });
        let cell = |name| &*row[header.iter().position(|it| *it == name).unwrap()];
        let [c, d] = ["c", "d"].map(|name| if cell(name).is_empty() { "-" } else { cell(name) });
        expected.push(format!("{}||{c}|{d}", cell("x")));
        rows.push(row);
    }
    (header, rows, expected)
}

fn options() -> Options {
    let mut options = Options::new("x", None, "c");
    options.columns.color.push("d".into());
    options.threads = 1;
    options
}

/// Some files are, byte for byte, what two writers make of two tables. No reader can tell which, so
/// there the guess must be stated, and everywhere else the table comes back or is refused.
#[test]
fn every_dialect_comes_back_equal_or_says_why_not() {
    use Writer::*;
    let mut random = Rng::with_seed(11);
    let dialects = [
        (Minimal, ",;\t|"),
        (AllText, ",;\t"),
        (RowNames, ",\t"),
        (Spark, ",\t"),
        (Bare, "\t"),
        (Postgres, "\t"),
        (MySql, "\t"),
    ];
    for (writer, delimiter) in
        dialects.iter().flat_map(|(it, all)| all.chars().map(|one| (*it, one)))
    {
        let mut equal = 0;
        for _ in 0..150 {
            let (header, rows, expected) = table(&mut random, writer == Bare);
            let text = writer.write(header, &rows, delimiter);
            let outcome = read_with(options(), &text);
            let is_equal = outcome.error.is_none() && outcome.rows == expected;
            let is_stated =
                outcome.notes.iter().any(|it| it.contains("--quote") || it.contains("--escape"));
            let is_standard = writer.flags() == ["\"", "none"];
            assert!(
                is_equal || !is_standard && (outcome.error.is_some() || is_stated),
                "{writer:?} wrote {text:?}: {outcome:?}"
            );
            equal += usize::from(is_equal);

            let mut told = options();
            [told.quote, told.escape] = writer.flags().map(|flag| flag.parse().ok());
            let outcome = read_with(told, &text);
            // Spark leaves backslashes alone outside quotes,
            // and other writers of that style do not.
            let is_twofold = writer == Spark && rows.iter().flatten().any(|it| it.contains('\\'));
            assert!(
                is_twofold || outcome.error.is_none() && outcome.rows == expected,
                "{writer:?} wrote {text:?}: {outcome:?}"
            );
        }
        assert!(equal >= 110, "{writer:?} with {delimiter:?}: only {equal} of 150 without a flag");
    }
}

#[test]
fn json_and_workbooks_come_back_equal() {
    let mut random = Rng::with_seed(12);
    for _ in 0..100 {
        let (header, rows, expected) = table(&mut random, false);
        let object = |row: &Row| {
            let value = |cell: &String| Some(cell.clone()).filter(|it| !it.is_empty()).into();
            serde_json::Value::Object(
                header.iter().map(|it| it.to_string()).zip(row.iter().map(value)).collect(),
            )
        };
        let objects: Vec<_> = rows.iter().map(object).collect();
        let array = serde_json::Value::from(objects.clone());
        let cells = |row: &[&str]| {
            format!("<row>{}</row>", row.iter().map(|it| text_cell(it)).collect::<String>())
        };
        let sheet = rows
            .iter()
            .fold(cells(&header), |xml, row| xml + &cells(&row.each_ref().map(String::as_str)));
        for bytes in [
            objects.iter().map(|it| format!("{it}\n")).collect::<String>().into_bytes(),
            objects.iter().map(|it| format!("{it:#}")).collect::<String>().into_bytes(),
            array.to_string().into_bytes(),
            format!("{:#}", serde_json::json!({"about": [1, {"a": "]"}], "data": array}))
                .into_bytes(),
            workbook("", &[("s", &sheet)]),
        ] {
            let outcome: Outcome = read_with(options(), bytes);
            outcome.gives(&expected);
        }
    }
}
