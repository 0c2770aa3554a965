//! Theorem 5.6: M products of d rows each, from a Boolean matrix with N ones, are computed in
//! O*(N M^(1-1/d) + M) time. The paper's bound is lower, as it multiplies matrices in less than
//! cubic time. Here the product of two rows is a popcount of their words.
//!
//! The *product* of some rows is the number of columns in which all have a one. The three stages of
//! section 5.2 each use the one before: dense matrices, sparse ones, and chosen products.

use std::collections::BTreeMap;

/// The columns in which a row has a one, in ascending order.
pub type Row = Vec<u32>;

/// A row of a dense matrix, 64 columns to a word.
type Bits = Vec<u64>;

/// Theorem 5.6: the product of each of `tuples`, which all name the same number of `rows`.
///
/// A tuple with a *light* row, of at most y ones, looks those up in its other rows. The at most
/// N/y heavy rows are multiplied in all ways. Both take the same time at y = N / M^(1/d).
pub fn chosen_products(rows: &[Row], tuples: &[Vec<usize>]) -> Vec<u32> {
    let Some(arity) = tuples.first().map(Vec::len) else { return Vec::new() };
    assert!(arity > 0 && tuples.iter().all(|tuple| tuple.len() == arity), "tuples of one length");
    let ones: usize = rows.iter().map(Vec::len).sum();
    let light = (ones as f64 / (tuples.len() as f64).powf(1.0 / arity as f64)) as usize;

    let heavy: Vec<usize> = (0..rows.len()).filter(|&row| rows[row].len() > light).collect();
    let heavy_rows: Vec<Row> = heavy.iter().map(|&row| rows[row].clone()).collect();
    let table = all_products(&vec![heavy_rows.as_slice(); arity]);

    let product = |tuple: &Vec<usize>| {
        let shortest = tuple.iter().map(|&row| &rows[row]).min_by_key(|row| row.len());
        if let Some(row) = shortest.filter(|row| row.len() <= light) {
            let in_all = |column| tuple.iter().all(|&row| rows[row].binary_search(column).is_ok());
            return row.iter().filter(|column| in_all(column)).count() as u32;
        }
        let number = |row: usize| heavy.partition_point(|&other| other < row);
        table[tuple.iter().fold(0, |entry, &row| entry * heavy.len() + number(row))]
    };
    tuples.iter().map(product).collect()
}

/// The product of every choice of one row from each of the sparse `matrices`, with the last
/// matrix's row changing fastest.
///
/// A *light* column adds one to each product that it takes part in. A column is *heavy* if that
/// would cost more than its bit in every product, and those columns go to `dense_products`.
pub fn all_products(matrices: &[&[Row]]) -> Vec<u32> {
    let entries: usize = matrices.iter().map(|matrix| matrix.len()).product();
    // For each column, its rows in each matrix.
    let mut columns = BTreeMap::<u32, Vec<Vec<usize>>>::new();
    for (factor, matrix) in matrices.iter().enumerate() {
        for (number, row) in matrix.iter().enumerate() {
            for &column in row {
                let rows = columns.entry(column).or_insert_with(|| vec![vec![]; matrices.len()]);
                rows[factor].push(number);
            }
        }
    }
    let (heavy, light): (Vec<_>, Vec<_>) = columns
        .into_values()
        .partition(|rows| 64 * rows.iter().map(Vec::len).product::<usize>() > entries);

    let words = heavy.len().div_ceil(64);
    let mut dense: Vec<Vec<Bits>> =
        matrices.iter().map(|matrix| vec![vec![0; words]; matrix.len()]).collect();
    for (column, rows) in heavy.iter().enumerate() {
        for (matrix, rows) in dense.iter_mut().zip(rows) {
            for &row in rows {
                matrix[row][column / 64] |= 1 << (column % 64);
            }
        }
    }
    let mut products = dense_products(&dense, words);

    for column in light.iter().filter(|rows| !rows.iter().any(Vec::is_empty)) {
        let mut touched = vec![0];
        for (matrix, rows) in matrices.iter().zip(column) {
            let extend = |entry: usize| rows.iter().map(move |row| entry * matrix.len() + row);
            touched = touched.into_iter().flat_map(extend).collect();
        }
        for entry in touched {
            products[entry] += 1;
        }
    }
    products
}

/// Lemmas 5.4 and 5.5: the same for dense matrices, as one ordinary product BC. The rows of B are
/// the elementwise products for the first half of the matrices, and the columns of C for the rest.
fn dense_products(matrices: &[Vec<Bits>], words: usize) -> Vec<u32> {
    let elementwise = |matrices: &[Vec<Bits>]| {
        let mut rows = vec![vec![u64::MAX; words]];
        for matrix in matrices {
            let pairs = rows.iter().flat_map(|a| matrix.iter().map(move |b| and(a, b).collect()));
            rows = pairs.collect();
        }
        rows
    };
    let (first, rest) = matrices.split_at(matrices.len().div_ceil(2));
    let b_rows = elementwise(first);
    let c_columns = elementwise(rest);
    let mut products = Vec::with_capacity(b_rows.len() * c_columns.len());
    for row in &b_rows {
        products.extend(c_columns.iter().map(|c| and(row, c).map(u64::count_ones).sum::<u32>()));
    }
    products
}

fn and(a: &[u64], b: &[u64]) -> impl Iterator<Item = u64> {
    a.iter().zip(b).map(|(a, b)| a & b)
}
