//! Many threads read an index while two others rebuild it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use colordex::Index;

use crate::Scratch;
use crate::cases::{Case, KINDS, Kind};

#[test]
fn an_open_index_is_one_whole_build_however_often_it_is_replaced() {
    // Layers are made in several steps. The command line's tests read them meanwhile.
    for kind in KINDS.into_iter().filter(|&kind| kind != Kind::Layers) {
        let cases = [200, 300].map(|len| Case::new(kind, len));
        let scratch = Scratch::new();
        let path = &scratch.path;
        let questions = cases[0].questions(3);
        let right =
            cases.each_ref().map(|case| questions.iter().map(|it| case.naive(it)).collect());
        let answers = |index: &Index| -> Vec<_> {
            questions.iter().map(|it| it.ask(index).unwrap()).collect()
        };
        cases[0].build(path);
        // Its file is gone after the first rebuild, and the threads race to check its pages.
        let first = Index::open(path).unwrap();
        let done = AtomicBool::new(false);
        let read = || loop {
            let is_last = done.load(Relaxed);
            assert!(right.contains(&answers(&Index::open(path).unwrap())), "{kind:?}");
            assert_eq!(answers(&first), right[0], "{kind:?}");
            if is_last {
                break first.verify().unwrap();
            }
            thread::sleep(Duration::from_millis(20));
        };
        thread::scope(|scope| {
            for _ in 0..16 {
                scope.spawn(read);
            }
            let rebuild = |case| {
                scope.spawn(move || {
                    for _ in 0..4 {
                        Case::build(case, path);
                    }
                })
            };
            let built = cases.each_ref().map(rebuild).map(|builder| builder.join());
            done.store(true, Relaxed);
            assert!(built.iter().all(Result::is_ok));
        });
        Index::open(path).unwrap().verify().unwrap();
        assert_eq!(path.parent().unwrap().read_dir().unwrap().count(), 1, "{kind:?}");
    }
}
