//! The columns to read for an addition: those of the index, by the names that the new files have.

use colordex::{Column, Schema};
use colordex_parse::quoted;

use crate::columns::{self, Found};
use crate::error::{Error, Result};
use crate::options::Options;

impl Options {
    /// Reads the columns of an index, and detects the rest.
    pub fn of_schema(schema: &Schema) -> Options {
        fn names<T>(columns: &[Column<T>]) -> impl Iterator<Item = String> {
            columns.iter().map(|column| column.name.clone())
        }
        let [x, y] = [0, 1].map(|at| schema.axes.get(at).map(|axis| axis.name.as_str()));
        let text = schema.text.as_ref();
        let mut options = Options::with_text(text.map(|it| &*it.name), x, y, &schema.color.name);
        options.columns.axes.extend(names(&schema.axes).skip(2));
        options.columns.categories = names(&schema.categories).collect();
        options.columns.color = schema.color_parts.iter().map(|part| part.0.clone()).collect();
        options.keeps_digests = true;
        options.normalize = text.is_some_and(|text| text.normalizes);
        options
    }

    /// Says what the files call `x` and `y`, and any other columns: `renames` has their old and
    /// their new names. All change at once, so two columns can trade names.
    pub fn rename(
        &mut self,
        [x, y]: [Option<&str>; 2],
        renames: &[(String, String)],
    ) -> Result<()> {
        let mut names: Vec<String> = self.columns.iter().cloned().collect();
        names.sort();
        names.dedup();
        let mut wanted = Vec::new();
        for (old, new) in renames {
            match columns::find(old, &names) {
                Ok(Found { position, rest: None }) => {
                    wanted.push((names[position].clone(), new.as_str()))
                }
                _ => {
                    let names: Vec<_> = self.columns.iter().map(|name| quoted(name)).collect();
                    return Err(Error::invalid(format!(
                        "--rename takes the index's name first, and it has no column {}; it has {}",
                        quoted(old),
                        names.join(", ")
                    )));
                }
            }
        }
        let mut plane = Vec::new();
        for ((role, new), axis) in [("x", x), ("y", y)].into_iter().zip(self.plane) {
            let Some(new) = new else { continue };
            let axis =
                axis.ok_or_else(|| Error::invalid(format!("the index reads no column as {role}")))?;
            plane.push((axis, new));
            wanted.push((self.columns.axes[axis].clone(), new));
        }
        // Where x and y were one column, they alone may part.
        for (old, new) in &wanted[..renames.len()] {
            if wanted.iter().any(|other| other.0 == *old && other.1 != *new) {
                return Err(Error::invalid(format!(
                    "the column {} gets two new names",
                    quoted(old)
                )));
            }
        }

        for name in self.columns.iter_mut() {
            if let Some((_, new)) = wanted.iter().find(|(old, _)| old == name) {
                *name = new.to_string();
            }
        }
        for (axis, new) in plane {
            self.columns.axes[axis] = new.into();
        }
        self.renamed = wanted.into_iter().map(|(old, new)| (old, new.into())).collect();
        Ok(())
    }
}
