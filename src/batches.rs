//! Listings that are made as they are read.

use std::iter;

use crate::error::Result;

/// A lazy listing, in batches of bounded size. A batch may be empty.
/// It is not polled after an error.
pub(crate) type Batches<'a, T> = Box<dyn Iterator<Item = Result<Vec<T>>> + Send + 'a>;

/// Batches from a function that fills one, and returns false once it has nothing more to give.
pub(crate) fn batches<'a, T>(
    mut fill: impl FnMut(&mut Vec<T>) -> Result<bool> + Send + 'a,
) -> Batches<'a, T> {
    let mut more = true;
    Box::new(iter::from_fn(move || {
        let mut batch = Vec::new();
        let filled = std::mem::take(&mut more).then(|| fill(&mut batch))?;
        more = matches!(filled, Ok(true));
        Some(filled.map(|_| batch))
    }))
}

/// The items, or one that is their error.
pub(crate) fn or_error<'a, T: Send + 'a>(
    items: Result<impl Iterator<Item = Result<T>> + Send + 'a>,
) -> Box<dyn Iterator<Item = Result<T>> + Send + 'a> {
    match items {
        Ok(items) => Box::new(items),
        Err(error) => Box::new(iter::once(Err(error))),
    }
}

/// The items of `batches`, up to the first error.
pub(crate) fn flatten<T>(
    batches: impl Iterator<Item = Result<Vec<T>>>,
) -> impl Iterator<Item = Result<T>> {
    let mut batches = Some(batches);
    let mut batch = Vec::new().into_iter();
    iter::from_fn(move || {
        loop {
            if let Some(item) = batch.next() {
                return Some(Ok(item));
            }
            match batches.as_mut()?.next() {
                Some(Ok(next)) => batch = next.into_iter(),
                end => {
                    batches = None;
                    return end?.err().map(Err);
                }
            }
        }
    })
}
