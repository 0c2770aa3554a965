//! The flags of `add` that drop old rows.

use std::path::PathBuf;

use anyhow::Result;
use colordex::{Index, Summary};
use colordex_request::{Catalog, Changes, Conditions, Datum};

use crate::arguments::colors_in_file;
use crate::failure::WrongCall;
use crate::text::counted;

#[derive(clap::Args)]
#[command(next_help_heading = "Dropping rows")]
pub struct ChangeFlags {
    /// Keep only the rows, old and new, that meet this condition, as in --where; can be repeated
    #[arg(long, value_name = "NAME=RANGE")]
    keep: Vec<String>,

    /// Drop the old rows that meet this condition, as in --where, in the same step that adds the
    /// new ones; can be repeated
    #[arg(long, value_name = "NAME=RANGE")]
    replace: Vec<String>,

    /// Erase the old rows of this color, with commas between its parts; can be repeated
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    drop_color: Vec<String>,

    /// Erase those of the colors in a file: one a line, or a table with the color's columns
    #[arg(long, value_name = "FILE")]
    drop_colors: Vec<PathBuf>,
}

impl ChangeFlags {
    /// Refuses the slips of a script that would drop the wrong rows.
    pub fn check(&self, inputs: &[PathBuf]) -> Result<(), WrongCall> {
        // That is what `time=$FROM..$TO` gives if neither is set.
        if let Some(open) = self.replace.iter().find(|condition| condition.ends_with("=..")) {
            return Err(WrongCall(format!(
                "--replace {open}: the range has no bound, and would drop every old row"
            )));
        }
        let piped = |paths: &[PathBuf]| paths.iter().filter(|path| *path == "-").count();
        match piped(&self.drop_colors) {
            lists @ 1.. if lists + piped(inputs) > 1 => Err(WrongCall(
                "standard input can be read only once; give --drop-colors a file".into(),
            )),
            _ => Ok(()),
        }
    }

    /// This reads the files of colors.
    pub fn read(&self, index: &Index) -> Result<Changes> {
        let mut listed = Vec::new();
        for path in &self.drop_colors {
            listed.extend(colors_in_file("drop-colors", path, &Catalog::new(index)?)?);
        }
        let named = Vec::from_iter(self.drop_color.iter().map(|color| color.as_str().into()));
        Ok(Changes {
            keep: conditions(&self.keep)?,
            replace: conditions(&self.replace)?,
            drop_color: (!named.is_empty()).then_some(Datum::List(named)),
            drop_colors: (!self.drop_colors.is_empty()).then_some(Datum::List(listed)),
        })
    }

    /// What each flag that was given has done.
    pub fn report(&self, summary: &Summary) -> Vec<String> {
        let mut clauses = Vec::new();
        if !self.keep.is_empty() {
            let rows = counted(summary.dropped, "row");
            clauses.push(format!("--keep left out {rows}, old and new"));
        }
        if !self.replace.is_empty() {
            clauses.push(format!("--replace dropped {}", counted(summary.replaced, "old row")));
        }
        if !self.drop_color.is_empty() || !self.drop_colors.is_empty() {
            let flag = if self.drop_colors.is_empty() { "--drop-color" } else { "--drop-colors" };
            clauses.push(format!("{flag} erased {}", counted(summary.erased, "old row")));
        }
        clauses
    }
}

fn conditions(columns: &[String]) -> Result<Option<Conditions>> {
    let mut conditions = Conditions::default();
    for column in columns {
        conditions.add("where", column.as_str().into())?;
    }
    Ok((!columns.is_empty()).then_some(conditions))
}
