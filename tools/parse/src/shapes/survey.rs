//! What notes need to know of a feature. It is small, so it can outlive the feature's polygons.

use std::fmt;
use std::sync::OnceLock;

use super::geometry::{Contents, Geometry};
use crate::json::unquote;
use crate::quoting::quoted;

/// Maps that were reprojected have vertices such as 180.00000000000006, which mean 180.
pub(super) const NOISE: f64 = 1e-6;

pub(super) struct Survey {
    pub(super) label: Label,
    /// One for each polygon.
    pub(super) boxes: Vec<Envelope>,
    /// It has points or lines.
    pub(super) has_others: bool,
    /// An edge that would take another way on the globe.
    pub(super) long_edge: Option<[[f64; 2]; 2]>,
    /// What first makes a polygon invalid, in the plane and on the globe, once that shape is made.
    pub(super) flaws: [OnceLock<Option<String>>; 2],
}

/// What messages call a feature: its number from 1, and its name if it has one.
pub(super) struct Label {
    number: usize,
    name: Option<String>,
    /// It is the first, was not GeoJSON, and has no properties: most likely WKT on its own.
    is_bare: bool,
}

/// A bounding box: the least and the greatest x, and the same of y.
#[derive(Clone, Copy)]
pub(super) struct Envelope(pub(super) [[f64; 2]; 2]);

impl Survey {
    pub(super) fn new(label: Label, contents: &Contents) -> Survey {
        let Contents { polygons, has_others } = contents;
        let boxes = polygons.iter().filter_map(|rings| {
            rings.iter().flatten().map(|it| Envelope(it.map(|end| [end; 2]))).reduce(Envelope::with)
        });
        Survey {
            label,
            boxes: boxes.collect(),
            has_others: *has_others,
            long_edge: polygons.iter().flatten().find_map(|ring| long_edge(ring)),
            flaws: Default::default(),
        }
    }
}

/// An edge of a closed ring that spans more than 180 degrees. One along a pole does not count, nor
/// the side of a box that spans the whole map.
fn long_edge(ring: &[[f64; 2]]) -> Option<[[f64; 2]; 2]> {
    let len = ring.len() - 1;
    let is_long = |&at: &usize| {
        let [from, to] = [ring[at], ring[at + 1]];
        let span = (to[0] - from[0]).abs();
        let is_side_of_map = || {
            let [before, after] = [ring[(at + len - 1) % len], ring[(at + 2) % len]];
            [span - 360.0, before[0] - from[0], after[0] - to[0]].iter().all(|it| it.abs() <= NOISE)
                && (from[1] - before[1]) * (after[1] - to[1]) < 0.0
        };
        span > 180.0 + NOISE && (from[1] + to[1]).abs() < 180.0 - NOISE && !is_side_of_map()
    };
    (0..len).find(is_long).map(|at| [ring[at], ring[at + 1]])
}

impl Label {
    /// The name is the property `name`, or one with that word in it, or the id, or the first text.
    pub(super) fn new(
        at: usize,
        id: Option<&String>,
        properties: &[(String, String)],
        geometry: &Geometry,
    ) -> Label {
        let texts = properties.iter().filter(|(_, json)| json.starts_with('"') && json.len() > 2);
        let named = |is_name: fn(&str) -> bool| {
            texts.clone().find(|(name, _)| is_name(&name.to_lowercase())).map(|(_, json)| json)
        };
        let name = named(|it| it == "name")
            .or_else(|| named(|it| it.contains("name")))
            .or(id)
            .or_else(|| named(|_| true));
        Label {
            number: at + 1,
            name: name.and_then(|json| unquote(json).ok()).map(|text| quoted(&text)),
            is_bare: at == 0
                && properties.is_empty()
                && id.is_none()
                && matches!(geometry, Geometry::Parsed(_)),
        }
    }

    /// A message about the feature.
    pub(super) fn before(&self, message: &str) -> String {
        if self.is_bare { message.into() } else { format!("feature {self}: {message}") }
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => write!(f, "{} ({name})", self.number),
            None => write!(f, "{}", self.number),
        }
    }
}

impl Envelope {
    pub(super) fn with(self, other: Envelope) -> Envelope {
        let [own, other] = [self.0, other.0];
        Envelope([0, 1].map(|at| [own[at][0].min(other[at][0]), own[at][1].max(other[at][1])]))
    }

    pub(super) fn meets(self, other: Envelope) -> bool {
        (0..2).all(|at| self.0[at][0] <= other.0[at][1] && other.0[at][0] <= self.0[at][1])
    }

    pub(super) fn moved(self, east: f64) -> Envelope {
        Envelope([self.0[0].map(|x| x + east), self.0[1]])
    }

    pub(super) fn swapped(self) -> Envelope {
        Envelope([self.0[1], self.0[0]])
    }

    /// Whether it may hold longitudes and latitudes. AIS has 91 for an unknown latitude.
    pub(super) fn fits_degrees(self) -> bool {
        let [x, y] = self.0;
        x.iter().all(|end| end.abs() <= 540.0) && y.iter().all(|end| end.abs() <= 91.0)
    }
}

impl fmt::Display for Envelope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Singles have as many digits as a note needs.
        let [[left, right], [bottom, top]] = self.0.map(|ends| ends.map(|end| end as f32));
        write!(f, "x {left}..{right} and y {bottom}..{top}")
    }
}
