use std::fs;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use arrow_array::{Float64Array, Int64Array, StringArray};
use colordex_input::{Options, list_files};

use crate::arrow::{parquet, with_colors};
use crate::{Outcome, options, options_with, read, read_with};

const CSV: &[u8] = b"x,y,c\n1,2,a\n";

/// `CSV`, from `xz -C crc32`.
const XZ: &[u8] = b"\xfd7zXZ\0\0\x01i\"\xde6\x02\0!\x01\x16\0\0\0t/\xe5\xa3\x01\0\x0b\
    x,y,c\n1,2,a\n\0\xdd!\xc9}\0\x01 \x0c\xa2\xdd\xb4\xbc\x90B\x99\r\x01\0\0\0\0\x01YZ";

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

pub fn folder(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

pub fn read_path(options: Options, path: impl AsRef<Path>) -> Outcome {
    Outcome::of(options, |reader, sink| reader.read_paths(&[path], sink))
}

#[test]
fn compressed_streams_are_read_whole_or_refused() {
    for (name, compress) in [("gzip", gzip as fn(&[u8]) -> Vec<u8>), ("zstd", zstd)] {
        let joined = [compress(CSV), compress(b"3,4,b\n")].concat();
        read(&joined).gives(&["1|2|a", "3|4|b"]);
        read(&joined[..joined.len() - 3]).fails(&[name, "cut short"]);
        let long = compress(
            &[CSV, format!("1,2,{}\n", "a".repeat(100)).repeat(15_000).as_bytes()].concat(),
        );
        read(&long[..long.len() - 3]).fails(&["line ", name, "cut short"]);
        read(compress(&parquet(&with_colors(Arc::new(Int64Array::from(vec![7]))))))
            .gives(&["0|0|#7"]);
    }
}

#[test]
fn bzip2_and_xz_are_read_whole_or_refused() {
    let joined = [bzip2(b""), bzip2(CSV), bzip2(b"3,4,b\n")].concat();
    read(&joined).gives(&["1|2|a", "3|4|b"]);
    read(XZ).gives(&["1|2|a"]);
    let mut by_number = Options::new("1", Some("2"), "3");
    by_number.no_header = true;
    by_number.skip_bad_rows = 2;
    read_with(by_number, [XZ, &[0; 4], XZ].concat()).gives(&["1|2|a"; 2]);
    for (name, whole) in [("bzip2", &bzip2(CSV)[..]), ("xz", XZ)] {
        for length in 10..whole.len() {
            read(&whole[..length]).fails(&[name, "cut short"]);
        }
        read([whole, b"3,4,b\n"].concat()).fails(&[name]);
        read(gzip(whole)).fails(&["compressed twice"]);
    }
}

#[test]
fn rotated_and_compressed_files_are_read_unless_they_are_copies() {
    let row = |x: u8| format!("x,y,c\n{x},2,a\n").into_bytes();
    let folder = folder(&[
        ("a.csv", CSV),
        ("a.csv.bz2", &bzip2(CSV)),
        ("a.csv.xz", XZ),
        ("b.csv", &row(2)),
        ("b.csv.1", &row(3)),
        ("b.csv.bz2", &bzip2(&row(4))),
        ("c.log", &row(5)),
        ("c.log-20240301.gz", &gzip(&row(6))),
        ("c.log.1", &row(7)),
        ("c.log.2024-03-01.bz2", &bzip2(&row(8))),
        ("c_log.1", &row(9)),
        ("error.log.2.gz", &gzip(b"started\n")),
        ("old.tar.xz", XZ),
    ]);
    read_path(options(), &folder)
        .gives(&Vec::from_iter((1..=9).map(|x| format!("{x}|2|a"))))
        .notes("a.csv.bz2: skipped: it is a copy of")
        .notes("a.csv.xz: skipped: it is a copy of")
        .notes("error.log.2.gz: skipped")
        .notes("old.tar.xz");
}

#[test]
fn a_table_with_a_log_is_refused_by_any_of_its_folders() {
    for (log, name) in [
        ("_delta_log/0.json", "Delta Lake"),
        (".hoodie/hoodie.properties", "Hudi"),
        ("metadata/v3.metadata.json", "Iceberg"),
        ("metadata/00001-4f.gz.metadata.json", "Iceberg"),
    ] {
        let lake = folder(&[("t/data/day=1/a.csv", CSV), (&format!("t/{log}"), b"{}")]);
        for inner in ["", "t", "t/data", "t/data/day=1", "t/data/day=1/.."] {
            read_path(options(), lake.path().join(inner)).fails(&[name, "deleted rows"]);
        }
        read_path(options(), lake.path().join("t/data/day=1/a.csv")).gives(&["1|2|a"]).notes(name);
    }
    let plain = folder(&[("data/a.csv", CSV), ("metadata/a.metadata.json", b"{}")]);
    read_path(options(), plain.path().join("data")).gives(&["1|2|a"]);
}

#[test]
fn other_files_are_named_for_what_they_are() {
    for (bytes, name) in [
        (&b"\xd0\xcf\x11\xe0"[..], "Excel workbook"),
        (b"PK\x03\x04\x14\0data.csv", "zip archive"),
        (b"\x89CDX\r\n\x1a\n\x01\0", "colordex index"),
        (b"SQLite format 3\0", "SQLite"),
        (b"\n<!DOCTYPE html>", "HTML"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0\0", "binary data"),
        (b"PAR1\x15\0\x15", "cut short"),
    ] {
        read(bytes).fails(&[name]);
    }
    let mut forced = Options::new("PAR1", None, "c");
    forced.format = "csv".parse().ok();
    read_with(forced, "PAR1,c\n1,a\n").gives(&["1||a"]);
}

#[test]
fn a_folder_is_its_tables_in_order() {
    let folder = folder(&[
        ("b/part-0", b"C;Y;X\nb;4;3\n"),
        ("a.CSV.gz", &gzip(CSV)),
        ("c.jsonl", br#"{"x":5,"y":6,"c":"c"}"#),
        ("README.md", b"# Finds"),
        ("empty.csv", b""),
        ("_SUCCESS", b"{}"),
        ("_temporary/d.csv", CSV),
        (".a.csv.crc", b"crc"),
    ]);
    let listed = ["a.CSV.gz", "b/part-0", "c.jsonl"].map(|name| folder.path().join(name));
    assert_eq!(list_files(&[&folder]).unwrap(), listed);
    #[cfg(unix)]
    std::os::unix::fs::symlink(&folder, folder.path().join("b/loop")).unwrap();
    read_path(options(), &folder)
        .gives(&["1|2|a", "3|4|b", "5|6|c"])
        .notes("not named like a table: README.md, empty.csv")
        .notes("starts with . or _: _temporary");
}

#[test]
fn folders_that_cannot_be_read_right_are_refused() {
    read_path(options(), folder(&[("_SUCCESS", b"")])).fails(&["holds no"]);
    read_path(options(), folder(&[("a.csv", CSV), ("_delta_log/0.json", b"{}")])).fails(&["Delta"]);
    read_path(options(), folder(&[("a.csv", CSV), ("b.csv", b"x,y\n1,2\n")]))
        .fails(&["b.csv", "no column \"c\""]);
    read_path(options(), "no-such-file.csv").fails(&["no-such-file.csv: "]);
}

#[test]
fn colors_of_parts_are_widened_or_refused() {
    let integers = parquet(&with_colors(Arc::new(Int64Array::from(vec![7]))));
    let strings = parquet(&with_colors(Arc::new(StringArray::from(vec!["7"]))));
    let doubles = parquet(&with_colors(Arc::new(Float64Array::from(vec![7.0]))));
    let both = |a: &[u8], b: &[u8]| {
        read_path(options_with(|o| o.threads = 1), folder(&[("a", a), ("b", b)]))
    };
    both(&integers, &integers).gives(&["0|0|#7"; 2]);
    both(&integers, &strings).gives(&["0|0|7"; 2]).notes("read as text");
    both(&strings, &integers).gives(&["0|0|7"; 2]);
    both(&integers, CSV).gives(&["0|0|7", "1|2|a"]);
    both(&integers, &doubles).gives(&["0|0|#7"; 2]).notes("read as integers");
    both(&doubles, &integers).gives(&["0|0|#7"; 2]);
    both(&strings, &doubles).fails(&["column \"c\"", "doubles here and text in"]);
}

#[test]
fn folder_names_are_columns_of_parquet_parts() {
    let part = parquet(&with_colors(Arc::new(Int64Array::from(vec![7]))));
    let folder = folder(&[
        ("c=9/day=2024-01-31/site=a%2Fb/0.parquet", &part),
        ("c=9/day=__HIVE_DEFAULT_PARTITION__/site=007/0.parquet", &part),
    ]);
    read_path(Options::new("day", Some("c"), "site"), &folder)
        .gives(&["2024-01-31|7|a/b", "|7|007"]);
    read_path(Options::new("day", None, "site"), &folder).gives(&["2024-01-31||a/b", "||007"]);
}
