//! A query that is shared among threads gives the answers of the oracle, in every layout.

use colordex::testing::{forced_threads, tune_grid};
use colordex::{By, Color, Layout, Options, Query, Rect, Shape, Step, Threads};
use fastrand::Rng;

use crate::oracle::{build, check_random, sorted};
use crate::patches::towns;

#[test]
fn helpers_change_no_answer() {
    let mut rng = Rng::with_seed(1);
    let rows = towns(12_000, 4, &mut rng);
    let plain = Options::default;
    for options in [
        plain().block(300),
        tune_grid(plain().block(300), Some(1), Some(3)),
        tune_grid(plain().block(400), Some(u32::MAX), None),
        plain().layout(Layout::Kd).leaf(2),
        plain().shards(3),
    ] {
        let index = &build(options, rows.clone()).index;
        forced_threads(3).apply(|| check_random(index, &rows, 10, &mut rng));

        let corners = [[0.0, 0.0], [320_000.0, 9000.0], [110_000.0, 315_000.0]];
        let inside =
            index.select(&Query::all().inside(Shape::polygon([corners]).unwrap())).unwrap();
        let ask = || {
            let bins = inside.bins(&[By::x(Step::Equal(9)), By::y(Step::Equal(5))]).unwrap();
            let counts = [inside.distinct(), inside.count()].map(Result::unwrap);
            (counts, Vec::from_iter(bins.map(Result::unwrap)), inside.top_colors(20).unwrap())
        };
        assert_eq!(forced_threads(3).apply(ask), Threads::ONE.apply(ask));
    }
}

#[test]
fn long_texts_are_listed_a_few_at_a_time() {
    let text = |at: usize| {
        format!("{:03}{}", at % 300, "-".repeat(if at % 300 < 40 { 200_000 } else { 0 }))
    };
    let index = build(Options::default(), (0..900).map(|at| (at as u32, 0, text(at)))).index;
    forced_threads(2).apply(|| {
        let points = index.points(&Rect::all()).unwrap().map(Result::unwrap);
        let right = points
            .filter(|(x, _, color)| color.to_string() == text(x.to_string().parse().unwrap()));
        assert_eq!(right.count(), 900);
        let counts = sorted(index.color_counts(&Rect::all()).unwrap());
        assert!(counts.into_iter().eq((0..300).map(|at| (Color::from(text(at)), 3))));
    });
}
