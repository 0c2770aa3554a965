//! The condition on the color itself: the colors that a query lists, and those that it excludes.

use super::presence::Presence;
use crate::error::Result;
use crate::reader::names::{as_color, names_color};
use crate::reader::query::Query;
use crate::reader::shard::Shard;
use crate::region::ColorFilter;
use crate::succinct::{ColorSet, ColorSets};
use crate::values::{Color, FileSchema};

/// All of it but the list, which is as slow to look up as a group and is kept with those.
pub(crate) struct ColorConditions {
    /// Whether any color is chosen, and whether the points without one are.
    has_colors: bool,
    has_colorless: bool,
    excluded: Vec<Color<'static>>,
}

impl ColorConditions {
    /// `None` if they leave every point in.
    pub(crate) fn new(schema: &FileSchema, query: &Query) -> Result<Option<Self>> {
        let presence = Presence::of_color(schema, query);
        let has_list = query.groups.as_ref().is_some_and(|groups| groups.listed.is_some());
        let excluded = query.excluded_values.iter().filter(|it| names_color(schema, &it.0));
        let own = ColorConditions {
            has_colors: has_list || !presence.is_only_missing(),
            has_colorless: presence.chooses_missing(has_list),
            excluded: excluded.map(|it| as_color(schema, &it.1)).collect::<Result<_>>()?,
        };
        Ok((!own.has_colors || !own.has_colorless || !own.excluded.is_empty()).then_some(own))
    }

    pub(crate) fn filter(&self, shard: &Shard) -> Result<ColorFilter> {
        let excluded = shard.color_sets(&self.excluded)?;
        let mask = |(pool, excluded): (&ColorSets, ColorSet<'_>)| {
            let mut kept = if self.has_colors { pool.all() } else { pool.take() };
            kept -= &excluded;
            kept.to_mask()
        };
        let masks = shard.structure.partitions().into_iter().zip(excluded).map(mask).collect();
        Ok(ColorFilter { masks, has_colorless: self.has_colorless })
    }
}
