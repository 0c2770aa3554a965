//! What the standard allows in a workbook and what writers make of it, and calamine as an oracle.

use std::io::Cursor;

use calamine::{Data, Reader, Xlsx};
use colordex_input::Options;

use crate::archives::{sheet, text_cell, workbook, zip};
use crate::{Outcome, options_with, read, read_with};

/// A workbook whose parts are in `folder`, with one custom format as style 1.
fn package(folder: &str, format: &str, strings: &str, rows: &str) -> Vec<u8> {
    let relations = |pairs: &[(&str, &str)]| {
        let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        let relation = |(kind, target): &(&str, &str)| {
            format!(r#"<Relationship Id="{kind}" Type="{kinds}/{kind}" Target="{target}"/>"#)
        };
        format!("<Relationships>{}</Relationships>", String::from_iter(pairs.iter().map(relation)))
    };
    let book = r#"<workbook><sheets><sheet name="s" r:id="worksheet"/></sheets></workbook>"#;
    let styles = format!(
        r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="{}"/></numFmts>
        <cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs>
        <dxfs><dxf><numFmt numFmtId="164" formatCode="0"/></dxf></dxfs></styleSheet>"#,
        format.replace('"', "&quot;").replace('<', "&lt;")
    );
    let parts = [
        ("workbook.xml", book.into()),
        ("_rels/workbook.xml.rels", relations(&[("worksheet", "sheet.xml")])),
        ("sheet.xml", format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
        ("sharedStrings.xml", format!("<sst>{strings}</sst>")),
        ("styles.xml", styles),
    ];
    let mut parts = parts.map(|(name, xml)| (format!("{folder}{name}"), xml)).to_vec();
    parts.push(("_rels/.rels".into(), relations(&[("officeDocument", &parts[0].0)])));
    zip(&Vec::from_iter(parts.iter().map(|(name, xml)| (&**name, xml.as_bytes()))))
}

fn header() -> String {
    format!("<row>{}</row>", ["x", "y", "c"].map(text_cell).concat())
}

/// Reads one row whose color is `cell`.
fn read_color(format: &str, cell: &str) -> Outcome {
    read(package("xl/", format, "", &format!("{}<row><c><v>1</v></c><c/>{cell}</row>", header())))
}

#[test]
fn random_sheets_are_read_as_calamine_reads_them() {
    const PIECES: [&str; 10] =
        ["a", "é", "😀", "&amp;", "&#65;", "_x000D_", "_x005F_x0041_", "\"\\", "b\tc", "=1"];
    let mut rng = fastrand::Rng::with_seed(24);
    for _ in 0..30 {
        let mut rows = header();
        let mut strings = String::new();
        let mut shared = 0;
        let mut row = 1;
        for x in 0..40 {
            let text = String::from_iter((0..3).map(|_| PIECES[rng.usize(..PIECES.len())]));
            let cell = match rng.u8(..8) {
                0 => format!("><v>{}</v>", rng.i32(..)),
                1 => format!("><f>A1</f><v>{:e}</v>", f64::from(rng.i32(..)) / 1e3),
                2 => format!(" s=\"1\"><v>{}</v>", 30_000.0 + f64::from(rng.u32(..)) / 262_144.0),
                3 => format!(" t=\"b\"><v>{}</v>", rng.u8(..2)),
                4 => format!(" t=\"str\"><f>A1</f><v>{text}</v>"),
                5 => format!(" t=\"inlineStr\"><v>{x}</v><is><t>{text}</t></is>"),
                _ => {
                    strings +=
                        &format!("<si><r><t>{text}</t></r><r><t>z</t></r><rPh><t>g</t></rPh></si>");
                    shared += 1;
                    format!(" t=\"s\"><v>{}</v>", rng.usize(..shared))
                }
            };
            row += rng.usize(1..3);
            rows += &format!(
                r#"<row r="{row}"><c r="A{row}"><v>{x}</v></c><c r="C{row}"{cell}</c></row>"#
            );
        }
        let bytes = package("xl/", "m/d/yy h:mm:ss.000 AM/PM", &strings, &rows);
        let range = Xlsx::new(Cursor::new(&bytes)).unwrap().worksheet_range("s").unwrap();
        let filled = range.rows().skip(1).filter(|row| row[0] != Data::Empty);
        read(&bytes)
            .gives(&Vec::from_iter(filled.map(|row| format!("{}||{}", row[0], spell(&row[2])))));
    }
}

fn spell(cell: &Data) -> String {
    match cell {
        Data::Bool(truth) => truth.to_string().to_uppercase(),
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            let time = format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}");
            if milli == 0 {
                time
            } else {
                format!("{time}.{milli:03}").trim_end_matches('0').into()
            }
        }
        other => other.to_string(),
    }
}

