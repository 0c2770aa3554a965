//! One request behind the command line, the server, Python, Spark and SQL.
//!
//! A front end converts its own values to [`Datum`]s, and the results back. All that lies between
//! is here: the [`CONDITIONS`], the [`KINDS`] of query, the [`Header`] of a batch, the columns of a
//! result, and the [`Notes`] that tell a user when a question is probably not what was meant.
//!
//! ```
//! use colordex::{Builder, Index, Options};
//! use colordex_request::{Catalog, Conditions, Count, Notes};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("visits.cdx");
//! let options = Options::default().columns("day", None, "user").category("country");
//! let mut builder = Builder::new(&path, options)?;
//! builder.push_row(&[3.into()], &["US".into()], &["ann".into()])?;
//! builder.finish()?;
//!
//! let mut conditions = Conditions::default();
//! conditions.add("x", "1..5".into())?;
//! conditions.add("where", "country=us".into())?;
//!
//! let catalog = Catalog::new(Index::open(&path)?)?;
//! let notes = Notes::new();
//! let selection = conditions.resolve(&catalog, &notes)?.select(&catalog)?;
//! assert_eq!(Count::DISTINCT.run(&selection)?.low, 0);
//! assert_eq!(notes.take(), [r#""country" has no value "us"; the nearest is "US""#]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Messages name a parameter by its flag, such as `--zone`. The crate is shared by the tools, and
//! has no stable API of its own.

mod datum;
mod error;
mod notes;
mod parameter;

mod catalog;

mod conditions;

mod batch;
mod header;

mod changes;
mod kinds;

pub use batch::Batch;
pub use catalog::Catalog;
pub use changes::Changes;
pub use conditions::{CONDITIONS, Condition, Conditions, Filter};
pub use datum::Datum;
pub use error::Error;
pub use header::{Field, Header, Origin};
pub use kinds::{
    Bins, Column, Count, Counted, Cut, Funnel, Gives, Heading, KINDS, Kind, Listing, Page, Pages,
    Question, Request, Retention, Rows,
};
pub use notes::Notes;
pub use parameter::{Parameter, Takes};
