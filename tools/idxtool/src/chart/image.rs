//! `--image`: an answer as a picture in a file, before its rows.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use colordex::Measure;
use colordex_request::{Bins, Catalog, Conditions, Cut, Filter, Funnel, Listing, Page, Retention};

use super::labels::Dimension;
use super::picture::Picture;
use super::{draw, funnel, raster, retention, vector};
use crate::failure::WrongCall;
use crate::table::{Style, Table};

#[derive(clap::Args)]
pub struct Image {
    /// Also draw the answer, in a .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub image: Option<PathBuf>,
}

/// What is asked. `filter` is what has been made of the `conditions`.
pub struct Subject<'a> {
    pub listing: &'a Listing,
    pub conditions: &'a Conditions,
    pub filter: Filter,
    pub catalog: &'a Catalog<'a>,
}

/// Writes the picture to `path`, and then prints the rows, so that a closed pipe does not cost it.
pub fn answer(path: &Path, subject: Subject<'_>, index: &Path, style: &Style) -> Result<()> {
    let name = path.display();
    let encode = match path.extension().map(|it| it.to_ascii_lowercase()) {
        Some(extension) if extension == "svg" => vector::svg,
        Some(extension) if extension == "png" => raster::png,
        _ => bail!(WrongCall(format!("{name}: the name of an image must end in .svg or .png"))),
    };
    if path.is_file() && same_file::is_same_file(path, index).unwrap_or(false) {
        bail!(WrongCall(format!("{name}: that is the index; name another file with --image")));
    }
    let (picture, page) = subject.draw()?;
    fs::write(path, encode(&picture)?)
        .with_context(|| format!("{name}: cannot write the image"))?;
    Table::new(style)?.print([Ok(style.lines(&page))].into_iter())
}

impl Subject<'_> {
    /// The picture, and the rows that it shows.
    fn draw(self) -> Result<(Picture, Page)> {
        let Subject { listing, conditions, filter, catalog } = self;
        let color = &catalog.schema().color.name;
        let scope = conditions.describe(catalog);
        let zone = filter.zone();
        let dimension = |cut: &Cut| Dimension {
            name: catalog.name(cut.column).into(),
            step: cut.step,
            zone: zone.clone(),
        };
        let selection = filter.select(catalog)?;
        Ok(match listing {
            Listing::Bins(bins) if bins.measure == Measure::Lifecycle && bins.cuts.len() > 1 => {
                bail!(WrongCall("--image draws a lifecycle by one column only".into()))
            }
            Listing::Bins(bins) => {
                let tallies: Vec<_> = bins.tallies(&selection)?.collect::<Result<_, _>>()?;
                let axes = Vec::from_iter(bins.cuts.iter().map(dimension));
                let picture = draw::draw(&tallies, bins.measure, &axes[0], axes.get(1), color);
                (picture, Bins::page(&tallies))
            }
            Listing::Retention(plan) => {
                let rows = plan.rows(&selection)?;
                let picture = retention::draw(&rows, plan, &dimension(&plan.cut), color, &scope);
                (picture, Retention::page(&rows))
            }
            Listing::Funnel(plan) => {
                let counts = plan.counts(&selection)?;
                let picture = funnel::draw(&counts, plan, catalog.name(plan.along), color, &scope);
                (picture, Funnel::page(&counts))
            }
            Listing::Colors { .. } | Listing::Points { .. } => unreachable!("they have no --image"),
        })
    }
}
