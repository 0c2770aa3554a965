//! Zip archives and Excel workbooks.

use std::io::{Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

use crate::files::{bzip2, folder, gzip, read_path};
use crate::{options, options_with, read, read_with};

const CSV: &[u8] = b"x,y,c\n1,2,a\n";
const OTHER: &[u8] = b"x,y,c\n3,4,b\n";

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        let stored =
            SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        writer.start_file(*name, stored).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub fn text_cell(text: &str) -> String {
    let escaped = text.replace('&', "&amp;").replace('\r', "_x000D_");
    format!("<c t=\"inlineStr\"><is><t>{escaped}</t></is></c>")
}

/// Its styles are 1: a date, 2: a timestamp, 3: a time, 4: a duration, 5: a number of days. Its
/// shared strings are x, y, c and `A & B`. A sheet named `hidden` is so.
pub fn workbook(properties: &str, sheets: &[(&str, &str)]) -> Vec<u8> {
    let relation = |id: &str, kind: &str| {
        format!(r#"<Relationship Id="{id}" Type="a/{kind}" Target="{id}.xml"/>"#)
    };
    let mut list = String::new();
    let mut files = Vec::new();
    let mut relations = relation("text", "sharedStrings") + &relation("styles", "styles");
    for (name, rows) in sheets {
        list += &format!(r#"<sheet name="{name}" state="{name}" r:id="{name}"/>"#);
        relations += &relation(name, "worksheet");
        files.push((
            format!("xl/{name}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let styles = r#"<s><numFmt numFmtId="164" formatCode="[$-409]d/m/yy\ h:mm:ss.000;@"/>
        <numFmt numFmtId="165" formatCode="0.0 &quot;days&quot;"/><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
        <cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="21"/><xf numFmtId="46"/><xf numFmtId="165"/></cellXfs></s>"#;
    let strings = "<sst><si><t>x</t></si><si><t>y</t></si><si><t>c</t></si>
        <si><r><t>A &amp;</t></r>\n<r><t> B</t></r><rPh><t>guide</t></rPh></si></sst>";
    files.extend([
        (
            "xl/workbook.xml".into(),
            format!("<workbook><workbookPr {properties}/><calcPr {properties}/>{list}</workbook>"),
        ),
        ("xl/_rels/workbook.xml.rels".into(), format!("<all>{relations}</all>")),
        ("xl/styles.xml".into(), styles.into()),
        ("xl/text.xml".into(), strings.into()),
    ]);
    zip(&files.iter().map(|(name, xml)| (name.as_str(), xml.as_bytes())).collect::<Vec<_>>())
}

/// A title, the header on row 3, and a row of `cells`.
pub fn sheet(cells: &str) -> String {
    let header: String = (0..3).map(|at| format!("<c t=\"s\"><v>{at}</v></c>")).collect();
    format!(
        "<row>{}</row><row r=\"3\">{header}</row><row r=\"7\">{cells}</row>",
        text_cell("Title")
    )
}

#[test]
fn an_archive_is_the_files_that_have_the_columns() {
    let inner = zip(&[("b.csv.gz", &gzip(OTHER))]);
    let members: [(&str, &[u8]); 7] = [
        ("data/b.zip", &inner),
        ("data/a.csv", CSV),
        ("__MACOSX/data/._a.csv", b"\0\x05\x16\x07"),
        ("citation.txt", b"Cite \"this\" as, for instance\n"),
        ("datapackage.json", b"{\n\"resources\": [{\"path\": \"a.csv\"}]\n}"),
        ("sites.csv", b"c,name\na,Aa\n"),
        ("terms.pdf", b"%PDF-1.4"),
    ];
    read(zip(&members)).gives(&["1|2|a", "3|4|b"]).notes("t/sites.csv: skipped").notes("terms.pdf");
    read(zip(&members[5..])).fails(&["t/sites.csv", "no column \"x\""]);
    read(zip(&[("c=a/rows.dat", b"x,y\n1,2\n")])).gives(&["1|2|a"]);
    read(zip(&[("a.csv", CSV), ("b.csv", b"x,y,c\n?,1,1\n")])).fails(&["t/b.csv, line 2"]);
}

#[test]
fn only_the_core_of_a_darwin_core_archive_is_read() {
    let meta = b"<archive><extension><files><location>verbatim.txt</location></files></extension>
        <core><files><location>occurrence.txt</location></files></core></archive>";
    read(zip(&[("meta.xml", meta), ("occurrence.txt", CSV), ("verbatim.txt", CSV)]))
        .gives(&["1|2|a"]);
}

#[test]
fn each_darwin_core_archive_gives_its_core_and_other_files_their_rows() {
    let meta = b"<archive><core><location>a.txt</location></core></archive>";
    let two_files = b"<a><core><location>a.txt</location><location>b.txt</location></core></a>";
    let mut members: Vec<(&str, &[u8])> = vec![
        ("D/meta.xml", meta),
        ("D/a.txt", CSV),
        ("D/verbatim.txt", CSV),
        ("d/meta.xml", meta),
        ("d/a.txt", OTHER),
        ("more.csv", b"x,y,c\n5,6,c\n"),
    ];
    read(zip(&members)).gives(&["1|2|a", "3|4|b", "5|6|c"]);
    members[0].1 = two_files;
    read(zip(&members)).fails(&["b.txt", "lacks"]);
}

#[test]
fn a_member_is_read_or_named_whatever_its_path() {
    for name in ["../a.csv", "./a.csv", "a/./b/../a.csv", "/a.csv", r"..\a.csv", "a.csv.1"] {
        read(zip(&[(name, CSV), ("b.csv", OTHER)])).gives(&["1|2|a", "3|4|b"]);
    }
    for name in ["_a.csv", ".old/a.csv", "a.dat"] {
        read(zip(&[(name, CSV), ("b.csv", OTHER)])).gives(&["3|4|b"]).notes(name);
    }
    read(zip(&[("a.csv", CSV), ("a.csv.bz2", &bzip2(CSV)), ("b.csv.bz2", &bzip2(OTHER))]))
        .gives(&["1|2|a", "3|4|b"])
        .notes("a.csv.bz2, as it is a copy of a.csv");
    read(zip(&[("t/data/a.csv", CSV), ("t/metadata/v1.metadata.json", b"{}")])).fails(&["Iceberg"]);
}

#[test]
fn names_in_code_page_437_stay_apart() {
    let mut bytes = zip(&[("c=m#/a.csv", b"x,y\n1,2\n"), ("c=m$/a.csv", b"x,y\n3,4\n")]);
    for (stand_in, byte) in [(b"c=m#", 0x81), (b"c=m$", 0x82)] {
        while let Some(at) = bytes.windows(4).position(|it| it == stand_in) {
            bytes[at + 3] = byte;
        }
    }
    read(bytes).gives(&["3|4|mé", "1|2|mü"]);
}

#[test]
fn members_may_be_stored_with_bzip2_or_zstd() {
    for method in [zip::CompressionMethod::Bzip2, zip::CompressionMethod::Zstd] {
        let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
        writer.start_file("a", SimpleFileOptions::default().compression_method(method)).unwrap();
        writer.write_all(CSV).unwrap();
        read(writer.finish().unwrap().into_inner()).gives(&["1|2|a"]);
    }
}

#[test]
fn damaged_and_endless_archives_are_refused() {
    let mut bytes = zip(&[("a.csv", CSV)]);
    read(&bytes[..bytes.len() - 9]).fails(&["cut short"]);
    let at = bytes.windows(3).position(|it| it == b"1,2").unwrap();
    bytes[at] = b'9';
    read(bytes).fails(&["zip data is damaged"]);
    read((0..4).fold(CSV.to_vec(), |inner, _| zip(&[("a", &inner)]))).fails(&["limit of 3"]);
    read(zip(&[("mimetype", b"a"), ("content.xml", b"<a/>")])).fails(&["OpenDocument"]);
}

/// Windows writes it for large files. Without long matches it is spelled as deflate is.
#[test]
fn deflate64_is_read() {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    writer.start_file("a.csv", SimpleFileOptions::default()).unwrap();
    writer.write_all(CSV).unwrap();
    let mut bytes = writer.finish().unwrap().into_inner();
    let directory = bytes.windows(4).position(|it| it == b"PK\x01\x02").unwrap();
    for method in [8, directory + 10] {
        assert_eq!(std::mem::replace(&mut bytes[method], 9), 8);
    }
    read(bytes).gives(&["1|2|a"]);
}

#[test]
fn archives_and_workbooks_are_refused_at_their_limits() {
    let names: Vec<_> = (0..=100_000).map(|at| at.to_string()).collect();
    read(zip(&Vec::from_iter(names.iter().map(|name| (&**name, &b""[..])))))
        .fails(&["limit of 100000 files"]);
    let with = |cells: String| read(workbook("", &[("a", &sheet(&cells))]));
    with(text_cell(&"a".repeat(17 << 20))).fails(&["16 MiB"]);
    with("<a>".repeat(100)).fails(&["nest too deeply"]);
}

#[test]
fn an_archive_in_a_folder_is_not_counted_beside_its_own_contents() {
    let files = folder(&[
        ("a.csv", CSV),
        ("a.xlsx", &workbook("", &[("s", &sheet("<c><v>1</v></c>"))])),
        ("download.zip", &zip(&[("a.csv", CSV), ("b.csv", OTHER)])),
        ("export.log", b"started\ndone\n"),
        ("photos.zip", &zip(&[("a.png", b"\x89PNG")])),
        ("~$a.xlsx", b"lock"),
    ]);
    read_path(options(), files)
        .gives(&["1|2|a", "3|4|b"])
        .notes("unpacked")
        .notes("export.log: skipped");
    read_path(options(), folder(&[("export.log", b"started\n")])).fails(&["no column"]);
}

#[test]
fn zeros_may_pad_gzip() {
    read([gzip(CSV), vec![0; 70_000], gzip(b"3,4,b\n"), vec![0; 9]].concat())
        .gives(&["1|2|a", "3|4|b"]);
    read([gzip(CSV), b"\0\0and some other bytes".into()].concat()).fails(&["gzip"]);
}

#[test]
fn a_cell_is_read_by_its_kind_and_style() {
    for (cell, text) in [
        ("><v>2.5499999999999998</v>", "2.55"),
        ("><v>1.01E2</v>", "101"),
        ("s=\"1\"><v>45322</v>", "2024-01-31"),
        ("s=\"1\"><v>59</v>", "1900-02-28"),
        ("s=\"2\"><v>45322.416666666664</v>", "2024-01-31T10:00:00"),
        ("s=\"3\"><v>0.5</v>", "12:00:00"),
        ("s=\"4\"><v>1.5</v>", "129600"),
        ("s=\"5\"><v>1.5</v>", "1.5"),
        ("t=\"s\"><v>3</v>", "A & B"),
        ("t=\"b\"><v>1</v>", "TRUE"),
        ("t=\"str\"><f>A1</f><v>=a</v>", "=a"),
        ("s=\"1\">", "-"),
    ] {
        let rows =
            sheet(&format!("<c><v>1.125</v></c><c r=\"C7\" {cell}</c><c r=\"Z7\"><v>0</v></c>"));
        read(workbook("", &[("s", &rows)])).gives(&[format!("1.125||{text}")]);
    }
    let date = sheet(&format!(
        "<c s=\"1\"><v>43860</v></c><c><v>1.125</v></c></row><row><c/>{}",
        text_cell("2,5")
    ));
    read(workbook("date1904=\"1\"", &[("s", &date)])).gives(&["2024-01-31|1.125|-", "|2.5|-"]);
    for cells in ["<c t=\"e\"><v>#DIV/0!</v></c>", "<c><v>1</v></c><c/><c><f>A1</f><v/></c>"] {
        read(workbook("", &[("s", &sheet(cells))])).fails(&["t, sheet \"s\", row 7"]);
    }
}

#[test]
fn every_visible_sheet_with_the_columns_is_read_unless_one_is_named() {
    let [one, two, three] = [1, 2, 3].map(|x| sheet(&format!("<c><v>{x}</v></c>")));
    let about = format!("<row>{}</row>", text_cell("About"));
    let book = workbook(
        "",
        &[("about", &about), ("b", &one), ("a", &two), ("hidden", &three), ("empty", "")],
    );
    read(&book).gives(&["1||-", "2||-"]).notes("--sheet").notes("hidden sheet");
    let named =
        |name: &str| read_with(options_with(|options| options.sheet = Some(name.into())), &book);
    named("Hidden").gives(&["3||-"]);
    named("z").fails(&["no sheet \"z\"", "\"about\", \"b\""]);
}
