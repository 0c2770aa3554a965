//! The sets of colors that the layouts hand out, against sets of the oracle's rows.

use std::collections::BTreeSet;

use colordex::testing::{SetOp, combine_colors, forced_threads};
use colordex::{Color, Index, Layout, Options, Query};
use fastrand::Rng;

use crate::oracle::{self, ANY, build};
use crate::table::{Spread, Table};
use crate::workloads::Workload;

/// A query, and the colors that it should find.
type Operand = (Query, BTreeSet<Color<'static>>);

/// Checks each operation, and tells whether all three results have colors.
fn check(index: &Index, (left, ours): Operand, (right, theirs): Operand) -> bool {
    let models = [
        (SetOp::And, &ours & &theirs),
        (SetOp::Or, &ours | &theirs),
        (SetOp::Except, &ours - &theirs),
    ];
    for (op, model) in &models {
        let (len, mut colors) = combine_colors(index, &left, *op, &right).unwrap();
        colors.sort();
        assert_eq!(len, model.len() as u64, "{left:?} {op:?} {right:?}");
        assert!(colors.iter().eq(model), "{left:?} {op:?} {right:?}");
    }
    models.iter().all(|(_, model)| !model.is_empty())
}

#[test]
fn and_or_and_except_agree_with_a_model_in_every_layout() {
    let mut rng = Rng::with_seed(1);
    let rows = Workload::Zipf.rows(2000, &mut rng);
    for layout in Layout::ALL.iter().copied().map(Some).chain([None]) {
        let options = match layout {
            Some(Layout::Kd) => Options::default().layout(Layout::Kd).leaf(8),
            Some(layout) => Options::default().layout(layout),
            None => Options::default().columns("x", None, "color"),
        };
        for options in [options.clone(), options.shards(2)] {
            let built = build(options, rows.iter().map(|&(x, y, color)| (x, layout.and(y), color)));
            let mut operand = || {
                let mut query = oracle::Query::random(&rows, &mut rng);
                if layout.is_none() {
                    query.y = ANY;
                }
                (query.rect().into(), query.colors(&rows).into_keys().map(Color::from).collect())
            };
            let telling = (0..20).filter(|_| check(&built.index, operand(), operand())).count();
            assert!(telling >= 5, "{layout:?}: {telling}");
        }
    }
}

#[test]
fn sets_of_many_columns_and_trees_agree_with_a_model_on_several_threads() {
    let mut rng = Rng::with_seed(2);
    let axes = [Spread::Few(300), Spread::Gaps, Spread::Wide(60)];
    let table = Table::random(&axes, &[Spread::Few(9)], 6000, 3000, &mut rng);
    let built = table.build(Options::default().leaf(2));
    let mut operand = || {
        let ask = table.ask(&mut rng);
        let colors = table.inside(&ask).into_iter().filter_map(|row| row[table.columns]);
        (table.query(&ask), colors.map(Color::Int).collect())
    };
    let telling = forced_threads(3)
        .apply(|| (0..30).filter(|_| check(&built.index, operand(), operand())).count());
    assert!(telling >= 5, "{telling}");
}
