//! Any split of a table into files and additions answers as one build does, or is refused.

use std::cell::RefCell;
use std::error::Error;
use std::path::Path;

use colordex::{Addition, Builder, Index, Query};
use colordex_input::{Options, Reader};
use encoding_rs::{Encoding, KOI8_R, SHIFT_JIS, UTF_8, WINDOWS_1251, WINDOWS_1252};
use fastrand::Rng;

use crate::archives::{sheet, workbook};

/// Encodings, each with names that it can write.
const ALPHABETS: [(&Encoding, [&str; 3]); 5] = [
    (UTF_8, ["Zoë", "Ян", "表"]),
    (WINDOWS_1252, ["Zoë", "Müller", "Åsa"]),
    (WINDOWS_1251, ["Ян", "Иванов Сергей", "Яна"]),
    (KOI8_R, ["Ян", "Петрова", "Лев"]),
    (SHIFT_JIS, ["表", "ポスト", "山田"]),
];

struct Row {
    thousandths: u32,
    day: u32,
    month: u32,
    name: &'static str,
}

/// How one program writes a table.
#[derive(Clone, Copy, Debug)]
struct Writer {
    delimiter: char,
    quote: char,
    encoding: &'static Encoding,
    has_decimal_comma: bool,
    groups_thousands: bool,
    /// Between the parts of a date. With a hyphen the year comes first.
    date_separator: char,
    is_day_first: bool,
}

impl Writer {
    fn random(encoding: &'static Encoding, rng: &mut Rng) -> Writer {
        let date_separator = rng.choice(['-', '/', '/', '.']).unwrap();
        Writer {
            delimiter: rng.choice([',', ';', '\t', '|', ' ', ':']).unwrap(),
            quote: rng.choice(['"', '"', '\'']).unwrap(),
            encoding,
            has_decimal_comma: rng.bool(),
            groups_thousands: rng.bool(),
            date_separator,
            is_day_first: date_separator == '.' || rng.bool(),
        }
    }

    /// Options with what cannot be detected.
    fn options(self) -> Options {
        let mut options = Options::new("size", Some("day"), "name");
        if " :".contains(self.delimiter) {
            options.delimiter = self.delimiter.to_string().parse().ok();
        }
        options.quote = (self.quote != '"').then(|| "'".parse().unwrap());
        options.encoding = (self.encoding != UTF_8).then(|| self.encoding.name().parse().unwrap());
        options
    }

    fn number(self, thousandths: u32) -> String {
        let [mark, separator] = if self.has_decimal_comma { [',', '.'] } else { ['.', ','] };
        let whole = match thousandths / 1000 {
            whole @ 1000.. if self.groups_thousands => {
                format!("{}{separator}{:03}", whole / 1000, whole % 1000)
            }
            whole => whole.to_string(),
        };
        let digits = format!("{whole}{mark}{:03}", thousandths % 1000);
        digits.trim_end_matches('0').trim_end_matches(mark).into()
    }

    fn date(self, Row { day, month, .. }: &Row) -> String {
        match (self.date_separator, self.is_day_first) {
            ('-', _) => format!("2024-{month:02}-{day:02}"),
            (mark, true) => format!("{day:02}{mark}{month:02}{mark}2024"),
            (mark, false) => format!("{month:02}{mark}{day:02}{mark}2024"),
        }
    }

    fn write(self, rows: &[Row]) -> Vec<u8> {
        let Writer { delimiter, quote, .. } = self;
        let mut text = format!("size{delimiter}day{delimiter}name\n");
        for row in rows {
            let number = self.number(row.thousandths);
            let number =
                if number.contains(delimiter) { format!("{quote}{number}{quote}") } else { number };
            let date = self.date(row);
            text += &format!("{number}{delimiter}{date}{delimiter}{quote}{}{quote}\n", row.name);
        }
        self.encoding.encode(&text).0.into()
    }
}

fn as_json(rows: &[Row]) -> Vec<u8> {
    let line = |Row { thousandths, day, month, name }: &Row| {
        let size = f64::from(*thousandths) / 1000.0;
        format!(
            "{{\"size\": {size}, \"day\": \"2024-{month:02}-{day:02}\", \"name\": \"{name}\"}}\n"
        )
    };
    rows.iter().map(line).collect::<String>().into()
}

