//! Objects at URLs, with the cache and the time-out that the environment names.

use std::env;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::time::Duration;

use colordex_format::Header;
use colordex_store::{Cache, Freshness, Object, Version, reasons_to_reopen};

use super::Salvaged;
use super::url::Url;
use crate::error::{Error, ErrorKind, Result};
use crate::values::parse_size;

const CACHE_SIZE: u64 = 10 << 30;
const TIMEOUT: Duration = Duration::from_secs(15);

pub(crate) fn object(url: &Path) -> Result<Object> {
    let name = PathBuf::from(Url::of(url).map(Url::shown).unwrap_or_default());
    let seconds = |text: &str| text.parse().ok().filter(|it| (0.001..=86_400.0).contains(it));
    let timeout = setting("COLORDEX_TIMEOUT", "a number of seconds", seconds)?;
    let timeout = timeout.map_or(TIMEOUT, Duration::from_secs_f64);
    Object::new(&url.to_string_lossy(), name.clone(), timeout).map_err(|error| {
        Error::new(ErrorKind::InvalidOptions, format_args!("{}: {error}", name.display()))
    })
}

/// Opens what is left of each object. One that `is_immutable` is taken from the cache unasked.
pub(super) fn salvage_all(urls: &[PathBuf], is_immutable: bool) -> Result<Vec<Result<Salvaged>>> {
    let freshness = if is_immutable { Freshness::Immutable } else { Freshness::Check };
    let opened = colordex_store::open(&cache()?, &objects(urls)?, freshness).into_iter();
    let convert = |opened: colordex_format::Result<_>| {
        let (container, problem): (_, Option<colordex_format::Error>) = opened?;
        Ok((container, problem.map(Error::from)))
    };
    Ok(opened.map(convert).collect())
}

/// For each object that is an index, a digest that changes whenever it should be opened again.
pub(super) fn digests(urls: &[PathBuf]) -> Result<Vec<Result<u64>>> {
    let objects = objects(urls)?;
    let digest = |(object, version): (&Object, std::io::Result<Version>)| {
        let name = object.name();
        let version = version.map_err(colordex_format::Error::io(name, "open the index"))?;
        Header::decode_start(&version.start, version.length)
            .map_err(|problem| colordex_format::Error::new(name, problem))?;
        Ok(BuildHasherDefault::<DefaultHasher>::default().hash_one((version, reasons_to_reopen())))
    };
    Ok(objects.iter().zip(Object::versions(&Vec::from_iter(&objects))).map(digest).collect())
}

/// Whether `url` was a file when it was last opened.
pub(super) fn is_cached(url: &Path) -> bool {
    cache().and_then(|cache| Ok(cache.has(&object(url)?))).unwrap_or(false)
}

pub(crate) fn objects(urls: &[PathBuf]) -> Result<Vec<Object>> {
    urls.iter().map(|url| object(url)).collect()
}

fn cache() -> Result<Cache> {
    let limit = setting("COLORDEX_CACHE_SIZE", "a size such as 20GiB", parse_size)?;
    let folder = variable("COLORDEX_CACHE").or_else(|| Some(users_cache()?.join("colordex")));
    let folder = folder.and_then(|folder| std::path::absolute(folder).ok()).ok_or_else(|| {
        let fault = "there is no home folder for the cache of fetched pages; set COLORDEX_CACHE";
        Error::new(ErrorKind::InvalidOptions, fault)
    })?;
    Ok(Cache { folder, limit: limit.unwrap_or(CACHE_SIZE) })
}

fn users_cache() -> Option<PathBuf> {
    if cfg!(windows) {
        variable("LOCALAPPDATA")
    } else if cfg!(target_vendor = "apple") {
        Some(env::home_dir()?.join("Library/Caches"))
    } else {
        variable("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")))
    }
}

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// The value of a variable, if it is set. An error says what it `must_be`.
fn setting<T>(name: &str, must_be: &str, parse: impl Fn(&str) -> Option<T>) -> Result<Option<T>> {
    let wrong = || Error::new(ErrorKind::InvalidOptions, format_args!("{name} must be {must_be}"));
    variable(name).map(|value| value.to_str().and_then(&parse).ok_or_else(wrong)).transpose()
}
