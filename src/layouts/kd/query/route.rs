//! Chooses the forest that answers a query.

use std::sync::Arc;

use super::filter::Filter;
use super::prefetch::Disk;
use super::walk::Search;
use crate::layouts::contract::Explanation;
use crate::layouts::kd::segments::roll_up::RollUp;
use crate::layouts::kd::segments::{Forest, Kd, Tree};
use crate::region::Region;

/// A forest, and a query's filter in its columns.
pub(super) struct Route<'a> {
    pub(super) forest: &'a Forest,
    /// The roll-up whose forest that is.
    pub(super) roll_up: Option<&'a RollUp>,
    filter: Arc<Filter>,
}

impl<'a> Route<'a> {
    /// For a query that needs every point.
    pub(super) fn for_points(kd: &'a Kd, region: &Region) -> Self {
        Route::through(kd, None, Filter::new(kd, region))
    }

    /// For a query that only asks which colors there are.
    pub(super) fn for_colors(kd: &'a Kd, region: &Region) -> Self {
        let filter = Filter::new(kd, region);
        let roll_up = cheapest(kd, |it| filter.bounds(it), |it| filter.is_exact_in(&it.grouping));
        Route::through(kd, roll_up, filter)
    }

    /// `filter` is in the columns of the full forest, which answers if there is no `roll_up`.
    pub(super) fn through(kd: &'a Kd, roll_up: Option<&'a RollUp>, filter: Filter) -> Self {
        let forest = roll_up.map_or(&kd.full, |roll_up| &roll_up.forest);
        Route { forest, roll_up, filter: Arc::new(filter.for_columns(forest.columns)) }
    }

    /// Names its roll-up in `work`.
    pub(super) fn explain(&self, work: &mut Explanation) {
        if let Some(roll_up) = self.roll_up {
            work.note_roll_up(&roll_up.name);
        }
    }

    /// A search of each tree, but for that of the points without a color if those are left out.
    pub(super) fn searches(&self) -> impl Iterator<Item = Search<'a>> + Send + use<'a> {
        let forest = self.forest;
        let filter = self.filter.clone();
        let disk = Disk::of(forest);
        let has_colorless = filter.colors.as_ref().is_none_or(|colors| colors.has_colorless);
        let mut partitions = 0..;
        let search = move |tree: &'a Tree| {
            let partition = if tree.colors > 0 { partitions.next() } else { None };
            Search { forest, tree, partition, disk, filter: filter.clone() }
        };
        forest.trees.iter().filter(move |tree| has_colorless || tree.colors > 0).map(search)
    }

    /// A search of the tree of one partition.
    pub(super) fn search(&self, partition: usize) -> Search<'a> {
        self.color_searches().nth(partition).expect("a tree for each partition")
    }

    /// A search of each tree that has colors.
    pub(super) fn color_searches(&self) -> impl Iterator<Item = Search<'a>> + Send + use<'a> {
        self.searches().filter(|search| search.tree.colors > 0)
    }
}

/// The cheapest of the roll-ups that are exact for a query, unless the full forest is cheaper.
/// `bounded` tells whether the query has a condition on a column.
pub(super) fn cheapest(
    kd: &Kd,
    bounded: impl Fn(usize) -> bool,
    is_exact: impl Fn(&RollUp) -> bool,
) -> Option<&RollUp> {
    let Kd { full, schema, counts, .. } = kd;
    // A roll-up has a subtree for each value of a category. If the query leaves that open, it cuts
    // a leaf in each of them. That must not be more than it cuts in the full forest.
    let cuts_fewer_leaves = |roll_up: &RollUp| {
        let open =
            roll_up.grouping.columns.iter().filter(|&it| it >= schema.axes.len() && !bounded(it));
        let subtrees: f64 = open.map(|column| full.scales[column].codes as f64).product();
        let leaves = |points: u64| points as f64 / f64::from(full.leaf);
        let exponent = 1.0 - 1.0 / full.scales.len() as f64;
        subtrees <= 1.0
            || subtrees.min(leaves(roll_up.points)) <= leaves(counts.points.into()).powf(exponent)
    };
    let usable = kd.roll_ups.iter().filter(|it| !full.method.is_scan() && is_exact(it));
    let usable = usable.filter(|it| cuts_fewer_leaves(it));
    // Each further column makes a forest's nodes wider along the query's edges.
    usable.min_by_key(|it| it.points << (2 * it.grouping.columns.len()))
}