#[test]
fn a_format_tells_a_time_from_a_number() {
    let time = "2024-01-31T06:00:00";
    for (format, text) in [
        ("hh:mm:ss.000 AM/PM", time),
        ("yyyy-mm-dd hh:mm:ss,000", time),
        ("yyyy-mm-ddThh:mm:ss+00:00", time),
        ("ss.00 \"s\"", time),
        ("[=0]\"\";dd/mm", time),
        ("[$-411]ggge\"年\"", time),
        ("[h]:mm:ss.0", "3915842400"),
        ("0.0 km", "45322.25"),
        ("USD 0.00", "45322.25"),
        ("Rs.0.00", "45322.25"),
        ("General days", "45322.25"),
        ("[Red]# ?/?;\"d\"", "45322.25"),
    ] {
        read_color(format, "<c s=\"1\"><v>45322.25</v></c>").gives(&[format!("1||{text}")]);
    }
    read_color("yyyy", "<c s=\"1\"><v>NaN</v></c>").gives(&["1||NaN"]);
}

#[test]
fn a_cell_has_one_value() {
    for (cell, text) in [
        ("t=\"inlineStr\"><is><t>34</t></is><v>0</v>", "34"),
        ("><v>34</v><is><t>thirty-four</t></is>", "34"),
        ("><is><t>a</t></is>", "a"),
        ("><v> </v>", "-"),
        ("t=\"str\"><v>_xD83D__xDE00__xD83D__x0041_</v>", "😀_xD83D_A"),
        ("t=\"inlineStr\"><is><r><t>_x00</t></r><r><t>41_</t></r></is>", "_x0041_"),
        ("t=\"inlineStr\"><is><t>#N/A</t></is>", "#N/A"),
    ] {
        read_color("0", &format!("<c {cell}</c>")).gives(&[format!("1||{text}")]);
    }
}

#[test]
fn an_error_is_a_bad_row_unless_it_is_named_as_missing() {
    let error = "<c t=\"e\"><f>A1</f><v>#N/A</v></c>";
    read_color("0", error).fails(&["row 2", "column \"c\"", "--null \"#N/A\""]);
    let book = workbook("", &[("s", &sheet(&format!("{error}<c><v>2</v></c>{error}")))]);
    read(&book).fails(&["column \"x\"", "the error \"#N/A\""]);
    read_with(options_with(|it| it.nulls.push("#N/A".into())), &book).gives(&["|2|-"]);
    read_with(Options::new("y", None, "y"), &book).gives(&["2||2"]);
}

#[test]
fn a_placeholder_is_not_taken_for_the_result_of_a_formula() {
    let formula = |value: u8| format!("<c><f>A1</f><v>{value}</v></c>");
    let with = |calculation, cells: &str| read(workbook(calculation, &[("s", &sheet(cells))]));
    let pending = "fullCalcOnLoad=\"1\"";
    with("", &formula(0)).gives(&["0||-"]);
    with(pending, &formula(0)).fails(&["row 7", "formula"]);
    with("calcCompleted=\"0\"", &formula(0)).fails(&["formula"]);
    with(pending, &(formula(5) + &formula(0))).fails(&["column \"y\"", "formula"]);
    with(pending, &format!("{}</row><row>{}", formula(0), formula(5)))
        .gives(&["0||-", "5||-"])
        .notes("saved values");
    with(pending, &format!("<c><v>0</v></c><c/><c/>{}", formula(0))).gives(&["0||-"]);

    let array = "<c><f t=\"array\" ref=\"A7:B7\">A1</f><v>0</v></c><c><v>0</v></c>";
    read_with(Options::new("y", None, "c"), workbook(pending, &[("s", &sheet(array))]))
        .fails(&["column \"y\"", "formula"]);
}

#[test]
fn parts_are_found_by_their_relations_in_either_encoding() {
    let rows = format!("{}<row><c><v>1</v></c></row>", header());
    for folder in ["", "a/b/"] {
        read(package(folder, "0", "", &rows)).gives(&["1||-"]);
    }
    let sheet = format!("\u{feff}<worksheet><sheetData>{rows}</sheetData></worksheet>");
    let relation = br#"<Relationship Id="1" Type="worksheet" Target="../a%20b/./s.xml"/>"#;
    read(zip(&[
        ("xl/workbook.xml", br#"<workbook><sheet name="s" r:id="1"/></workbook>"#),
        ("xl/_rels/workbook.xml.rels", relation),
        ("a b/s.xml", &Vec::from_iter(sheet.encode_utf16().flat_map(u16::to_le_bytes))),
    ]))
    .gives(&["1||-"]);
}

#[test]
fn hidden_rows_and_merged_cells_get_a_note() {
    let rows = "<row hidden=\"1\"><c><v>1</v></c></row></sheetData><mergeCell ref=\"A1:B1\"/>\
                <mergeCell ref=\"C2:C3\"/><sheetData>";
    read(package("xl/", "0", "", &(header() + rows)))
        .gives(&["1||-"])
        .notes("hidden and filtered rows")
        .notes("but for the first, as on row 2");
}
