//! Opens any number of objects in two round trips: their headers, and then their small segments.

use std::sync::Arc;

use colordex_format::{Container, Error, Header, Result};

use crate::cache::Cache;
use crate::entry::Entry;
use crate::file::RemoteFile;
use crate::object::{Object, Version};
use crate::wave::{self, Fetcher};

const OPEN: &str = "open the index";
/// The gaps to merge across, in pages. A query may never read the file, so they are small.
const GAP: u64 = 8;

/// Whether the cache's version of an object may be out of date.
#[derive(Clone, Copy, PartialEq)]
pub enum Freshness {
    /// It may, so the store is asked.
    Check,
    /// The object is named after its contents.
    Immutable,
}

/// Opens each object as [`Container::salvage`] opens a file.
pub fn open(
    cache: &Cache,
    objects: &[Object],
    freshness: Freshness,
) -> Vec<Result<(Container, Option<Error>)>> {
    let is_sound = |(_, version): &(Entry, Version)| {
        matches!(Header::decode_start(&version.start, version.length), Ok((_, None)))
    };
    let cached = |object| match freshness {
        Freshness::Check => None,
        Freshness::Immutable => cache.find(object).filter(is_sound),
    };
    let cached = Vec::from_iter(objects.iter().map(cached));
    let unknown = objects.iter().zip(&cached).filter(|(_, cached)| cached.is_none());
    let mut versions = Object::versions(&Vec::from_iter(unknown.map(|it| it.0))).into_iter();

    let open = |(object, cached): (&Object, Option<(Entry, Version)>)| {
        let failed = || Error::io(object.name(), OPEN);
        let (entry, version) = match cached {
            Some((entry, version)) => (Some(entry), version),
            None => (None, versions.next().expect("one for each").map_err(failed())?),
        };
        let (header, problem) = Header::decode_start(&version.start, version.length)
            .map_err(|problem| Error::new(object.name(), problem))?;
        let entry = entry.map_or_else(|| cache.entry(object, &version), Ok).map_err(failed())?;
        let header = (header, problem.is_none());
        let file = RemoteFile::new(object.clone(), version, cache.clone(), entry, header);
        Ok(Arc::new(if freshness == Freshness::Immutable { file.with_any_tag() } else { file }))
    };
    let files: Vec<Result<_>> = objects.iter().zip(cached).map(open).collect();

    let wanted = files.iter().flatten().map(|file| (file.clone(), file.needed_to_open()));
    let mut fetched = wave::run(wanted.collect(), GAP).into_iter();
    let map = |file: Result<Arc<RemoteFile>>| {
        let file = file?;
        let RemoteFile { object, entry, .. } = &*file;
        fetched.next().expect("one for each").map_err(Error::io(object.name(), OPEN))?;
        let source = Box::new(Fetcher(file.clone()));
        Container::of_source(object.name(), &entry.file, entry.length, source)
    };
    files.into_iter().map(map).collect()
}