fn random_row(names: [&'static str; 3], rng: &mut Rng) -> Row {
    // Many of these are written as 1.234 or 1,234, and so show nothing.
    let sizes = [rng.u32(1000..9999), 1000 * rng.u32(1000..9999), 500 * rng.u32(1..9999), 7000];
    Row {
        thousandths: rng.choice(sizes).unwrap(),
        day: rng.u32(1..=20),
        month: rng.u32(1..=12),
        name: rng.choice([&names[..], &["ann", "b, c"]].concat()).unwrap(),
    }
}

/// Builds from the first group of files, and adds each of the others. Returns the points.
fn index(
    path: &Path,
    options: Options,
    groups: &[Vec<Vec<u8>>],
    notes: &RefCell<String>,
) -> Result<Vec<String>, Box<dyn Error>> {
    let on_note = |note: &str| notes.borrow_mut().push_str(note);
    let resources = || colordex::Options::default().threads(1);
    let [x, y] = [0, 1].map(|at| options.columns.axes[at].as_str());
    let columns =
        resources().columns(x, Some(y), &options.columns.color[0]).layout(colordex::Layout::Kd);
    let mut builder = Builder::new(path, columns)?;
    let mut reader = Reader::new(options).on_note(on_note);
    for file in &groups[0] {
        reader.read("t", &file[..], |axes, _, color, _| builder.push_row(axes, &[], color))?;
    }
    reader.record(&mut builder);
    builder.finish()?;
    for files in &groups[1..] {
        let mut addition = Addition::new(path, path, resources())?;
        let options = Options::of_schema(&addition.index().schema()?);
        let mut reader = Reader::new(options).on_note(on_note).resume(&mut addition)?;
        for file in files {
            reader.read("t", &file[..], |axes, _, color, _| addition.push_row(axes, &[], color))?;
        }
        reader.record_addition(&mut addition);
        addition.finish()?;
    }
    let mut points = Vec::new();
    for point in Index::open(path)?.select(&Query::all())?.points()? {
        let point = point?;
        points.push(format!("{} {} {}", point.axes[0], point.axes[1], point.color));
    }
    points.sort();
    Ok(points)
}

#[test]
fn any_split_answers_as_one_build_or_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index");
    let mut answered = 0;
    let mut by_precedent = 0;
    for seed in 0..250 {
        let mut rng = Rng::with_seed(seed);
        let (encoding, names) = rng.choice(ALPHABETS).unwrap();
        let writer = Writer::random(encoding, &mut rng);
        // One row shows the decimal mark and the order of the date. It is often the first.
        let mut rows: Vec<_> = (0..6).map(|_| random_row(names, &mut rng)).collect();
        let telling = rng.usize(..2) * rng.usize(..6);
        rows[telling] = Row { thousandths: 1_234_500, day: 25, ..rows[telling] };
        let mut expected: Vec<_> = (rows.iter())
            .map(|Row { thousandths, day, month, name }| {
                format!("{} 2024-{month:02}-{day:02} {name}", f64::from(*thousandths) / 1000.0)
            })
            .collect();
        expected.sort();
        let notes = RefCell::default();
        let whole = index(&path, writer.options(), &[vec![writer.write(&rows)]], &notes);
        assert_eq!(whole.unwrap(), expected, "seed {seed}, {writer:?}");

        let mut groups: Vec<Vec<_>> = Vec::new();
        let mut rest = &rows[..];
        while let Some(part) = rest.split_off(..rng.usize(1..=3).min(rest.len().max(1))) {
            if groups.is_empty() || rng.bool() {
                groups.push(Vec::new());
            }
            // An addition may come from another program.
            let is_telling = part.iter().any(|row| row.day == 25);
            let is_foreign = groups.len() > 1 && !is_telling && rng.u8(..4) == 0;
            let file = if is_foreign { as_json(part) } else { writer.write(part) };
            groups.last_mut().unwrap().push(file);
        }
        notes.take();
        let Ok(points) = index(&path, writer.options(), &groups, &notes) else { continue };
        let notes = notes.take();
        // An index does not keep that a comma-separated file had the usual points, so only a note
        // can tell of commas that come later.
        let is_doubted = notes.contains("build again with --decimal comma");
        assert!(
            points == expected || is_doubted && writer.delimiter == ',',
            "seed {seed}, {writer:?}: {points:?}, not {expected:?}; {notes}"
        );
        answered += u32::from(points == expected);
        by_precedent += u32::from(notes.contains("first, like an") || notes.contains("is 1234"));
    }
    assert!(answered > 150 && by_precedent > 50, "{answered}, {by_precedent}");
}

#[test]
fn a_named_sheet_holds_for_workbooks_that_have_it() {
    let [one, two, three, four] = [1, 2, 3, 4].map(|x| sheet(&format!("<c><v>{x}</v></c>")));
    let files = [
        workbook("", &[("data", &one), ("draft", &four)]),
        workbook("", &[("draft", &four), ("Data", &two)]),
        workbook("", &[("renamed", &three)]),
    ];
    let folder = tempfile::tempdir().unwrap();
    let options = crate::options_with(|options| options.sheet = Some("data".into()));
    let notes = RefCell::default();
    let points = index(&folder.path().join("index"), options, &files.map(|it| vec![it]), &notes);
    assert_eq!(points.unwrap(), ["1  ", "2  ", "3  "]);
    assert!(notes.take().contains("there is no sheet \"data\""));
}
