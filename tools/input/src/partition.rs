//! The columns that Hive, Spark and their like keep in folder names, as in `day=2024-01-31/`.

use std::path::Path;

use percent_encoding::percent_decode_str;

use crate::columns::fold;

/// A column's name and its value, if it has one.
pub(crate) type Partition = (String, Option<String>);

/// The partitions in the path of `file`.
pub(crate) fn of(file: &Path) -> Vec<Partition> {
    let unescape = |text| percent_decode_str(text).decode_utf8().ok().map(String::from);
    let folders = file.parent().into_iter().flatten();
    let partitions = folders.filter_map(|folder| {
        let (name, value) = folder.to_str()?.split_once('=')?;
        let is_null = value == "__HIVE_DEFAULT_PARTITION__";
        Some((unescape(name)?, if is_null { None } else { Some(unescape(value)?) }))
    });
    partitions.collect()
}

/// Adds to a file's column `names` the partitions that it lacks, and returns these.
pub(crate) fn append(partitions: &[Partition], names: &mut Vec<String>) -> Vec<Partition> {
    let is_new = |(new, _): &&Partition| names.iter().all(|name| fold(name) != fold(new));
    let added: Vec<Partition> = partitions.iter().filter(is_new).cloned().collect();
    names.extend(added.iter().map(|(name, _)| name.clone()));
    added
}
