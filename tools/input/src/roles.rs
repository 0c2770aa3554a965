//! The columns that a user names for a new index. The builder and the reader must agree on them.

use crate::options::Options;

/// Which column plays which role in a build.
#[derive(Clone, Copy, Debug)]
pub struct Roles<'a> {
    /// The first axis. An index of text needs none.
    pub x: Option<&'a str>,
    /// The second axis.
    pub y: Option<&'a str>,
    /// The other axes.
    pub axes: &'a [String],
    /// The columns that are matched by equality.
    pub categories: &'a [String],
    /// The parts of what is counted. There must be at least one.
    pub color: &'a [String],
    /// The column that is searched.
    pub text: Option<&'a str>,
}

impl Roles<'_> {
    /// Adds the columns to the options of a builder.
    pub fn for_builder(self, mut options: colordex::Options) -> colordex::Options {
        if let Some(x) = self.x {
            options = options.columns(x, self.y, &self.color[0]);
        }
        if let Some(text) = self.text {
            options = options.text(text);
        }
        for name in self.axes {
            options = options.axis(name);
        }
        for name in self.categories {
            options = options.category(name);
        }
        options.color_parts(self.color)
    }

    /// The options of a reader that gives its rows to that builder.
    pub fn for_reader(self) -> Options {
        let mut options = Options::with_text(self.text, self.x, self.y, &self.color[0]);
        options.columns.axes.extend_from_slice(self.axes);
        options.columns.categories = self.categories.to_vec();
        options.columns.color = self.color.to_vec();
        options
    }
}
