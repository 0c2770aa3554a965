//! Polygons as a user gave them, before it is known how their edges are meant.

use colordex::{Schema, Shape};

use crate::invalid::Result;

/// The polygons of a text, a file or one feature. A clone shares them.
#[derive(Clone, Debug)]
pub struct Boundary(pub(super) Shape);

impl Boundary {
    /// The union of all the polygons in a text.
    pub fn parse(text: &str) -> Result<Boundary> {
        super::parse_polygon(text).map(Boundary)
    }

    /// The shape for a query, in the plane or on the `globe`. It is made once.
    pub fn shape(&self, _globe: bool) -> Result<Shape> {
        Ok(self.0.clone())
    }

    /// What the user should know about the shape, when it is put to an index with this schema.
    pub fn notes(&self, _schema: &Schema, _globe: bool) -> Vec<String> {
        Vec::new()
    }
}
