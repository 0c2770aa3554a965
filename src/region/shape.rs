//! Polygons and circles, as users give them.

use std::fmt;
use std::sync::Arc;

use super::circle::Circle;
use super::globe::{self, Unrolled};
use super::plane::{Position, Ring};
use super::strip_tree::StripTree;
use super::sweep;
use crate::error::{Error, Result};

const MAX_VERTICES: usize = 10_000_000;

/// No product of two coordinates overflows.
const MAX_COORDINATE: f64 = 1e100;

/// A part of the plane of x and y, for [`Query::inside`](crate::Query::inside). It includes its
/// boundary. Making one checks and indexes it; a clone shares that work.
///
/// ```
/// use colordex::{Query, Shape};
///
/// let shell = [[0.0, 0.0], [9.0, 0.0], [9.0, 9.0], [0.0, 9.0]];
/// let hole = [[2.0, 2.0], [4.0, 2.0], [4.0, 4.0], [2.0, 4.0]];
/// let in_the_reserve = Query::all().inside(Shape::polygon([shell, hole])?);
/// let near_zurich = Query::all().inside(Shape::circle(8.54, 47.37, 15_000.0)?);
/// # Ok::<(), colordex::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Shape(pub(super) Arc<Form>);

#[derive(PartialEq)]
pub(super) enum Form {
    Polygons(Polygons),
    Circle(Circle),
}

#[derive(PartialEq)]
pub(super) struct Polygons {
    pub(super) tree: StripTree,
    /// If they are on the globe, the range of longitudes of each, before it is repeated.
    pub(super) longitudes: Option<Vec<[f64; 2]>>,
    flaws: Vec<(usize, String)>,
}

/// Sorts polygons by the rule that gives their inside.
#[derive(Default)]
struct Layers {
    valid: Vec<Ring>,
    even_odd: Vec<Vec<Ring>>,
    flaws: Vec<(usize, String)>,
}

impl Shape {
    /// A polygon with straight edges in the plane: its outer ring, and then its holes. A ring may
    /// run either way, and need not repeat its first vertex.
    ///
    /// A vertex is read in the types of the axes, as a bound is. Among integers and decimals 0.1
    /// is one tenth, so a point that is typed on an edge is on it. Among floats it is the nearest
    /// float. From there on all is exact.
    ///
    /// Rings may touch in points. It is an error if edges cross or overlap, if a hole lies outside
    /// the outer ring or in another hole, or if there are more than ten million vertices.
    /// [`even_odd`](Self::even_odd) takes invalid polygons too.
    pub fn polygon<R>(rings: impl IntoIterator<Item = R>) -> Result<Shape>
    where
        R: IntoIterator<Item = [f64; 2]>,
    {
        Shape::polygons([rings])
    }

    /// The union of any number of [polygons](Self::polygon). They may touch or overlap.
    pub fn polygons<P, R>(polygons: impl IntoIterator<Item = P>) -> Result<Shape>
    where
        P: IntoIterator<Item = R>,
        R: IntoIterator<Item = [f64; 2]>,
    {
        let mut layers = Layers::default();
        for mut rings in open_rings(polygons)? {
            if rings.iter().any(|ring| ring.len() < 3) {
                return Err(invalid("a ring has fewer than three different vertices"));
            }
            sweep::orient_and_check(&mut rings).map_err(invalid)?;
            layers.valid.extend(rings);
        }
        Ok(layers.into_shape(None))
    }

    /// The union of [polygons](Self::polygons) that need not be valid, as those of real maps often
    /// are not.
    ///
    /// A point is in a polygon if it is on an edge, or if a ray from it crosses the polygon's rings
    /// an odd number of times. For a valid polygon that is the usual inside. [`flaws`](Self::flaws)
    /// names the others. A ring of fewer than three different vertices is left out.
    ///
    /// ```
    /// let bow_tie = [[0.0, 0.0], [4.0, 4.0], [4.0, 0.0], [0.0, 4.0]];
    /// assert!(colordex::Shape::polygon([bow_tie]).is_err());
    /// assert_eq!(colordex::Shape::even_odd([[bow_tie]])?.flaws().count(), 1);
    /// # Ok::<(), colordex::Error>(())
    /// ```
    pub fn even_odd<P, R>(polygons: impl IntoIterator<Item = P>) -> Result<Shape>
    where
        P: IntoIterator<Item = R>,
        R: IntoIterator<Item = [f64; 2]>,
    {
        let mut layers = Layers::default();
        for (number, rings) in open_rings(polygons)?.into_iter().enumerate() {
            layers.add(number, rings);
        }
        Ok(layers.into_shape(None))
    }

