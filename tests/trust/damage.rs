//! Truncated files and flipped bits.

use std::fs::{self, File};
use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use colordex::{Error, ErrorKind, Index, Layout};
use colordex_format::{Container, MAGIC};
use fastrand::Rng;

use crate::Scratch;
use crate::cases::{Case, KINDS, Kind, Question};
use crate::forge::{Forgery, PAGE};

/// An index, and the right answers to some questions.
struct Subject {
    scratch: Scratch,
    answers: Vec<(Question, String)>,
}

/// One file of a subject.
struct Victim {
    path: PathBuf,
    file: File,
    sound: Forgery,
}

impl Subject {
    fn new(kind: Kind, len: usize, rectangles: usize) -> Subject {
        let case = Case::new(kind, len);
        let scratch = Scratch::new();
        case.build(&scratch.path);
        let answers = case.questions(rectangles).into_iter().map(|it| (case.naive(&it), it));
        let subject =
            Subject { scratch, answers: answers.map(|(answer, it)| (it, answer)).collect() };
        assert_eq!(subject.answered(|error| panic!("{error}")), subject.answers.len());
        subject
    }

    fn path(&self) -> &Path {
        &self.scratch.path
    }

    /// The file, or else the manifest and the last shard.
    fn victims(&self) -> Vec<Victim> {
        let mut paths = vec![self.path().to_owned()];
        if let Ok(entries) = self.path().read_dir() {
            let shard = entries.map(|entry| entry.unwrap().path()).max().unwrap();
            paths = vec![self.path().join("colordex.manifest"), shard];
        }
        let victim = |path: PathBuf| {
            let file = File::options().write(true).open(&path).unwrap();
            Victim { file, sound: Forgery::of(fs::read(&path).unwrap()), path }
        };
        paths.into_iter().map(victim).collect()
    }

    /// How many questions get their right answer. The others must get an error, which `judge` sees.
    fn answered(&self, judge: impl Fn(&Error)) -> usize {
        let Ok(index) = Index::open(self.path()).inspect_err(&judge) else { return 0 };
        let is_answered = |(question, expected): &&(Question, String)| {
            let answer = question.ask(&index).inspect_err(&judge);
            answer.inspect(|found| assert_eq!(found, expected, "{}", question.text)).is_ok()
        };
        self.answers.iter().filter(is_answered).count()
    }

    /// Checks the queries and `verify` with a bit flipped at `at`, and counts the answers.
    fn check_flip(&self, victim: &Victim, at: usize, bit: usize) -> usize {
        victim.flipped(at, bit, || {
            let verified = Index::open(self.path()).and_then(|index| index.verify());
            victim.judge(at, &verified.expect_err("verify finds every change"));
            self.answered(|error| victim.judge(at, error))
        })
    }
}

impl Victim {
    fn flipped<T>(&self, at: usize, bit: usize, check: impl FnOnce() -> T) -> T {
        let put = |byte: u8| {
            (&self.file).seek(SeekFrom::Start(at as u64)).unwrap();
            (&self.file).write_all(&[byte]).unwrap();
        };
        put(self.sound.bytes[at] ^ 1 << (bit % 8));
        let outcome = check();
        put(self.sound.bytes[at]);
        outcome
    }

    /// The segment whose pages hold the byte at `at`.
    fn segment_at(&self, at: usize) -> &(String, std::ops::Range<usize>) {
        self.sound.segments.iter().rfind(|(_, place)| place.start <= at).unwrap()
    }

    fn is_padding(&self, at: usize) -> bool {
        (PAGE..self.sound.table).contains(&at) && !self.segment_at(at).1.contains(&at)
    }

