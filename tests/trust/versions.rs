//! Files of version 1 keep their answers, and each kind of file that cannot be read says why.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use colordex::internals::decode_segment;
use colordex::{Addition, ErrorKind, Index, Options, Rect};
use colordex_format::{Container, Writer};

use crate::cases::{FOLDERS, Kind, RECTANGLES, WITH_SETTINGS, fixture, fixtures, folder_named};
use crate::forge::{REQUIRED_FEATURES, VERSION};
use crate::{Scratch, forgery_of};

const GRID: &str = "grid-integer-decimal-text";

#[test]
fn every_fixture_gives_its_committed_answers() {
    for case in fixtures() {
        let index = Index::open(case.fixture()).unwrap();
        index.verify().unwrap();
        let answers = fs::read_to_string(case.answers()).unwrap();
        let questions = case.questions(RECTANGLES);
        assert_eq!(answers.lines().count(), questions.len());
        let mut matrix_entries = 0;
        let mut sets = 0;
        let mut roll_ups = BTreeSet::new();
        for (line, question) in answers.lines().zip(questions) {
            let answer = question.ask(&index).unwrap();
            assert_eq!(format!("{}\t{answer}", question.text), line, "{}", case.name);
            let work = index.select(&question.asked).unwrap().explain().unwrap();
            matrix_entries += work.matrix_entries;
            sets += work.sets;
            roll_ups.extend(work.roll_ups);
        }
        let expected = match case.kind {
            Kind::RolledUp => 3,
            Kind::Layers => 1,
            _ => 0,
        };
        assert_eq!(roll_ups.len(), expected, "{}", case.name);
        let is_indexed = !case.name.starts_with("line") && !case.name.ends_with("no-rows");
        let used = if case.kind.is_kd() { sets } else { matrix_entries };
        assert!(case.kind.is_text() || (used > 0) == is_indexed, "{}", case.name);
    }
    let files = FOLDERS.map(|name| fs::read_dir(folder_named(name)).unwrap().count());
    assert_eq!(files.iter().sum::<usize>(), 2 * fixtures().len());
}

/// So that release 1 reads whatever needs nothing new. A change of these bytes is allowed, if it
/// does: crowded cells, which these fixtures lack, have another order.
#[test]
fn the_builder_still_writes_the_bytes_of_release_1() {
    let released = fixtures().into_iter().filter(|it| it.fixture().starts_with(folder_named("v1")));
    for case in released {
        let scratch = Scratch::new();
        case.build(&scratch.path);
        // A manifest has the fingerprints of its shards.
        let read = |path: &Path| {
            fs::read(path).or_else(|_| fs::read(path.join("colordex.manifest"))).unwrap()
        };
        assert!(read(&scratch.path) == read(&case.fixture()), "{}", case.name);
    }
}

#[test]
fn a_fixture_has_capped_points_and_group_lists() {
    for (segment, word) in
        [("grid.lists", "capped"), ("grid.footprints", ","), ("grid.groups", "..")]
    {
        let mut text = Vec::new();
        decode_segment(&fixture("grid-capped-groups"), segment, &mut text).unwrap();
        assert!(String::from_utf8(text).unwrap().matches(word).count() > 10, "{segment}");
    }
}

#[test]
fn an_addition_hands_on_the_settings_of_a_fixture() {
    let old = fixture(WITH_SETTINGS);
    let scratch = Scratch::new();
    Addition::new(&old, &scratch.path, Options::default()).unwrap().finish().unwrap();
    let mut text = Vec::new();
    decode_segment(&scratch.path, "settings", &mut text).unwrap();
    let expected = "zone \"Asia/Tokyo\"\ntype \"0=float\"\nnull \"n/\u{e4}\"\nno-header \"\"\n";
    assert_eq!(String::from_utf8(text).unwrap(), expected);
}

fn assert_refused(path: &Path, kind: ErrorKind, words: &str) {
    let error = Index::open(path).unwrap_err();
    let message = error.to_string();
    let is_right = message.starts_with(path.to_str().unwrap()) && message.contains(words);
    assert!(error.kind() == kind && is_right, "{error:?}");
}

#[test]
fn what_a_later_release_wrote_is_refused_by_name() {
    let scratch = Scratch::new();
    for (segment, at, byte, words) in [
        (None, VERSION, 2, "format version 2, and this release reads up to version 1; upgrade"),
        (None, REQUIRED_FEATURES + 1, 2, "requires feature 9, which this release does not know"),
        (Some("schema"), 0, b'd', "requires the layout \"drid\""),
        (Some("schema"), 24, 99, "requires the axis type"),
    ] {
        let mut forgery = forgery_of(GRID);
        match segment {
            Some(name) => forgery.segment(name)[at] = byte,
            None => forgery.bytes[at] = byte,
        }
        // Without its checksum, the same change is damage.
        assert_refused(scratch.set(&forgery.bytes), ErrorKind::Damaged, "checksum");
        assert_refused(scratch.set(&forgery.sealed()), ErrorKind::Unsupported, words);
    }
}

#[test]
fn a_file_of_another_kind_is_not_an_index() {
    let scratch = Scratch::new();
    let index = forgery_of(GRID).bytes;
    assert_refused(&scratch.path, ErrorKind::Io(std::io::ErrorKind::NotFound), "cannot open");
    let sent_as_text: Vec<u8> = index.into_iter().filter(|&byte| byte != b'\r').collect();
    for bytes in [&b"x,y,color\n1,2,3\n"[..], b"PAR1", &[0; 8192], &sent_as_text] {
        assert_refused(scratch.set(bytes), ErrorKind::NotAnIndex, "magic number");
    }
    assert_refused(scratch.set(&[]), ErrorKind::NotAnIndex, "the file is empty");
    assert_refused(scratch.path.parent().unwrap(), ErrorKind::NotAnIndex, "the folder has no");
}

#[test]
fn an_unknown_segment_is_skipped_and_still_verified() {
    let old = Container::open(&fixture(GRID)).unwrap();
    let scratch = Scratch::new();
    let mut writer = Writer::create(&scratch.path).unwrap();
    writer.segment("from the future").write(b"anything").unwrap();
    for entry in &old.header().directory {
        let segment = old.segment(&entry.name).unwrap();
        writer.segment(&entry.name).write(segment.bytes(0, entry.length).unwrap()).unwrap();
    }
    let unknown = writer.publish().unwrap().directory[0].offset as usize;
    Index::open(&scratch.path).unwrap().verify().unwrap();

    let mut bytes = fs::read(&scratch.path).unwrap();
    bytes[unknown] ^= 1;
    let index = Index::open(scratch.set(&bytes)).unwrap();
    assert_eq!(index.count(&Rect::all()).unwrap(), 400);
    assert!(index.verify().unwrap_err().to_string().contains("segment from the future"));
}
