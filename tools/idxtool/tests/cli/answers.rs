//! Every command equals a scan of the rows, on every layout.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::{Folder, sorted_lines};

type Row = [Option<i32>; 3];

/// x_min, x_max, y_min, y_max.
#[derive(Clone, Copy)]
struct Query([Option<i32>; 4]);

fn cell(value: Option<i32>) -> String {
    value.map_or(String::new(), |value| value.to_string())
}

fn line(cells: &[Option<i32>]) -> String {
    cells.iter().copied().map(cell).collect::<Vec<_>>().join(",") + "\n"
}

impl Query {
    /// x may wrap.
    fn random(has_y: bool, rng: &mut Rng) -> Query {
        let [x_min, x_max, a, b] = [(); 4].map(|()| rng.i32(-110..110));
        let mut ends =
            [x_min, x_max, a.min(b), a.max(b)].map(|end| (rng.u8(..6) > 0).then_some(end));
        if !has_y {
            ends[2..].fill(None);
        }
        Query(ends)
    }

    fn flags(self) -> String {
        let [x_min, x_max, y_min, y_max] = self.0.map(cell);
        format!("--x {x_min}..{x_max} --y {y_min}..{y_max} --wrap")
    }

    fn rows(self, rows: &[Row]) -> impl Iterator<Item = &Row> {
        let holds = |low: Option<i32>, high: Option<i32>, value: Option<i32>| {
            let above = low.is_none() || value >= low;
            let below = high.is_none() || value.is_some() && value <= high;
            if high.is_some() && low > high { above || below } else { above && below }
        };
        let [x_min, x_max, y_min, y_max] = self.0;
        rows.iter().filter(move |row| holds(x_min, x_max, row[0]) && holds(y_min, y_max, row[1]))
    }

    fn colors(self, rows: &[Row]) -> BTreeMap<i32, usize> {
        let mut counts = BTreeMap::new();
        for color in self.rows(rows).filter_map(|row| row[2]) {
            *counts.entry(color).or_default() += 1;
        }
        counts
    }
}

fn check(flags: &str) {
    let folder = Folder::new();
    let mut rng = Rng::with_seed(7);
    let has_y = flags.contains("--y");
    let row = |id| {
        let mut some = |range| (rng.u8(..20) > 0).then(|| rng.i32(range));
        let x = some(-100..100);
        let y = some(-100..100);
        let color = some(0..id / 3 + 1);
        [x.or(y.is_none().then_some(0)), y, color]
    };
    let rows: Vec<Row> = (0..1500).map(row).collect();
    folder.write("in.csv", rows.iter().fold("x,y,c\n".to_owned(), |csv, row| csv + &line(row)));
    folder.ok(&format!("build in.csv -o i --x x --color c {flags}"));
    assert_eq!(folder.ok("verify i"), "ok\n");

    let queries: Vec<_> = (0..100).map(|_| Query::random(has_y, &mut rng)).collect();
    check_counts(&folder, &rows, &queries);
    for &query in &queries[..3] {
        check_listings(&folder, &rows, query, has_y);
        check_bins(&folder, &rows, query, has_y);
    }
}

fn check_counts(folder: &Folder, rows: &[Row], queries: &[Query]) {
    let header = "x_min,x_max,y_min,y_max\n".to_owned();
    folder.write("q.csv", queries.iter().fold(header, |csv, query| csv + &line(&query.0)));
    let ask = |command: &str| -> Vec<usize> {
        let out = folder.ok(&format!("{command} i --queries q.csv --wrap --threads 3"));
        out.split_whitespace().map(|number| number.parse().unwrap()).collect()
    };
    let distinct: Vec<_> = queries.iter().map(|query| query.colors(rows).len()).collect();
    let count: Vec<_> = queries.iter().map(|query| query.rows(rows).count()).collect();
    for (command, expected) in [("distinct", &distinct), ("count", &count)] {
        assert_eq!(&ask(command), expected);
        let capped: Vec<_> = expected.iter().map(|&answer| answer.min(101)).collect();
        assert_eq!(ask(&format!("{command} --threshold 100")), capped);
        assert_eq!(
            folder.ok(&format!("{command} i {}", queries[0].flags())),
            format!("{}\n", expected[0])
        );
    }
    let bounds = ask("distinct --within 25%");
    assert_eq!(bounds.len(), 2 * queries.len());
    for (&[low, high], answer) in bounds.as_chunks().0.iter().zip(distinct) {
        assert!(low <= answer && answer <= high && 4 * high <= 5 * low, "{low} {answer} {high}");
    }
}

fn check_listings(folder: &Folder, rows: &[Row], query: Query, has_y: bool) {
    let colors = query.colors(rows);
    let point = |row: &Row| if has_y { line(row) } else { line(&[row[0], row[2]]) };
    let listings: [(_, _, String); 3] = [
        ("colors", "c\n", colors.keys().map(|color| format!("{color}\n")).collect()),
        (
            "colors --counts",
            "c,count\n",
            colors.iter().map(|(c, n)| format!("{c},{n}\n")).collect(),
        ),
        ("points", if has_y { "x,y,c\n" } else { "x,c\n" }, query.rows(rows).map(point).collect()),
    ];
    for (command, header, expected) in listings {
        let list = |more| folder.ok(&format!("{command} i {} {more}", query.flags()));
        let all = list("");
        let few = list("--limit 5");
        let expected = sorted_lines(&expected);
        assert_eq!(sorted_lines(all.strip_prefix(header).unwrap()), expected);
        let few = sorted_lines(few.strip_prefix(header).unwrap());
        assert!(few.len() == expected.len().min(5) && few.iter().all(|row| expected.contains(row)));
    }
}

fn check_bins(folder: &Folder, rows: &[Row], query: Query, has_y: bool) {
    let y_bins = if has_y { "--y-bins 3" } else { "" };
    let table = folder.ok(&format!("bins i {} --x-bins 4 {y_bins}", query.flags()));
    let mut covered = 0;
    for bin in table.lines().skip(1) {
        let mut numbers: Vec<i32> = bin.split(',').map(|cell| cell.parse().unwrap()).collect();
        let distinct = numbers.pop().unwrap();
        let cell = Query([0, 1, 2, 3].map(|at| numbers.get(at).copied()));
        assert_eq!(distinct as usize, cell.colors(rows).len(), "{bin}");
        covered += cell.rows(rows).count();
    }
    let placed = query.rows(rows).filter(|row| row[0].is_some() && (row[1].is_some() || !has_y));
    assert_eq!(covered, placed.count());
}

#[test]
fn grid() {
    check("--y y");
    check("--y y --layout grid --block 64 --memory 64KiB --threads 1 --temp-dir .");
}

#[test]
fn segment() {
    check("--y y --layout segment --leaf 64 --block 32");
}

#[test]
fn hybrid() {
    check("--y y --layout hybrid --leaf 64");
}

#[test]
fn interval() {
    check("--y y --layout interval --leaf 64 --fanout 4");
}

#[test]
fn shards() {
    check("--y y --shards 3");
}

#[test]
fn one_axis() {
    check("");
}