    /// The error for damage at `at` names the file and the part.
    fn judge(&self, at: usize, error: &Error) {
        let message = error.to_string();
        let table = self.sound.table;
        let names = |at| message.contains(&format!("in segment {}:", self.segment_at(at).0));
        let is_right = match error.kind() {
            kind if at < MAGIC.len() => kind == ErrorKind::NotAnIndex,
            ErrorKind::Damaged if at < PAGE => message.contains("in the header"),
            ErrorKind::Damaged if at < table => names(at),
            // A query cannot tell whether a page or its checksum has changed.
            ErrorKind::Damaged => {
                message.contains("in the checksum table") || names(((at - table) / 4 + 1) * PAGE)
            }
            _ => false,
        };
        assert!(
            is_right && message.starts_with(self.path.to_str().unwrap()),
            "byte {at}: {error:?}"
        );
    }
}

#[test]
fn a_file_cut_at_any_length_or_extended_does_not_open() {
    for subject in KINDS.map(|kind| Subject::new(kind, 40, 1)) {
        for Victim { path, file, sound } in subject.victims() {
            let len = sound.bytes.len() as u64;
            for cut in [len + PAGE as u64, len + 1].into_iter().chain((0..len).rev()) {
                file.set_len(cut).unwrap();
                // In a folder, nearly all the time would go to opening the sound files.
                let opened = if cut % 64 == 0 { subject.path() } else { &path };
                let message = Index::open(opened).unwrap_err().to_string();
                let fault = [(0, "empty"), (len, "truncated"), (u64::MAX, "too long")];
                let fault = fault.iter().find(|(up_to, _)| cut <= *up_to).unwrap().1;
                assert!(message.contains(fault), "{cut} of {len} bytes: {message}");
            }
            fs::write(path, sound.bytes).unwrap();
        }
    }
}

fn flip_a_bit_in_every_byte(kinds: impl Iterator<Item = Kind>) {
    for subject in kinds.map(|kind| Subject::new(kind, 40, 1)) {
        let mut answered = 0;
        for victim in subject.victims() {
            for at in 0..victim.sound.bytes.len() {
                // Most of a small file is padding. Each page has the queries run on some of it.
                if victim.is_padding(at) && at % 512 != 511 {
                    let verify = || Container::open(&victim.path)?.verify();
                    victim.judge(at, &victim.flipped(at, at / 3, verify).unwrap_err().into());
                } else {
                    answered += subject.check_flip(&victim, at, at / 3);
                }
            }
        }
        assert!(answered > 0, "damage stops only the queries that read it");
    }
}

const TREES: [Kind; 2] = [Kind::Plane(Layout::Hybrid), Kind::Plane(Layout::Interval)];

#[test]
fn a_flipped_bit_in_any_byte_is_found() {
    flip_a_bit_in_every_byte(KINDS.into_iter().filter(|kind| !TREES.contains(kind)));
}

#[test]
fn a_flipped_bit_in_any_byte_of_a_succinct_tree_is_found() {
    flip_a_bit_in_every_byte(KINDS.into_iter().filter(|kind| TREES.contains(kind)));
}

#[test]
fn flipped_bits_in_larger_files_are_found() {
    let mut rng = Rng::with_seed(1);
    for kind in KINDS {
        let subject =
            Subject::new(kind, if kind.is_tree() || kind.is_text() { 3000 } else { 8000 }, 1);
        let victim = subject.victims().pop().unwrap();
        for (_, place) in victim.sound.segments.iter().filter(|(_, place)| place.len() > PAGE) {
            for _ in 0..4 {
                subject.check_flip(&victim, rng.usize(place.clone()), rng.usize(..8));
            }
        }
    }
}

#[test]
fn verify_reads_again_what_an_open_index_has_checked() {
    let subject = Subject::new(Kind::Line, 40, 1);
    let index = Index::open(subject.path()).unwrap();
    let victim = subject.victims().remove(0);
    for at in [PAGE - 5, victim.sound.table - 1, victim.sound.table] {
        index.verify().unwrap();
        victim.judge(at, &victim.flipped(at, 0, || index.verify()).unwrap_err());
    }
}
