//! Measures each structure, and colordex beside it, and prints a line of JSON for each run.
//! `study.py` runs this and draws the results.
//!
//! With `--largest`, each structure is built at its greatest size only. Any other argument names
//! a family of queries to measure alone.

mod product;
mod subjects;

use std::hint::black_box;

use anyhow::{Result, ensure};
use colordex::{Index, testing};
use colordex_papers::kaplan::Bounded;
use colordex_papers::kaplan::counter::dual_points;
use colordex_papers::kaplan::decomposition::{decompose, maximal_empty_orthants};
use colordex_papers::kaplan::products::chosen_products;
use colordex_papers::kaplan::reductions::count_by_products;
use colordex_papers::{Draft, Interval, Point, pages_read};
use cpu_time::{ProcessTime, ThreadTime};
use fastrand::Rng;
use serde_json::{Value, json};
use subjects::{Colors, Family, Question};

/// The coordinates are uniform below this.
const SIDE: u32 = 1 << 30;

/// The queries come in groups that cover 1/4, 1/16 and so on of the space.
const GROUPS: i32 = 7;
const QUERIES: usize = 100;

fn main() -> Result<()> {
    let mut names: Vec<String> = std::env::args().skip(1).collect();
    let largest_only = names.extract_if(.., |name| name == "--largest").count() > 0;
    let mut families = subjects::families();
    for name in &names {
        ensure!(families.iter().any(|family| family.name == name), "no family is called {name:?}");
    }
    families.retain(|family| names.is_empty() || names.iter().any(|name| name == family.name));
    if names.is_empty() && !largest_only {
        measure_decompositions();
        measure_reduction()?;
    }
    for family in &families {
        for lg in (family.least..=24).step_by(2) {
            let is_wanted = |most: u32| lg == most || (lg < most && !largest_only);
            let subjects: Vec<_> = family.subjects.iter().filter(|s| is_wanted(s.1)).collect();
            if !subjects.is_empty() {
                measure(family, &subjects, 1 << lg)?;
            }
        }
    }
    Ok(())
}

fn points(len: u32, axes: usize, colors: Colors) -> Vec<Point> {
    let mut rng = Rng::with_seed(1);
    let point = |_| {
        let color = match colors {
            Colors::Light => rng.u32(..len.div_ceil(10)),
            Colors::Few => rng.u32(..256),
            Colors::Zipf => f64::from(len).powf(rng.f64()) as u32,
        };
        Point { at: (0..axes).map(|_| rng.u32(..SIDE)).collect(), color }
    };
    (0..len).map(point).collect()
}

/// Boxes with `share` of the space, whose sides take random parts of its logarithm.
fn boxes(bounds: &[Bounded], share: f64) -> Vec<Vec<Interval>> {
    let mut rng = Rng::with_seed(2);
    let random_box = |_| {
        let weights: Vec<f64> = bounds.iter().map(|_| 0.1 + rng.f64()).collect();
        let total: f64 = weights.iter().sum();
        let interval = |(&bounded, weight): (&Bounded, f64)| {
            // Up to a tenth off, so that intervals on one axis differ in length too.
            let len =
                (f64::from(SIDE) * share.powf(weight / total) * (1.0 - rng.f64() / 10.0)) as u32;
            let start = if bounded == Bounded::Above { 0 } else { rng.u32(..=SIDE - len) };
            start..=start + len
        };
        bounds.iter().zip(weights).map(interval).collect()
    };
    (0..QUERIES).map(random_box).collect()
}

