//! Groups of cells, and which of them keep a list of their colors.
//!
//! The groups are the nodes of a quadtree over the cells. One keeps a list where that is 16 times
//! shorter than what a listing would read in its place. So listing any group costs at most 16 reads
//! a color, and all lists together take under 0.27 bytes a point.

use super::geometry::{Area, Cell, Slabs};
use super::weights::Weights;

pub(crate) const SEGMENT: &str = "grid.groups";

const SAVING: u64 = 16;
const DEPTH: u32 = 8;

/// A node of the quadtree. The root is 0, and the children of `g` are `4g + 1` to `4g + 4`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Group(pub(crate) u32);

impl Group {
    pub(crate) const ROOT: Group = Group(0);
    const FIRST_CELL: u32 = (4u32.pow(DEPTH) - 1) / 3;
    const COUNT: usize = 4 * Group::FIRST_CELL as usize + 1;

    /// The leaves are in Morton order. `spread` puts a zero between the bits of a slab, so 0b1011
    /// becomes 0b1000101, and the two results are interleaved.
    #[inline]
    fn of(cell: Cell) -> Group {
        let spread = |slab: u8| {
            [(4, 0x0f0f), (2, 0x3333), (1, 0x5555)]
                .iter()
                .fold(u32::from(slab), |it, (by, mask)| (it | it << by) & mask)
        };
        Group(Group::FIRST_CELL + (spread(cell.x.0) << 1 | spread(cell.y.0)))
    }

    #[inline]
    fn parent(self) -> Option<Group> {
        self.0.checked_sub(1).map(|index| Group(index / 4))
    }

    pub(crate) fn children(self) -> Option<[Group; 4]> {
        (self.0 < Group::FIRST_CELL).then(|| [1, 2, 3, 4].map(|child| Group(4 * self.0 + child)))
    }

    /// The group's cells that lie in `within`.
    pub(crate) fn area(self, within: Area) -> Area {
        let mut x = 0;
        let mut y = 0;
        let mut depth = 0;
        let mut group = self;
        while let Some(parent) = group.parent() {
            let quadrant = (group.0 - 1) % 4;
            x |= (quadrant / 2) << depth;
            y |= (quadrant % 2) << depth;
            depth += 1;
            group = parent;
        }
        let clip = |at: u32, start: u8, end: u8| {
            ((at << DEPTH >> depth).clamp(start.into(), end.into())) as u8
        };
        let (xs, ys) = (within.x, within.y);
        Area::new(
            clip(x, xs.start, xs.end)..clip(x + 1, xs.start, xs.end),
            clip(y, ys.start, ys.end)..clip(y + 1, ys.start, ys.end),
        )
    }
}

/// Counts the colors of each group.
pub(crate) struct GroupCounts {
    /// The last color seen plus one, and the count.
    groups: Vec<[u32; 2]>,
}

impl GroupCounts {
    pub(crate) fn new() -> Self {
        GroupCounts { groups: vec![[0; 2]; Group::COUNT] }
    }

    /// Counts a color once in each group that has one of its cells. `visit` gets each cell's
    /// groups, and whether the color is new to them.
    #[inline(always)]
    pub(crate) fn add(&mut self, color: u32, cells: &[Cell], mut visit: impl FnMut(Group, bool)) {
        let groups = &mut self.groups[..Group::COUNT];
        for &cell in cells {
            let mut group = Group::of(cell);
            for _ in 0..=DEPTH {
                let [seen, count] = &mut groups[group.0 as usize];
                let is_new = std::mem::replace(seen, color + 1) != color + 1;
                *count += u32::from(is_new);
                visit(group, is_new);
                group = Group(group.0.wrapping_sub(1) / 4);
            }
        }
    }

    /// Adds the counts of other colors.
    pub(crate) fn merge(&mut self, other: &GroupCounts) {
        for (own, other) in self.groups.iter_mut().zip(&other.groups) {
            own[1] += other[1];
        }
    }

    /// For each group, whether it keeps a list. `None` if none does.
    pub(crate) fn choose(&self, slabs: Slabs, weights: Weights<'_>) -> Option<Vec<bool>> {
        let mut kept = vec![false; Group::COUNT];
        self.cost(Group::ROOT, slabs, weights, &mut kept);
        kept.contains(&true).then_some(kept)
    }

    /// The entries that a listing of `group` reads.
    fn cost(&self, group: Group, slabs: Slabs, weights: Weights<'_>, kept: &mut [bool]) -> u64 {
        let area = group.area(slabs.all());
        let colors = u64::from(self.groups[group.0 as usize][1]);
        let without = match group.children() {
            Some(children) if !area.is_empty() => {
                children.map(|child| self.cost(child, slabs, weights, kept)).iter().sum()
            }
            _ => weights.of(area).into(),
        };
        kept[group.0 as usize] = colors > 0 && colors * SAVING <= without;
        if kept[group.0 as usize] { colors } else { without }
    }
}
