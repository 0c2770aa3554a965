//! Upper bounds on sizes, reads and pages. Each is far below what a scan of the query's points, or
//! a structure without the paper's idea, would take.

use anyhow::Result;
use colordex_papers::kaplan::counter::dual_points;
use colordex_papers::kaplan::decomposition::{decompose, maximal_empty_orthants};
use colordex_papers::kaplan::{Bounded, Bucketing, Counter, Grid, Splitting, Suffixes};
use colordex_papers::nekrich::{
    Adaptive, Approximate, Entry, FourSided, Query, Reporter, Scale, Theorem,
};
use colordex_papers::{Cost, Draft, Interval, Point, Store};
use fastrand::Rng;

use crate::Source;

/// The most reads and the most pages that any of the queries takes.
fn worst<Q, T>(store: &Store, queries: &[Q], ask: impl Fn(&Store, &Q) -> Result<T>) -> Cost {
    let costs = queries.iter().map(|query| store.cost(|store| ask(store, query)).unwrap().1);
    let most = costs.fold(Cost::default(), |most, cost| Cost {
        reads: most.reads.max(cost.reads),
        pages: most.pages.max(cost.pages),
    });
    assert!(most.reads > 0 && most.pages > 0, "nothing was counted");
    most
}

#[track_caller]
fn assert_at_most(found: u64, bound: u64) {
    assert!(found <= bound, "{found} is above its bound, {bound}");
}

/// Boxes that hold between a quarter and all of each axis.
fn large_boxes(bounds: &[Bounded]) -> Vec<Vec<Interval>> {
    let mut rng = Rng::with_seed(1);
    let margin = u32::MAX / 8 * 3;
    let mut interval = |&bounded: &Bounded| {
        let low = if bounded == Bounded::Above { 0 } else { rng.u32(..margin) };
        low..=u32::MAX - rng.u32(..margin)
    };
    (0..30).map(|_| bounds.iter().map(&mut interval).collect()).collect()
}

fn random(len: usize, axes: usize, colors: u32) -> Vec<Point> {
    Source::new(7, u32::MAX).points(len, axes, colors)
}

#[test]
fn the_number_of_boxes_follows_the_theorems() {
    // Two staircases in separate planes are the worst case of four dimensions: (n/2)² boxes.
    let step = |i: u32| [vec![i, 41 - i, 0, 0], vec![0, 0, i, 41 - i]];
    let stairs: Vec<_> = (1..=40).flat_map(step).map(|at| Point { at, color: 0 }).collect();
    assert!((40 * 40..=41 * 41 + 80).contains(&decompose(&stairs).len()));

    let three_sided = dual_points(&random(1024, 2, 1), &[Bounded::Both, Bounded::Above]);
    assert_at_most(decompose(&three_sided).len() as u64, 2 * 1024);

    // Theorem 3.2, where the worst case is n²/4.
    let doubled = dual_points(&random(1024, 2, 1), &[Bounded::Both; 2]);
    assert_at_most(maximal_empty_orthants(&doubled).len() as u64, 2 * 1024 * 10);
}

#[test]
fn stabbing_reads_a_power_of_the_logarithm() {
    let three_sided = [Bounded::Both, Bounded::Above];
    let cases: [(&[Bounded], usize, u64); 4] = [
        (&[Bounded::Above; 2], 1 << 13, 5 * 13),
        (&[Bounded::Both], 1 << 13, 5 * 13),
        (&three_sided, 1 << 12, 3 * 12 * 12),
        (&[Bounded::Both; 2], 1 << 11, 11 * 11 * 11),
    ];
    for (bounds, len, most_reads) in cases {
        let mut draft = Draft::default();
        let counter = Counter::write(&mut draft, &random(len, bounds.len(), len as u32), bounds);
        let store = draft.publish().unwrap();
        let cost = worst(&store, &large_boxes(bounds), |store, query| counter.count(store, query));
        assert_at_most(cost.reads, most_reads);
    }

    let mut draft = Draft::default();
    let suffixes = Suffixes::write(&mut draft, &random(256, 1, 256), &[Bounded::Both]);
    let store = draft.publish().unwrap();
    let cost = worst(&store, &large_boxes(&[Bounded::Both]), |store, q| suffixes.count(store, q));
    assert_at_most(cost.reads, 3 * 8);
}

#[test]
fn the_tradeoffs_read_in_proportion_to_their_thresholds() {
    let both = [Bounded::Both];
    let points = random(1 << 12, 1, 1 << 11);
    let mut draft = Draft::default();
    let splitting = Splitting::write(&mut draft, &points, 1, 4);
    let bucketing = Bucketing::write(&mut draft, &points, 1, 16);
    let split_buckets = Bucketing::write_split(&mut draft, &points, 1, 4);
    let grid = Grid::write(&mut draft, &points, 1, 16).unwrap();
    let store = draft.publish().unwrap();
    // The largest of these hold over 3,500 points.
    let queries = large_boxes(&both);
    assert_at_most(worst(&store, &queries, |s, query| splitting.count(s, query)).reads, 800);
    assert_at_most(worst(&store, &queries, |s, query| bucketing.count(s, query)).reads, 300);
    assert_at_most(worst(&store, &queries, |s, query| split_buckets.count(s, query)).reads, 1600);
    assert_at_most(worst(&store, &queries, |s, query| grid.count(s, query)).reads, 400);

    // In the plane, with so few colors that a query's are far fewer than its points.
    let points = random(1 << 12, 2, 8);
    let mut draft = Draft::default();
    let bucketing = Bucketing::write(&mut draft, &points, 2, 8);
    let grid = Grid::write(&mut draft, &points, 2, 256).unwrap();
    let store = draft.publish().unwrap();
    let queries = large_boxes(&[Bounded::Both; 2]);
    assert_at_most(worst(&store, &queries, |s, query| bucketing.count(s, query)).reads, 400);
    assert_at_most(worst(&store, &queries, |s, query| grid.count(s, query)).reads, 2000);
}

