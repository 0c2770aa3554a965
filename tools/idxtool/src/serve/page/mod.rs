//! The page, as it lies in this folder. `main.js` is where to start reading it.

use bytes::Bytes;

const SCRIPT: &str = "text/javascript; charset=utf-8";

pub fn index() -> (&'static str, Bytes) {
    ("text/html; charset=utf-8", Bytes::from_static(include_bytes!("index.html")))
}

macro_rules! parts {
    ($($name:literal: $kind:expr,)*) => {
        /// The type and the bytes of a file that the page loads.
        pub fn part(name: &str) -> Option<(&'static str, Bytes)> {
            match name {
                $($name => Some(($kind, Bytes::from_static(include_bytes!($name)))),)*
                _ => None,
            }
        }
    };
}

parts! {
    "api.js": SCRIPT,
    "axis.js": SCRIPT,
    "controls.js": SCRIPT,
    "dom.js": SCRIPT,
    "heat.js": SCRIPT,
    "histogram.js": SCRIPT,
    "main.js": SCRIPT,
    "map.js": SCRIPT,
    "state.js": SCRIPT,
    "style.css": "text/css; charset=utf-8",
    "icon.svg": "image/svg+xml",
    "land-110m.json": "application/json",
}
