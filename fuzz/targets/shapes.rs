//! Any bytes as a file of shapes. A Shapefile's parts follow one another, with a mark between.
//! Two layouts count the same points in the shape, the features are written back as JSON that reads
//! again, and no message holds a control character.

#![no_main]

use std::fs;
use std::sync::LazyLock;

use colordex::{Builder, Index, Layout, Options, Query, Value};
use colordex_input::shapes::read_features;
use colordex_parse::shapes::Features;
use libfuzzer_sys::Corpus;
use tempfile::TempDir;

/// Parquet and the compressions go to other projects' parsers.
const FOREIGN: [&[u8]; 5] = [b"PAR1", b"\x1f\x8b", b"\x28\xb5\x2f\xfd", b"BZh", b"\xfd7zXZ"];
const MARK: &[u8] = b"<part>";

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());

/// A lattice of points around the origin, and some at the antimeridian and the poles.
static INDEXES: LazyLock<[Index; 2]> = LazyLock::new(|| {
    [Layout::Grid, Layout::Kd].map(|layout| {
        let path = FOLDER.path().join(format!("{layout:?}.cdx"));
        let options = Options::default().layout(layout).threads(1);
        let options = if layout == Layout::Kd { options.leaf(8) } else { options };
        let mut builder = Builder::new(&path, options).unwrap();
        let halves = |units: i128| Value::Decimal { units: 5 * units, scale: 1 };
        for x in (-2..=10).chain([-360, -359, 360, 361, 720]) {
            for y in (-2..=10).chain([-180, 180]) {
                builder.push(halves(x), halves(y), 1).unwrap();
            }
        }
        builder.finish().unwrap();
        Index::open(&path).unwrap()
    })
});

fn check_message(text: &str) {
    assert!(!text.contains(char::is_control), "{text:?}");
}

fn read(data: &[u8]) -> Result<Features, String> {
    if let Some(text) = str::from_utf8(data).ok().filter(|text| !text.contains('\0')) {
        return Features::parse(text).map_err(|error| error.to_string());
    }
    let mut rest = Some(data);
    for extension in ["shp", "dbf", "shx", "cpg", "prj"] {
        let path = FOLDER.path().join("shapes").with_extension(extension);
        let Some(bytes) = rest else {
            _ = fs::remove_file(path);
            continue;
        };
        let end = bytes.windows(MARK.len()).position(|it| it == MARK);
        fs::write(path, &bytes[..end.unwrap_or(bytes.len())]).unwrap();
        rest = end.map(|end| &bytes[end + MARK.len()..]);
    }
    read_features(&FOLDER.path().join("shapes.shp")).map_err(|error| error.to_string())
}

fn exercise(features: &Features) -> Result<(), String> {
    for at in 0..features.len() {
        assert_eq!(features.row(at).count(), features.columns().len());
    }
    let written = String::from_iter(features.with_counts("count", &vec![0; features.len()]));
    assert_eq!(Features::parse(&written).expect(&written).len(), features.len());

    let boundary = features.union().map_err(|error| error.to_string())?;
    let [grid, kd] = &*INDEXES;
    for globe in [false, true] {
        let query = Query::all().inside(boundary.shape(globe).map_err(|error| error.to_string())?);
        let [a, b] = [grid, kd].map(|index| index.select(&query).unwrap().count().unwrap());
        assert_eq!(a, b);
        for note in features.notes(&kd.schema().unwrap(), globe) {
            check_message(&note);
        }
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| -> Corpus {
    let has = |magic: &[u8]| data.windows(magic.len()).any(|it| it == magic);
    if FOREIGN.into_iter().any(has) || has(b"\x2a\x4d\x18") {
        return Corpus::Reject;
    }
    if let Err(message) = read(data).and_then(|features| exercise(&features)) {
        check_message(&message);
    }
    Corpus::Keep
});
