//! Files with valid checksums and wrong contents: no panic, no endless listing, no huge allocation.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::{fs, panic};

use colordex::Index;
use fastrand::Rng;

use crate::Scratch;
use crate::cases::{Case, Kind, fixtures};
use crate::exercise::{ask_everything, exercise, rectangles};
use crate::forge::{EDIT, Forgery};
use crate::forged_folder::ForgedFolder;

/// A block of colors may claim a little over 1 MiB, and nothing else in a fixture comes near that.
const MAX_ALLOCATION: usize = 4 << 20;

thread_local!(static LARGEST: Cell<usize> = const { Cell::new(0) });

/// Notes each thread's largest request.
struct Watchful;

#[global_allocator]
static ALLOCATOR: Watchful = Watchful;

#[allow(unsafe_code)]
// SAFETY: each call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Watchful {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST.set(LARGEST.get().max(layout.size()));
        // SAFETY: the caller has the same duties.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller has the same duties.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Exercises `rounds` forgeries of each fixture that `pick` likes.
fn forge(rounds: usize, pick: impl Fn(&Case) -> bool) {
    let scratch = Scratch::new();
    let mut rng = Rng::with_seed(1);
    for case in fixtures().into_iter().filter(|case| !case.kind.is_folder() && pick(case)) {
        let sound = Forgery::of(fs::read(case.fixture()).unwrap());
        assert!(sound.clone().sealed() == sound.bytes);
        let index = Index::open(case.fixture()).unwrap();
        let rectangles = rectangles(&index);
        for outcome in ask_everything(&case.fixture(), &index, &rectangles) {
            assert!(matches!(outcome, Ok(true)), "{}: {outcome:?}", case.name);
        }
        assert_eq!(exercise(&case.fixture(), &rectangles, &[]), Some(true));
        let mut refused = 0;
        for _ in 0..rounds {
            let edits: Vec<[u8; EDIT]> =
                (0..rng.usize(1..4)).map(|_| rng.u64(..).to_le_bytes()).collect();
            let mut forgery = sound.clone();
            for &edit in &edits {
                forgery.edit(edit);
            }
            let decode = forgery.changed(&sound);
            let what = format!("{} with {edits:?}", case.name);
            let path = scratch.set(&forgery.sealed());

            LARGEST.set(0);
            let verdict =
                panic::catch_unwind(|| exercise(path, &rectangles, &decode)).expect(&what);
            assert!(LARGEST.get() <= MAX_ALLOCATION, "{} bytes for {what}", LARGEST.get());
            // At this size nothing is left out of the samples that verify takes, except in a tree.
            assert!(verdict != Some(false) || case.kind.is_tree(), "verify passes {what}");
            refused += usize::from(verdict.is_none());
        }
        assert!(refused > rounds / 4, "{}", case.name);
    }
}

#[test]
fn a_forged_grid_or_line_is_harmless_and_consistent_if_it_verifies() {
    forge(150, |case| !case.kind.is_tree() && !case.kind.is_kd() && !case.kind.is_text());
}

#[test]
fn a_forged_text_is_harmless_and_consistent_if_it_verifies() {
    forge(200, |case| case.kind.is_text());
}

#[test]
fn a_forged_kd_tree_is_harmless_and_consistent_if_it_verifies() {
    forge(250, |case| case.kind.is_kd());
}

#[test]
fn forged_layers_are_harmless_and_consistent_if_they_verify() {
    // A small layer may rightly use the greatest id of a tree, and a counter takes four bytes.
    const MAX_ALLOCATION: usize = 4 << 24;
    const ROUNDS: usize = 200;
    let mut rng = Rng::with_seed(1);
    for case in fixtures().into_iter().filter(|case| case.kind == Kind::Layers) {
        let folder = ForgedFolder::of(&case.fixture());
        let rectangles = rectangles(&Index::open(case.fixture()).unwrap());
        assert_eq!(exercise(folder.set(0, |_| ()), &rectangles, &[]), Some(true));
        let mut refused = 0;
        for _ in 0..ROUNDS {
            let file = rng.usize(..folder.len());
            let edit = rng.u64(..).to_le_bytes();
            let what = format!("file {file} of {} with {edit:?}", case.name);
            let path = folder.set(file, |forgery| forgery.edit(edit));
            LARGEST.set(0);
            let verdict = panic::catch_unwind(|| exercise(path, &rectangles, &[])).expect(&what);
            assert!(LARGEST.get() <= MAX_ALLOCATION, "{} bytes for {what}", LARGEST.get());
            assert!(verdict != Some(false), "verify passes {what}");
            refused += usize::from(verdict.is_none());
        }
        assert!(refused > ROUNDS / 4, "{}", case.name);
    }
}

#[test]
fn a_forged_tree_is_harmless() {
    forge(60, |case| case.kind.is_tree());
}
