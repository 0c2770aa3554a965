//! `/schema`: what a client must know to ask.

use std::path::Path;

use anyhow::Result;
use colordex::{Color, Column};
use colordex_request::Catalog;
use serde_json::{Value, json};

/// A category lists up to so many of its values.
const VALUES: usize = 200;

/// Values are text, as a condition takes them.
pub fn describe(catalog: &Catalog<'_>, path: &Path, has_outline: bool) -> Result<Vec<u8>> {
    let schema = catalog.schema();
    let category = |category: &Column<Color<'static>>| {
        let mut about = column(category);
        let values = catalog
            .index()
            .category_values(&category.name)?
            .take(VALUES + 1)
            .collect::<Result<Vec<_>, _>>()?;
        about["has_more"] = (values.len() > VALUES).into();
        about["values"] = values.iter().take(VALUES).map(ToString::to_string).collect();
        Ok(about)
    };
    let text = |it: &colordex::TextColumn| {
        let mut about = json!({ "name": it.name, "fold_case": it.folds_case, "rows": it.rows });
        if it.normalizes {
            about["normalize"] = true.into();
        }
        about
    };
    let about = json!({
        "index": path.to_string_lossy(),
        "layout": schema.layout_name(),
        "points": schema.points,
        "colors": schema.colors,
        "axes": schema.axes.iter().map(column).collect::<Value>(),
        "categories": schema.categories.iter().map(category).collect::<Result<Value>>()?,
        "color": column(&schema.color),
        "color_parts": schema.color_parts.iter().map(|part| &*part.0).collect::<Value>(),
        "text": schema.text.as_ref().map(text),
        "zone": schema.zone.to_string(),
        "has_outline": has_outline,
    });
    Ok(format!("{}\n", crate::text::json(&about)).into())
}

fn column<T: ToString>(Column { name, kind, missing, extent, .. }: &Column<T>) -> Value {
    let [min, max] = [extent.as_ref().map(|it| it.start()), extent.as_ref().map(|it| it.end())];
    json!({
        "name": name,
        "type": kind.to_string(),
        "missing": missing,
        "min": min.map(T::to_string),
        "max": max.map(T::to_string),
    })
}