    /// The same as [`even_odd`](Self::even_odd), for vertices that are longitudes and latitudes.
    ///
    /// An edge takes the short way round, and longitudes 360 apart are the same. So a polygon may
    /// cross the antimeridian, and the index's x may run from -180 to 180 or from 0 to 360. A ring
    /// that goes round the globe encloses the pole on its smaller side. Edges are still straight in
    /// longitude and latitude; they are no great circles.
    pub fn on_globe<P, R>(polygons: impl IntoIterator<Item = P>) -> Result<Shape>
    where
        P: IntoIterator<Item = R>,
        R: IntoIterator<Item = [f64; 2]>,
    {
        let mut layers = Layers::default();
        let mut longitudes = Vec::new();
        for (number, rings) in open_rings(polygons)?.into_iter().enumerate() {
            let Some((span, unrolled)) = globe::unroll(rings).map_err(invalid)? else { continue };
            longitudes.push(span);
            match unrolled {
                Unrolled::Copies(copies) => {
                    for copy in copies {
                        layers.add(number, copy);
                    }
                }
                Unrolled::Band { rings, flaw } => {
                    layers.even_odd.push(rings);
                    layers.flaws.extend(flaw.map(|flaw| (number, flaw)));
                }
            }
        }
        Ok(layers.into_shape(Some(longitudes)))
    }

    /// The polygons that are not valid, and so are read by the even-odd rule: the number of each,
    /// from 0, and the first thing that was found wrong with it.
    pub fn flaws(&self) -> impl Iterator<Item = (usize, &str)> {
        let flaws = match &*self.0 {
            Form::Polygons(polygons) => &polygons.flaws[..],
            Form::Circle(_) => &[],
        };
        flaws.iter().map(|(number, flaw)| (*number, flaw.as_str()))
    }

    /// All within `meters` of a place, along a sphere of 6,371,008.8 m. The index's x must be the
    /// longitude, from -180 to 180 degrees, and its y the latitude.
    pub fn circle(longitude: f64, latitude: f64, meters: f64) -> Result<Shape> {
        Ok(Shape(Arc::new(Form::Circle(Circle::new([longitude, latitude], meters)?))))
    }
}

impl Layers {
    fn add(&mut self, number: usize, mut rings: Vec<Ring>) {
        rings.retain(|ring| ring.len() >= 3);
        match sweep::orient_and_check(&mut rings) {
            Ok(()) => self.valid.extend(rings),
            Err(flaw) => {
                self.even_odd.push(rings);
                self.flaws.push((number, flaw));
            }
        }
    }

    fn into_shape(mut self, longitudes: Option<Vec<[f64; 2]>>) -> Shape {
        // The copies of a polygon on the globe have the same flaw.
        self.flaws.dedup_by_key(|flaw| flaw.0);
        let tree = StripTree::new(&self.valid, &self.even_odd);
        Shape(Arc::new(Form::Polygons(Polygons { tree, longitudes, flaws: self.flaws })))
    }
}

/// The rings of each polygon, within the limits on coordinates and vertices.
fn open_rings<P, R>(polygons: impl IntoIterator<Item = P>) -> Result<Vec<Vec<Ring>>>
where
    P: IntoIterator<Item = R>,
    R: IntoIterator<Item = Position>,
{
    let mut room = MAX_VERTICES;
    let mut open = |ring: R| {
        let ring = open_ring(&mut ring.into_iter(), room)?;
        room -= ring.len();
        Ok(ring)
    };
    polygons.into_iter().map(|rings| rings.into_iter().map(&mut open).collect()).collect()
}

/// The vertices of a ring, with none twice in a row.
fn open_ring(vertices: &mut dyn Iterator<Item = Position>, room: usize) -> Result<Ring> {
    let mut ring = Vec::new();
    for [x, y] in vertices {
        if !(x.abs() <= MAX_COORDINATE && y.abs() <= MAX_COORDINATE) {
            return Err(invalid(format!(
                "the vertex ({x:e}, {y:e}) is not within ±{MAX_COORDINATE:e}"
            )));
        }
        // Both zeros become the same.
        let vertex = [x + 0.0, y + 0.0];
        ring.extend((ring.last() != Some(&vertex)).then_some(vertex));
        if ring.len() > room + 1 {
            break;
        }
    }
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }
    if ring.len() > room {
        return Err(invalid(format!("it has more than {MAX_VERTICES} vertices")));
    }
    Ok(ring)
}

fn invalid(fault: impl fmt::Display) -> Error {
    Error::invalid_query(format_args!("invalid polygon: {fault}"))
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            Form::Circle(circle) => circle.fmt(f),
            Form::Polygons(Polygons { tree, .. }) => {
                f.debug_tuple("Polygons").field(&tree.envelope()).finish()
            }
        }
    }
}