/// Both values take 32 bits, so a scan reads a page for every 512 points.
fn entries(len: u32, colors: u32) -> Vec<Entry> {
    let mut rng = Rng::with_seed(2);
    (0..len)
        .map(|_| Entry { y: rng.u32(..u32::MAX), color: u32::MAX - rng.u32(..colors) })
        .collect()
}

/// Ranges that hold at least half of x.
fn wide_ranges(len: u32, below: u32) -> Vec<Query> {
    let mut rng = Rng::with_seed(3);
    (0..30).map(|_| Query { x: rng.u32(..len / 4)..len - rng.u32(..len / 4), below }).collect()
}

#[test]
fn reporting_reads_pages_in_proportion_to_the_answer() {
    const LEN: u32 = 1 << 16;
    let scale = Scale { lg_block: 8, lg_lg: 2 };
    // A scan takes 64 to 128 pages. Theorem 6.4 bounds the reads only.
    let points = entries(LEN, 100);
    let theorems = [
        (Theorem::LinearSpace, 60, 2000),
        (Theorem::OptimalQuery, 20, 2000),
        (Theorem::SmallerSpace, 40, 2500),
        (Theorem::WordRam, u64::MAX, 1500),
    ];
    for (theorem, most_pages, most_reads) in theorems {
        let mut draft = Draft::default();
        let reporter = Reporter::write(&mut draft, &points, theorem, scale);
        let store = draft.publish().unwrap();
        let cost =
            worst(&store, &wide_ranges(LEN, u32::MAX / 2), |s, query| reporter.report(s, query));
        assert_at_most(cost.pages, most_pages);
        assert_at_most(cost.reads, most_reads);
        assert_at_most(store.bytes() / u64::from(LEN), 700);
    }
}

#[test]
fn rectangles_read_in_proportion_to_the_answer() {
    let mut draft = Draft::default();
    let scale = Scale { lg_block: 4, lg_lg: 2 };
    let tree = FourSided::write(&mut draft, &random(1 << 12, 2, 8), Theorem::OptimalQuery, scale);
    let store = draft.publish().unwrap();
    let cost = worst(&store, &large_boxes(&[Bounded::Both; 2]), |s, query| tree.report(s, query));
    assert_at_most(cost.reads, 600);
}

#[test]
fn adaptive_counts_read_less_for_small_answers_and_limits() {
    const LEN: u32 = 1 << 16;
    let ys: Vec<_> = entries(LEN, 1).iter().map(|entry| entry.y).collect();
    let mut draft = Draft::default();
    let adaptive = Adaptive::write(&mut draft, &ys, Scale { lg_block: 2, lg_lg: 2 });
    let store = draft.publish().unwrap();
    let ask = |below, limit| {
        worst(&store, &wide_ranges(LEN, below), |s, query| adaptive.count_up_to(s, query, limit))
    };
    let large = ask(u32::MAX / 2, u32::MAX);
    assert_at_most(large.reads, 600);
    assert_at_most(ask(2 * (u32::MAX / LEN), u32::MAX).reads, large.reads / 4);
    assert_at_most(ask(u32::MAX / 2, 4).reads, large.reads / 10);
    assert_at_most(store.bytes() / u64::from(LEN), 50);

    // Theorem 8.3. A scan of the y alone takes 32 to 64 pages.
    let mut draft = Draft::default();
    let adaptive = Adaptive::write(&mut draft, &ys, Scale::of(ys.len()));
    let store = draft.publish().unwrap();
    let cost = worst(&store, &wide_ranges(LEN, u32::MAX / 2), |s, query| adaptive.count(s, query));
    assert_at_most(cost.pages, 20);
}

#[test]
fn approximate_counts_read_the_same_for_any_answer() {
    const LEN: u32 = 1 << 13;
    let points = entries(LEN, LEN);
    let ys: Vec<_> = points.iter().map(|entry| entry.y).collect();
    let scale = Scale::of(points.len());
    let mut draft = Draft::default();
    let of_colors = Approximate::of_colors(&mut draft, &points, 1.0, scale).unwrap();
    let of_points = Approximate::of_points(&mut draft, &ys, 0.25, scale).unwrap();
    let store = draft.publish().unwrap();
    let queries = wide_ranges(LEN, u32::MAX / 2);
    assert_at_most(worst(&store, &queries, |s, query| of_colors.bounds(s, query)).reads, 300);
    assert_at_most(worst(&store, &queries, |s, query| of_points.bounds(s, query)).reads, 200);
}
