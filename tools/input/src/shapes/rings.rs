//! Sorts the rings of a Shapefile's record into polygons.
//!
//! The format says only that an outer ring runs clockwise, and a hole the other way. A hole belongs
//! to the smallest outer ring around it. One that has none around it is taken as an outer ring.

type Ring = Vec<[f64; 2]>;

/// So many of a hole's edges vote on whether it is inside a ring, since some may touch that.
const VOTERS: usize = 5;

struct Measured {
    ring: Ring,
    /// Positive if it runs counterclockwise.
    area: f64,
    /// The least and the greatest x, and the same of y.
    envelope: [[f64; 2]; 2],
}

/// Each polygon has its outer ring first.
pub(super) fn into_polygons(rings: Vec<Ring>) -> Vec<Vec<Ring>> {
    let rings = Vec::from_iter(rings.into_iter().filter(|it| !it.is_empty()).map(Measured::new));
    let shells = Vec::from_iter((0..rings.len()).filter(|&at| rings[at].area < 0.0));
    let mut owners = Vec::new();
    let mut strays = Vec::new();
    for (at, ring) in rings.iter().enumerate() {
        let may_hold = |shell: &usize| ring.area > 0.0 && rings[*shell].spans(ring);
        let mut around = Vec::from_iter(shells.iter().copied().filter(may_hold));
        // With one candidate the test is not needed: the even-odd rule reads it rightly either way.
        if around.len() > 1 {
            around.retain(|&shell| rings[shell].holds(ring));
        }
        // The areas are negative, so the greatest is the smallest.
        let owner = around.into_iter().max_by(|&a, &b| rings[a].area.total_cmp(&rings[b].area));
        if owner.is_none() && ring.area > 0.0 {
            strays.push(at);
        }
        owners.push(owner.unwrap_or(at));
    }
    // Some writers ignore the direction. Then a ring within a larger stray one is its hole.
    strays.sort_by(|&a, &b| rings[b].area.total_cmp(&rings[a].area));
    for (larger, &at) in strays.iter().enumerate() {
        let around = strays[..larger].iter().rfind(|&&other| rings[other].holds(&rings[at]));
        if let Some(&shell) = around.filter(|&&other| owners[other] == other) {
            owners[at] = shell;
        }
    }
    let mut polygons = vec![Vec::new(); rings.len()];
    for (at, (Measured { ring, .. }, owner)) in rings.into_iter().zip(owners).enumerate() {
        let place = if owner == at { 0 } else { polygons[owner].len() };
        polygons[owner].insert(place, ring);
    }
    polygons.retain(|polygon| !polygon.is_empty());
    polygons
}

impl Measured {
    fn new(ring: Ring) -> Measured {
        let origin = ring[0];
        let doubled = |edge: &[[f64; 2]]| {
            let [a, b] = [edge[0], edge[1]].map(|[x, y]| [x - origin[0], y - origin[1]]);
            a[0] * b[1] - a[1] * b[0]
        };
        let area = ring.windows(2).map(doubled).sum::<f64>() / 2.0;
        let envelope = [0, 1].map(|axis| {
            let values = ring.iter().map(|vertex| vertex[axis]);
            values.fold([origin[axis]; 2], |[low, high], it| [low.min(it), high.max(it)])
        });
        Measured { ring, area, envelope }
    }

    /// Whether its envelope holds that of `other`.
    fn spans(&self, other: &Measured) -> bool {
        let [own, inner] = [self.envelope, other.envelope];
        (0..2).all(|at| own[at][0] <= inner[at][0] && inner[at][1] <= own[at][1])
    }

    fn holds(&self, other: &Measured) -> bool {
        if !self.spans(other) {
            return false;
        }
        // The middle of an edge touches another ring more rarely than a vertex does.
        let edges = other.ring.windows(2).step_by(other.ring.len().div_ceil(VOTERS));
        let middles = edges.map(|edge| [0, 1].map(|at| edge[0][at].midpoint(edge[1][at])));
        middles.map(|it| if self.encloses(it) { 1 } else { -1 }).sum::<i32>() >= 0
    }

    /// By the number of edges to the right of the point.
    fn encloses(&self, [x, y]: [f64; 2]) -> bool {
        let is_right = |edge: &&[[f64; 2]]| {
            let [a, b] = [edge[0], edge[1]];
            (a[1] <= y) != (b[1] <= y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
        };
        self.ring.windows(2).filter(is_right).count() % 2 == 1
    }
}