/// Measures the product and the `subjects` on `len` points. The product's answers check theirs.
fn measure(family: &Family, subjects: &[&subjects::Subject], len: u32) -> Result<()> {
    let points = points(len, family.bounds.len(), family.colors);
    let groups: Vec<_> =
        (1..=GROUPS).map(|group| boxes(family.bounds, 0.25f64.powi(group))).collect();
    let print = |name: &str, bytes: u64, seconds: f64, groups: Vec<Value>| {
        let run = json!({"family": family.name, "name": name, "points": len, "bytes": bytes,
            "build_seconds": rounded(seconds), "groups": groups});
        println!("{run}");
    };

    let folder = tempfile::tempdir()?;
    let mut answers: Vec<Vec<u64>> = Vec::new();
    for &(name, layout) in product::layouts(family.bounds.len()) {
        let path = folder.path().join(name);
        let start = ProcessTime::now();
        product::build(&path, &points, layout)?;
        let seconds = start.elapsed().as_secs_f64();
        let index = Index::open(&path)?;
        let mut results = Vec::new();
        for (number, group) in groups.iter().enumerate() {
            let queries: Vec<_> = group.iter().map(|query| product::query(query)).collect();
            if answers.len() == number {
                let question = match family.question {
                    Question::CountPoints => Question::CountPoints,
                    _ => Question::CountColors,
                };
                let exact = queries.iter().map(|query| product::ask(&index, question, query));
                answers.push(exact.collect::<Result<_>>()?);
            }
            let mut pages = Vec::new();
            for query in &queries {
                // What opening reads is left out, as are the handles of the structures.
                let fresh = Index::open(&path)?;
                let before = pages_read(testing::container(&fresh))?;
                product::ask(&fresh, family.question, query)?;
                pages.push(pages_read(testing::container(&fresh))? - before);
            }
            let time =
                microseconds(&queries, |query| product::ask(&index, family.question, query))?;
            results
                .push(json!({"answer": mean(&answers[number]), "pages": mean(&pages), "us": time}));
        }
        print(name, std::fs::metadata(&path)?.len(), seconds, results);
    }

    for &&(name, _, write) in subjects {
        let start = ThreadTime::now();
        let mut draft = Draft::default();
        let ask = write(&mut draft, &points, family.bounds)?;
        let store = draft.publish()?;
        let seconds = start.elapsed().as_secs_f64();
        let mut results = Vec::new();
        for (group, answers) in groups.iter().zip(&answers) {
            let mut pages = Vec::new();
            let mut reads = Vec::new();
            for (query, &answer) in group.iter().zip(answers) {
                let (bounds, cost) = store.cost(|store| ask(store, query))?;
                ensure!(bounds.contains(&(answer as u32)), "{name} gives {bounds:?}, not {answer}");
                pages.push(cost.pages);
                reads.push(cost.reads);
            }
            let time = microseconds(group, |query| ask(&store, query))?;
            results.push(json!({"answer": mean(answers), "pages": mean(&pages),
                "reads": mean(&reads), "us": time}));
        }
        print(name, store.bytes(), seconds, results);
    }
    Ok(())
}

/// The mean CPU time of a query, in the fastest of three rounds.
fn microseconds<Q, T>(queries: &[Q], ask: impl Fn(&Q) -> Result<T>) -> Result<f64> {
    let mut best = f64::INFINITY;
    for _ in 0..3 {
        let start = ThreadTime::now();
        for query in queries {
            black_box(ask(query)?);
        }
        best = best.min(start.elapsed().as_secs_f64());
    }
    Ok(rounded(best * 1e6 / queries.len() as f64))
}

fn mean(values: &[u64]) -> f64 {
    rounded(values.iter().sum::<u64>() as f64 / values.len() as f64)
}

fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

/// The sizes in Theorems 2.1 and 3.2, for one color.
fn measure_decompositions() {
    let print = |name: &str, len: u32, count: usize| {
        println!(
            "{}",
            json!({"family": "decomposition", "name": name, "points": len, "count": count})
        );
    };
    for len in (4..=10).step_by(2).map(|lg| 1 << lg) {
        let step = |i: u32| [vec![i, len - i, 0, 0], vec![0, 0, i, len - i]];
        let stairs = (1..=len / 2).flat_map(step).map(|at| Point { at, color: 0 });
        print("worst case, 4D", len, decompose(&stairs.collect::<Vec<_>>()).len());
    }
    for len in (4..=16).step_by(2).map(|lg| 1 << lg) {
        print("random orthants, 4D", len, decompose(&points(len, 4, Colors::Few)).len());
    }
    for (axes, most) in [(1, 16), (2, 14), (3, 8)] {
        for len in (4..=most).step_by(2).map(|lg| 1 << lg) {
            let doubled = dual_points(&points(len, axes, Colors::Few), &vec![Bounded::Both; axes]);
            print(&format!("random boxes, {axes}D"), len, maximal_empty_orthants(&doubled).len());
        }
    }
}

/// The products for each rectangle in Theorem 5.1.
fn measure_reduction() -> Result<()> {
    let queries = boxes(&[Bounded::Both; 2], 0.25);
    for len in [1 << 6, 1 << 8, 1 << 10] {
        count_by_products(&points(len, 2, Colors::Zipf), 2, &queries, |rows, pairs| {
            let count = pairs.len() / queries.len();
            let run =
                json!({"family": "reduction", "name": "products", "points": len, "count": count});
            println!("{run}");
            chosen_products(rows, pairs)
        })?;
    }
    Ok(())
}
