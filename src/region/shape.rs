//! Polygons and circles, as users give them.

use std::fmt;
use std::sync::Arc;

use super::circle::Circle;
use super::outline::Outline;
use super::plane::Position;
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
    Polygons(Outline),
    Circle(Circle),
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
        let mut all = Vec::new();
        let mut room = MAX_VERTICES;
        for rings in polygons {
            let first = all.len();
            for ring in rings {
                let ring = open_ring(&mut ring.into_iter(), room).map_err(invalid)?;
                room -= ring.len();
                all.push(ring);
            }
            sweep::orient_and_check(&mut all[first..]).map_err(invalid)?;
        }
        Ok(Shape(Arc::new(Form::Polygons(Outline::new(&all)))))
    }

    /// All within `meters` of a place, along a sphere of 6,371,008.8 m. The index's x must be the
    /// longitude, from -180 to 180 degrees, and its y the latitude.
    pub fn circle(longitude: f64, latitude: f64, meters: f64) -> Result<Shape> {
        Ok(Shape(Arc::new(Form::Circle(Circle::new([longitude, latitude], meters)?))))
    }
}

/// The vertices of a ring, with none twice in a row.
fn open_ring(
    vertices: &mut dyn Iterator<Item = Position>,
    room: usize,
) -> std::result::Result<Vec<Position>, String> {
    let mut ring = Vec::new();
    for [x, y] in vertices {
        if !(x.abs() <= MAX_COORDINATE && y.abs() <= MAX_COORDINATE) {
            return Err(format!("the vertex ({x:e}, {y:e}) is not within ±{MAX_COORDINATE:e}"));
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
    match ring.len() {
        ..3 => Err("a ring has fewer than three different vertices".into()),
        len if len > room => Err(format!("it has more than {MAX_VERTICES} vertices")),
        _ => Ok(ring),
    }
}

fn invalid(fault: String) -> Error {
    Error::invalid_query(format_args!("invalid polygon: {fault}"))
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            Form::Circle(circle) => circle.fmt(f),
            Form::Polygons(outline) => f.debug_tuple("Polygons").field(&outline.frame()).finish(),
        }
    }
}
