//! Polygons as a user gave them, before it is known how their edges are meant.

use std::fmt;
use std::sync::{Arc, OnceLock};

use colordex::{Schema, Shape};

use super::geometry::Polygon;
use super::notes::{Origin, notes};
use super::survey::Survey;
use crate::invalid::{Invalid, Result};

/// The polygons of a text, a file or one feature. A clone shares them.
#[derive(Clone)]
pub struct Boundary(Arc<Shared>);

struct Shared {
    polygons: Vec<Polygon>,
    /// One for each feature, in the order of the polygons.
    surveys: Vec<Arc<Survey>>,
    origin: Arc<Origin>,
    /// In the plane, and on the globe.
    shapes: [OnceLock<Result<Shape>>; 2],
    name: OnceLock<String>,
}

impl Boundary {
    pub(super) fn new(
        polygons: Vec<Polygon>,
        surveys: Vec<Arc<Survey>>,
        origin: Arc<Origin>,
    ) -> Boundary {
        let shapes = Default::default();
        Boundary(Arc::new(Shared { polygons, surveys, origin, shapes, name: OnceLock::new() }))
    }

    /// Gives it the name of its file, unless it has one.
    #[must_use]
    pub fn named(self, name: &str) -> Boundary {
        self.0.name.get_or_init(|| name.into());
        self
    }

    /// The name of its file, if it came from one.
    pub fn name(&self) -> Option<&str> {
        self.0.name.get().map(String::as_str)
    }

    /// The shape for a query, in the plane or on the `globe`. It is made once.
    pub fn shape(&self, globe: bool) -> Result<Shape> {
        self.0.shapes[usize::from(globe)].get_or_init(|| self.0.make_shape(globe)).clone()
    }

    /// What the user should know about the shape, when it is put to an index with this schema.
    pub fn notes(&self, schema: &Schema, globe: bool) -> Vec<String> {
        match self.shape(globe) {
            Ok(_) => notes(&self.0.surveys, &self.0.origin, schema, globe),
            Err(_) => Vec::new(),
        }
    }
}

impl Shared {
    /// Also tells each feature's survey of its first flaw.
    fn make_shape(&self, globe: bool) -> Result<Shape> {
        let polygons = self.polygons.iter().map(|it| it.iter().map(|ring| ring.iter().copied()));
        let shape = if globe { Shape::on_globe(polygons) } else { Shape::even_odd(polygons) };
        let shape = shape.map_err(|error| self.explain(&error, globe))?;
        let mut flaws = shape.flaws().peekable();
        let mut end = 0;
        for survey in &self.surveys {
            end += survey.boxes.len();
            let mut first = None;
            while let Some((_, flaw)) = flaws.next_if(|&(polygon, _)| polygon < end) {
                first.get_or_insert_with(|| flaw.to_owned());
            }
            survey.flaws[usize::from(globe)].get_or_init(|| first);
        }
        drop(flaws);
        Ok(shape)
    }

    fn explain(&self, error: &colordex::Error, globe: bool) -> Invalid {
        let mut message = error.to_string();
        if let Some(system) = self.origin.declaration().filter(|_| globe) {
            message = format!("{message}; {system}");
        }
        match &self.surveys[..] {
            [only] => Invalid::new(only.label.before(&message)),
            _ => Invalid::new(message),
        }
    }
}

impl fmt::Debug for Boundary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Boundary of {} polygons", self.0.polygons.len())
    }
}
