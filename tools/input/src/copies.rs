//! Files that hold the rows of another beside them, and would have them counted twice.

use std::collections::HashMap;
use std::ffi::OsString;
use std::io::{self, Read};
use std::path::Path;

use crate::names::{Kind, Name};
use crate::stream::decompressed;

/// Some files, which are known by their positions.
pub(crate) struct Copies {
    names: Vec<Name>,
    by_stem: HashMap<OsString, Vec<usize>>,
}

impl Copies {
    pub fn among<'a>(paths: impl Iterator<Item = &'a Path>) -> Self {
        let names: Vec<Name> = paths.map(Name::of).collect();
        let mut by_stem: HashMap<_, Vec<usize>> = HashMap::new();
        for (at, name) in names.iter().enumerate() {
            by_stem.entry(name.stem.clone()).or_default().push(at);
        }
        Copies { names, by_stem }
    }

    /// The file of which `a.csv.bz2` or `a.csv.1` is a copy: one with a plainer name, such as
    /// `a.csv`, that `is_same`. A [`Kind::Table`] is always read, and so is never a copy.
    pub fn original(&self, file: usize, is_same: &dyn Fn(usize, usize) -> bool) -> Option<usize> {
        let name = &self.names[file];
        if name.kind() == Kind::Table {
            return None;
        }
        let rank = |at: usize| (self.names[at].kind() != Kind::Table, at);
        self.by_stem[&name.stem].iter().copied().find(|&at| {
            let other = &self.names[at];
            other.extension == name.extension
                && (other.rotation.is_empty() || other.rotation == name.rotation)
                && rank(at) < rank(file)
                && is_same(at, file)
        })
    }

    /// A table in another format that has this file's name, as `a.csv` has that of `a.xlsx`. One
    /// was most likely unpacked or exported from the other.
    pub fn namesake(&self, file: usize) -> Option<usize> {
        let name = &self.names[file];
        self.by_stem[&name.stem].iter().copied().find(|&at| {
            let other = &self.names[at];
            other.extension != name.extension && other.kind() == Kind::Table
        })
    }
}

/// Whether two files are equal once they are decompressed. One that cannot be read is no copy, and
/// is reported when its turn comes.
pub(crate) fn have_same_bytes(one: impl Read, other: impl Read) -> bool {
    let compare = || -> io::Result<bool> {
        let mut streams = [decompressed(one)?, decompressed(other)?];
        let mut pieces = [Vec::new(), Vec::new()];
        loop {
            for (stream, piece) in streams.iter_mut().zip(&mut pieces) {
                piece.clear();
                stream.take(1 << 16).read_to_end(piece)?;
            }
            if pieces[0] != pieces[1] || pieces[0].is_empty() {
                return Ok(pieces[0] == pieces[1]);
            }
        }
    };
    compare().unwrap_or(false)
}
