//! `--image`: the bins as a picture in a file, before their rows.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use colordex_request::{Bins, Catalog, Cut, Filter};

use super::draw::draw;
use super::labels::Dimension;
use super::{raster, vector};
use crate::failure::WrongCall;
use crate::table::{Style, Table};

#[derive(clap::Args)]
pub struct Image {
    /// Also draw a chart, or of two columns a heat map, in a .svg or .png file
    #[arg(long, value_name = "FILE")]
    pub image: Option<PathBuf>,
}

/// Writes the picture to `path`, and then prints the rows, so that a closed pipe does not cost it.
pub fn answer(
    path: &Path,
    bins: &Bins,
    filter: Filter,
    catalog: &Catalog<'_>,
    index: &Path,
    style: &Style,
) -> Result<()> {
    let name = path.display();
    let encode = match path.extension().map(|it| it.to_ascii_lowercase()) {
        Some(extension) if extension == "svg" => vector::svg,
        Some(extension) if extension == "png" => raster::png,
        _ => bail!(WrongCall(format!("{name}: the name of an image must end in .svg or .png"))),
    };
    if path.is_file() && same_file::is_same_file(path, index).unwrap_or(false) {
        bail!(WrongCall(format!("{name}: that is the index; name another file with --image")));
    }
    let zone = filter.zone();
    let tallies: Vec<_> = bins.tallies(&filter.select(catalog)?)?.collect::<Result<_, _>>()?;
    let dimension = |cut: &Cut| Dimension {
        name: catalog.name(cut.column).into(),
        step: cut.step,
        zone: zone.clone(),
    };
    let dimensions: Vec<_> = bins.0.iter().map(dimension).collect();
    let picture = draw(&tallies, &dimensions[0], dimensions.get(1), &catalog.schema().color.name);
    fs::write(path, encode(&picture)?)
        .with_context(|| format!("{name}: cannot write the image"))?;
    Table::new(style)?.print([Ok(style.lines(&Bins::page(&tallies)))].into_iter())
}
