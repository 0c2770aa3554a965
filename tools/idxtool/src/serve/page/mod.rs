//! The page, as it lies in this folder. `main.js` is where to start reading it.

use std::sync::LazyLock;

use bytes::Bytes;

/// Each after those that it imports.
const MODULES: [&str; 9] = [
    include_str!("dom.js"),
    include_str!("api.js"),
    include_str!("axis.js"),
    include_str!("state.js"),
    include_str!("heat.js"),
    include_str!("map.js"),
    include_str!("histogram.js"),
    include_str!("controls.js"),
    include_str!("main.js"),
];

/// All of them as one, since a browser takes longer to follow the imports than the first picture
/// takes. So their top-level names must differ.
static SCRIPT: LazyLock<String> = LazyLock::new(|| {
    let lines = MODULES.into_iter().flat_map(|module| module.split_inclusive('\n'));
    lines.filter(|line| !line.starts_with("import ")).collect()
});

pub fn index() -> (&'static str, Bytes) {
    ("text/html; charset=utf-8", include_str!("index.html").into())
}

/// The type and the bytes of a file that the page loads.
pub fn part(name: &str) -> Option<(&'static str, Bytes)> {
    let (kind, text) = match name {
        "main.js" => ("text/javascript; charset=utf-8", SCRIPT.as_str()),
        "style.css" => ("text/css; charset=utf-8", include_str!("style.css")),
        "icon.svg" => ("image/svg+xml", include_str!("icon.svg")),
        "land-110m.json" => ("application/json", include_str!("land-110m.json")),
        _ => return None,
    };
    Some((kind, text.into()))
}
