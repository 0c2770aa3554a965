//! How many *different* users, ships or species lie in this range of place,
//! time or any other columns?
//!
//! ```sql
//! SELECT count(DISTINCT color) FROM rows WHERE x BETWEEN .. AND y BETWEEN ..
//! ```
//!
//! A database answers by scanning. colordex builds an immutable index file from up to billions of
//! rows, in bounded memory, and any number of processes then query it through `mmap`: exactly, and
//! at a cost that grows far more slowly than the rows in the rectangle.
//!
//! # Building and asking
//!
//! A row is a *point* (x, y) with a *color*. A [`Builder`] takes rows;
//! an [`Index`] answers for a [`Rect`].
//!
//! ```
//! use colordex::{Builder, Index, Options, Rect};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("birds.cdx");
//! let mut builder = Builder::new(&path, Options::default().columns("lon", Some("lat"), "species"))?;
//! builder.extend([(8.54, 47.37, "gull"), (9.18, 48.78, "blackbird"), (13.40, 52.52, "gull")])?;
//! builder.finish()?;
//!
//! let index = Index::open(&path)?;
//! assert_eq!(index.distinct(&Rect::all())?, 2);
//!
//! let south = Rect::all().y(..48);
//! assert_eq!(index.count(&south)?, 1);
//! for color in index.colors(&south)? {
//!     assert_eq!(color?.to_string(), "gull");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # One axis, and missing values
//!
//! Without a y, the index counts colors in any window of x, in a few microseconds. `None` is a
//! missing value: a point without a color adds to no distinct count.
//!
//! ```
//! use colordex::{Builder, Index, Options, Rect, Value};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("visits.cdx");
//! let mut builder = Builder::new(&path, Options::default().columns("day", None, "user"))?;
//! for (day, user) in [(1, Some(17)), (2, Some(17)), (2, None), (3, Some(42))] {
//!     builder.push(Value::Date(day), Value::Missing, user)?;
//! }
//! assert_eq!(builder.finish()?.missing_color, 1);
//!
//! let two_days = Rect::all().x(Value::Date(1)..=Value::Date(2));
//! assert_eq!(Index::open(&path)?.distinct(&two_days)?, 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Place and time
//!
//! An index can have up to eight axes and *categories*, which are matched by equality. A [`Query`]
//! names them, and [`Index::select`] answers for it.
//!
//! ```
//! use colordex::{Builder, Index, Options, Query, Value};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("ships.cdx");
//! let options = Options::default().columns("lon", Some("lat"), "ship").axis("day").category("type");
//! let mut builder = Builder::new(&path, options)?;
//! for (lon, lat, day, kind, ship) in [(4.1, 52.0, 60, "tanker", 7), (4.2, 51.9, 95, "tanker", 8)] {
//!     builder.push_row(&[lon.into(), lat.into(), Value::Date(day)], &[kind.into()], &[ship.into()])?;
//! }
//! builder.finish()?;
//!
//! let march = Value::Date(59)..=Value::Date(89);
//! let tankers = Query::all().x(4..=5).range("day", march).is("type", "tanker");
//! assert_eq!(Index::open(&path)?.select(&tankers)?.distinct()?, 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Cohorts
//!
//! Colors can be chosen by what else they have done, and followed through time: see
//! [`Query::also`], [`Measure`], [`Retention`] and [`Funnel`].
//!
//! ```
//! use colordex::{Builder, Funnel, Index, Options, Query};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("shop.cdx");
//! let options = Options::default().columns("minute", None, "user").category("event");
//! let mut builder = Builder::new(&path, options)?;
//! for (minute, event, user) in [(1, "view", 7), (5, "buy", 7), (2, "view", 8), (90, "buy", 8), (3, "view", 9)] {
//!     builder.push_row(&[minute.into()], &[event.into()], &[user.into()])?;
//! }
//! builder.finish()?;
//!
//! let index = Index::open(&path)?;
//! let [view, buy] = ["view", "buy"].map(|event| Query::all().is("event", event));
//! assert_eq!(index.select(&view.clone().never(buy.clone()))?.distinct()?, 1);
//!
//! let within_an_hour = Funnel::along("minute").step(view).step(buy).window(60);
//! assert_eq!(index.select(&Query::all())?.funnel(&within_an_hour)?, [3, 1]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Daily rows
//!
//! An [`Addition`] adds rows, replaces some, or erases colors. In an
//! [appendable](Options::appendable) index that takes the time of the rows that change.
//!
//! ```
//! use colordex::{Addition, Builder, Index, Options, Query, Rect, Value};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("visits.cdx");
//! Builder::new(&path, Options::default().columns("day", None, "user").appendable())?.finish()?;
//!
//! // The second day comes twice, and its rows count once.
//! for (day, user) in [(1, "ann"), (2, "bo"), (2, "bo")] {
//!     let day = Value::Date(day);
//!     let addition = Addition::new(&path, &path, Options::default())?;
//!     let mut addition = addition.replace(&Query::all().x(day..=day))?;
//!     addition.push_row(&[day], &[], &[user.into()])?;
//!     addition.finish()?;
//! }
//! assert_eq!(Index::open(&path)?.count(&Rect::all())?, 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Text
//!
//! In an index of text, a point is a position in a row's text. A query then asks in how many
//! documents, or by how many authors, a string occurs.
//!
//! ```
//! use colordex::{Builder, Index, Options, Query};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("posts.cdx");
//! let options = Options::default().text("post").fold_case().color_parts(&["author"]);
//! let mut builder = Builder::new(&path, options)?;
//! for (author, post) in [("ann", "Gulls, gulls"), ("bo", "a tern"), ("ann", "one gull")] {
//!     builder.push_text(&[], &[], &[author.into()], post)?;
//! }
//! builder.finish()?;
//!
//! let index = Index::open(&path)?;
//! let gulls = index.select(&Query::all().contains("gull"))?;
//! assert_eq!((gulls.distinct()?, gulls.count()?), (1, 3));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Literature
//!
//! - Gao and He, *Space Efficient Two-Dimensional Orthogonal Colored Range Counting* (2021): the
//!   scheme of X-blocks and remainders, and the three tree [`Layout`]s.
//! - Kaplan, Rubin, Sharir and Verbin, *Counting Colors in Boxes*: canonical boxes, and the grid.
//! - Bose, He, Maheshwari and Morin, *Succinct Orthogonal Range Search Structures on a Grid with
//!   Applications to Text Indexing* (2009): the range tree, and text.
//! - Nekrich, *Efficient Range Searching for Categorical and Plain Data* (2014): one axis.

// Each layer imports only those before it.
mod error;

mod values;

mod batches;
mod cores;
mod external;

mod succinct;

mod dictionary;

mod region;

mod layouts;

mod folder;
mod text;

mod builder;
mod reader;

mod addition;

#[doc(hidden)]
pub mod internals;
#[cfg(feature = "testing")]
#[doc(hidden)]
pub mod testing;

pub use addition::Addition;
pub use builder::{Builder, Options, Summary};
pub use cores::Threads;
pub use error::{Error, ErrorKind};
pub use external::Progress;
pub use layouts::Layout;
pub use layouts::contract::Explanation;
pub use reader::{
    Bin, Bucket, By, ColorPage, Column, Funnel, Index, Lifecycle, Measure, Occurrence, Page, Point,
    Query, Rect, Retained, Retention, Schema, Selection, Step, Tally, TextColumn, Type,
};
pub use region::Shape;
pub use values::{Color, Value, Zone};
