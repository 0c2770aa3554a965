//! The page, as it lies in this folder. `main.js` is where to start reading it.

use std::sync::LazyLock;

use super::content::{Content, JSON};

/// Each after those that it imports.
const MODULES: &[&str] = &[
    include_str!("dom.js"),
    include_str!("theme.js"),
    include_str!("api.js"),
    include_str!("schedule.js"),
    include_str!("calendar.js"),
    include_str!("axis.js"),
    include_str!("extent.js"),
    include_str!("state.js"),
    include_str!("fields.js"),
    include_str!("card.js"),
    include_str!("chart.js"),
    include_str!("histogram.js"),
    include_str!("actives.js"),
    include_str!("bars.js"),
    include_str!("retention.js"),
    include_str!("funnel.js"),
    include_str!("search.js"),
    include_str!("summary.js"),
    include_str!("plane.js"),
    include_str!("heat.js"),
    include_str!("outline.js"),
    include_str!("gestures.js"),
    include_str!("map.js"),
    include_str!("main.js"),
];

const STYLE: &str = concat!(
    include_str!("base.css"),
    include_str!("cards.css"),
    include_str!("charts.css"),
    include_str!("layout.css")
);

/// All of them as one, since a browser takes longer to follow the imports than the first picture
/// takes. So their top-level names must differ, and each import must be one line.
static SCRIPT: LazyLock<String> = LazyLock::new(|| {
    let lines = MODULES.iter().flat_map(|module| module.split_inclusive('\n'));
    lines.filter(|line| !line.starts_with("import ")).collect()
});

pub fn index() -> Content {
    Content::new("text/html; charset=utf-8", include_str!("index.html"))
}

/// A file that the page loads.
pub fn part(name: &str) -> Option<Content> {
    let (kind, text) = match name {
        "main.js" => ("text/javascript; charset=utf-8", SCRIPT.as_str()),
        "style.css" => ("text/css; charset=utf-8", STYLE),
        "icon.svg" => ("image/svg+xml", include_str!("icon.svg")),
        "land-110m.json" => (JSON, include_str!("land-110m.json")),
        _ => return None,
    };
    Some(Content::new(kind, text))
}
