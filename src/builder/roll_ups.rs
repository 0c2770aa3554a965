//! What the options say of roll-ups, between the names of the columns and their numbers.

use crate::layouts::Layout;
use crate::layouts::contract::{Columns, Tuning};
use crate::values::FileSchema;

/// Each roll-up takes three of a file's 125 segments, and the builder may add eight.
const MOST_NAMED: usize = 16;

#[derive(Clone, Debug, Default)]
pub(super) struct RollUpNames {
    /// The columns of each roll-up that must be kept.
    pub(super) named: Vec<Vec<String>>,
    pub(super) is_named_only: bool,
}

impl RollUpNames {
    /// These, or if they say nothing, what an old index was built with.
    pub(super) fn or_those_of(self, tuning: &Tuning, old: &FileSchema) -> RollUpNames {
        if self.is_named_only || !self.named.is_empty() {
            return self;
        }
        let old = old.for_layout();
        let names = |columns: &Columns| columns.names(&old).map(String::from).collect();
        RollUpNames {
            named: tuning.roll_ups.iter().map(names).collect(),
            is_named_only: tuning.not_rolled_up == Columns::ALL,
        }
    }

    /// Why they do not go with `schema`, if they do not.
    pub(super) fn check(&self, schema: &FileSchema) -> Result<(), String> {
        let unknown = self.named.iter().flatten().find(|&it| schema.names().all(|name| name != it));
        Err(if let Some(name) = unknown {
            let known = Vec::from_iter(schema.names().map(|name| format!("{name:?}"))).join(", ");
            format!("a roll-up is of axes and categories, and {name:?} is not among them: {known}")
        } else if self.named.iter().any(Vec::is_empty) {
            "a roll-up needs at least one column".into()
        } else if self.named.len() > MOST_NAMED {
            format!("at most {MOST_NAMED} roll-ups can be named")
        } else if !self.named.is_empty() && Layout::of(schema) != Some(Layout::Kd) {
            format!("roll-ups need the kd layout, and this is {}", schema.layout)
        } else {
            return Ok(());
        })
    }

    /// Adds them to `tuning`, for the columns as the layout sees them. If the index `has_text`,
    /// that is the last axis there. No roll-up has it, as a pattern's range is too narrow to gain.
    pub(super) fn tune(&self, tuning: Tuning, schema: &FileSchema, has_text: bool) -> Tuning {
        let text: Columns = has_text.then(|| schema.axes.len() - 1).into_iter().collect();
        let columns = |names: &Vec<String>| {
            let own =
                schema.names().enumerate().filter(|(_, it)| names.iter().any(|name| name == it));
            own.map(|(at, _)| at).filter(|&at| !text.contains(at)).collect()
        };
        let mut roll_ups: Vec<Columns> = self.named.iter().map(columns).collect();
        roll_ups.retain(|columns| columns.len() > 0);
        roll_ups.sort_unstable();
        roll_ups.dedup();
        let not_rolled_up = if self.is_named_only { Columns::ALL } else { text };
        Tuning { roll_ups, not_rolled_up, ..tuning }
    }
}
