//! Chooses the layers that a query meets, and in each the forest that answers it.

use std::sync::Arc;

use smallvec::SmallVec;

use super::filter::Filter;
use super::prefetch::Disk;
use super::walk::Search;
use crate::layouts::contract::{Columns, Explanation};
use crate::layouts::kd::segments::roll_up::RollUp;
use crate::layouts::kd::segments::{Forest, Kd, Layers, Tree};
use crate::region::Region;

/// The trees of one partition, in the layers that have points there.
pub(super) type Searches<'a> = SmallVec<[Search<'a>; 1]>;

/// A route for each layer that may have points in a region, the newest first.
pub(super) struct Routes<'a>(SmallVec<[Route<'a>; 1]>);

impl<'a> Routes<'a> {
    /// For a query that needs every point.
    pub(super) fn for_points(layers: &'a Layers, region: &Region) -> Self {
        let route = |(layer, kd)| Route::through(layer, kd, None, Filter::new(kd, region));
        Routes(meeting(layers, region, Columns::ALL).map(route).collect())
    }

    /// For a query that only asks which colors there are.
    pub(super) fn for_colors(layers: &'a Layers, region: &Region) -> Self {
        let route = |(layer, kd)| {
            let filter = Filter::new(kd, region);
            let is_exact = |roll_up: &RollUp| filter.is_exact_in(&roll_up.grouping);
            let roll_up = cheapest(kd, |column| filter.bounds(column), is_exact);
            Route::through(layer, kd, roll_up, filter)
        };
        Routes(meeting(layers, region, Columns::ALL).map(route).collect())
    }

    pub(super) fn forests(&self) -> impl Iterator<Item = &'a Forest> {
        self.0.iter().map(|route| route.forest)
    }

    /// Names their roll-ups in `work`.
    pub(super) fn explain(&self, work: &mut Explanation) {
        for roll_up in self.0.iter().filter_map(|route| route.roll_up) {
            work.note_roll_up(&roll_up.name);
        }
    }

    /// A search of each tree, with the number of its layer.
    pub(super) fn all(&self) -> impl Iterator<Item = (usize, Search<'a>)> + Send + use<'a> {
        self.0.clone().into_iter().flat_map(|route| {
            let layer = route.layer;
            route.searches().map(move |search| (layer, search))
        })
    }

    pub(super) fn of(&self, partition: usize) -> Searches<'a> {
        self.0.iter().filter_map(|route| route.search(partition)).collect()
    }
}

/// The layers that may meet the conditions of `region` on some `columns`, each with its number.
pub(super) fn meeting<'a>(
    layers: &'a Layers,
    region: &Region,
    columns: Columns,
) -> impl Iterator<Item = (usize, &'a Kd)> {
    let meets_in = move |kd: &Kd, column: usize| {
        let scale = kd.full.scales[column];
        let Some(ranges) = region.ranges(column) else { return true };
        let has_key = |[least, greatest]: [i128; 2]| {
            let next = ranges.get(ranges.partition_point(|keys| keys.end <= least));
            next.is_some_and(|keys| keys.start <= greatest)
        };
        scale.any_missing && region.has_missing(column) || scale.extent().is_some_and(has_key)
    };
    let meets = move |kd: &Kd| {
        (0..kd.full.scales.len()).all(|column| !columns.contains(column) || meets_in(kd, column))
    };
    // The root of a single file tells as soon.
    let is_single = layers.files.len() == 1;
    layers.files.iter().enumerate().rev().filter(move |(_, kd)| is_single || meets(kd))
}

/// A forest, and a query's filter in its columns.
#[derive(Clone)]
pub(super) struct Route<'a> {
    layer: usize,
    forest: &'a Forest,
    /// The roll-up whose forest that is.
    roll_up: Option<&'a RollUp>,
    filter: Arc<Filter>,
}

impl<'a> Route<'a> {
    /// `filter` is in the columns of the full forest, which answers if there is no `roll_up`.
    pub(super) fn through(
        layer: usize,
        kd: &'a Kd,
        roll_up: Option<&'a RollUp>,
        filter: Filter,
    ) -> Self {
        let forest = roll_up.map_or(&kd.full, |roll_up| &roll_up.forest);
        Route { layer, forest, roll_up, filter: Arc::new(filter.for_columns(forest.columns)) }
    }

    /// A search of the tree of one partition, if there is one.
    pub(super) fn search(&self, partition: usize) -> Option<Search<'a>> {
        let tree = self.forest.trees.iter().find(|tree| tree.partition == Some(partition))?;
        Some(self.search_of(tree))
    }

    /// A search of each tree, but for that of the points without a color if those are left out.
    fn searches(self) -> impl Iterator<Item = Search<'a>> + Send {
        let has_colorless = self.filter.colors.as_ref().is_none_or(|colors| colors.has_colorless);
        let trees = self.forest.trees.iter().filter(move |tree| has_colorless || tree.colors > 0);
        trees.map(move |tree| self.search_of(tree))
    }

    fn search_of(&self, tree: &'a Tree) -> Search<'a> {
        let forest = self.forest;
        let filter = self.filter.clone();
        Search { forest, tree, partition: tree.partition, disk: Disk::of(forest), filter }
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
