//! Theorems 5.1 to 5.3: counting colors in boxes that are known in advance is as hard as computing
//! chosen products of a sparse Boolean matrix's rows, which the paper calls ORSMM.
//!
//! Each reduction takes a solver of the other problem.

use anyhow::{Result, ensure};
use foldhash::HashMap;

use super::Splitting;
use super::products::Row;
use super::splitting::{Parts, Set};
use crate::{Draft, Interval, Point};

/// Theorem 5.1: m rectangles on n points become O(m lg^6 n) products of two rows, from a matrix
/// with O(n lg^4 n) ones.
///
/// The rows are the canonical sets of a [`Splitting`], and the products are the terms |s ∩ t|. With
/// more `axes` than two, the same holds with more logarithms and a larger matrix.
pub fn count_by_products(
    points: &[Point],
    axes: usize,
    queries: &[Vec<Interval>],
    multiply: impl FnOnce(&[Row], &[Vec<usize>]) -> Vec<u32>,
) -> Result<Vec<u32>> {
    let mut draft = Draft::default();
    let without_matrices = Splitting::write(&mut draft, points, axes, usize::MAX);
    let store = draft.publish()?;

    let mut rows: Vec<Row> = Vec::new();
    let mut row_of_set = HashMap::default();
    let mut pairs = Vec::new();
    // For each query: the sum of the sets' sizes, and which of the pairs are its own.
    let mut terms = Vec::new();
    for query in queries {
        let mut halves = [Vec::new(), Vec::new()];
        let mut sum = 0;
        match without_matrices.parts(&store, query)? {
            Parts::Leaf(count) => sum = count,
            Parts::Halves { sets, .. } => {
                for (half, sets) in halves.iter_mut().zip(sets) {
                    for address in sets {
                        let row = *row_of_set.entry(address).or_insert(rows.len());
                        if row == rows.len() {
                            let colors = Set::open(&store, address)?.colors;
                            rows.push(colors.values(0..colors.len)?.collect());
                        }
                        sum += rows[row].len() as u32;
                        half.push(row);
                    }
                }
            }
        }
        let first = pairs.len();
        pairs.extend(halves[0].iter().flat_map(|&s| halves[1].iter().map(move |&t| vec![s, t])));
        terms.push((sum, first..pairs.len()));
    }

    let products = multiply(&rows, &pairs);
    Ok(terms.into_iter().map(|(sum, own)| sum - products[own].iter().sum::<u32>()).collect())
}

/// Theorem 5.3, and for d = 2 Theorem 5.2: M products of d rows each, from a matrix with N ones,
/// become O(M) boxes on O(N) points in each dimension up to d.
///
/// By inclusion and exclusion, a product follows from the sizes of the unions of its rows. `count`
/// gets the points, their number of axes and the boxes.
pub fn products_by_counting(
    rows: &[Row],
    tuples: &[Vec<usize>],
    mut count: impl FnMut(&[Point], usize, &[Vec<Interval>]) -> Result<Vec<u32>>,
) -> Result<Vec<u32>> {
    let arity = tuples.first().map_or(0, Vec::len);
    ensure!(tuples.iter().all(|tuple| tuple.len() == arity), "the tuples differ in length");
    ensure!(tuples.iter().flatten().all(|&row| row < rows.len()), "a tuple names no row");
    let mut products = vec![0i64; tuples.len()];
    for size in 1..=arity {
        let subsets: Vec<u32> =
            (0..1u32 << arity).filter(|subset| subset.count_ones() as usize == size).collect();
        let mut boxes = Vec::new();
        for tuple in tuples {
            for subset in &subsets {
                let members = (0..arity).filter(|member| subset >> member & 1 == 1);
                let members = members.map(|member| tuple[member] as u32);
                boxes.push(box_of_union(members.collect(), rows.len() as u32));
            }
        }
        let unions = count(&clusters(rows, size), size, &boxes)?;
        let sign = if size % 2 == 1 { 1 } else { -1 };
        for (product, unions) in products.iter_mut().zip(unions.chunks(subsets.len())) {
            *product += sign * unions.iter().map(|&union| i64::from(union)).sum::<i64>();
        }
    }
    Ok(products.into_iter().map(|product| product as u32).collect())
}

/// The points on d parallel diagonals. Of k rows, row i lies on diagonal j at i + k on the first j
/// axes and at i on the others, with a point of each of its columns' colors.
fn clusters(rows: &[Row], axes: usize) -> Vec<Point> {
    let shift = rows.len() as u32;
    let mut points = Vec::new();
    for diagonal in 0..axes {
        for (i, row) in (0..).zip(rows) {
            let coordinate = |axis| if axis < diagonal { i + shift } else { i };
            let at: Vec<u32> = (0..axes).map(coordinate).collect();
            points.extend(row.iter().map(|&color| Point { at: at.clone(), color }));
        }
    }
    points
}

/// The box that holds one of the `members` from each diagonal, and nothing else.
///
/// For rows 4 and 1 of k = 6, it is `[4..=7, 1..=4]`, whose corners (4, 4) and (7, 1) are the rows.
fn box_of_union(mut members: Vec<u32>, shift: u32) -> Vec<Interval> {
    members.sort_unstable_by(|a, b| b.cmp(a));
    let mut intervals: Vec<_> = members.windows(2).map(|pair| pair[0]..=pair[1] + shift).collect();
    intervals.push(members[members.len() - 1]..=members[0]);
    intervals
}
