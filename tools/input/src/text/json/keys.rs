//! The wanted keys of JSON objects, as a tree that one pass over an object follows.

use std::collections::HashSet;

use colordex_parse::json::members;
use colordex_parse::quoted;

use crate::cell::Ordinate;
use crate::columns::{self, fold};
use crate::error::{Error, Result};
use crate::partition::{self, Partition};
use crate::text::batch::{Source, Wanted};

/// The wanted keys of one level.
#[derive(Default)]
pub(super) struct Keys(Vec<Key>);

struct Key {
    name: String,
    /// Other keys of the head that differ only in case or spaces. They are other columns.
    twins: Vec<String>,
    /// The cells that get its value.
    cells: Vec<usize>,
    inner: Keys,
}

/// The members of some sample objects.
pub(super) struct Level<'a> {
    pub names: Vec<String>,
    members: Vec<(String, &'a str)>,
    /// Folded names that some one object has in two spellings.
    twins: HashSet<String>,
}

impl<'a> Level<'a> {
    pub fn of(objects: impl IntoIterator<Item = &'a str>) -> Self {
        let mut level = Level { names: Vec::new(), members: Vec::new(), twins: HashSet::new() };
        let mut seen = HashSet::new();
        for object in objects {
            let mut folded = HashSet::new();
            // What is no object has no members, and is refused when its turn comes.
            _ = members(object, |key, json| {
                level.twins.extend(folded.replace(fold(&key)));
                if seen.insert(key.to_string()) {
                    level.names.push(key.to_string());
                }
                level.members.push((key.into(), json));
            });
        }
        level
    }

    fn values(&self, name: &str) -> impl Iterator<Item = &'a str> + Clone {
        self.members.iter().filter(move |(key, _)| key == name).map(|(_, json)| *json)
    }

    fn is_of_features(&self) -> bool {
        self.values("type").any(|json| json == "\"Feature\"")
            && self.values("properties").next().is_some()
    }
}

impl Keys {
    /// Finds `wanted` in the `top` level or among the partitions. Its value will go to `cell`.
    pub fn add(
        &mut self,
        wanted: &str,
        cell: usize,
        top: &Level<'_>,
        partitions: &[Partition],
    ) -> Result<Wanted> {
        let mut names = top.names.clone();
        let partitions = partition::append(partitions, &mut names);
        // GeoJSON's columns are its properties, and they go before the feature's own
        // `type` and `id`.
        if top.is_of_features() {
            let properties = Level::of(top.values("properties"));
            if columns::lead(wanted, &properties.names).is_some() {
                return self.key("properties", top).inner.descend(wanted, cell, &properties, "");
            }
            if columns::lead(wanted, &names).is_none() {
                return Err(columns::unknown(
                    wanted,
                    &[properties.names, vec!["geometry".into()]].concat(),
                ));
            }
        }
        match columns::find(wanted, &names)? {
            found if found.position < top.names.len() => self.descend(wanted, cell, top, ""),
            found if found.rest.is_some() => Err(columns::unknown(wanted, &names)),
            found => {
                let source = Source::at(found.position, top.names.len(), &partitions);
                Ok(Wanted { name: names[found.position].clone(), source, ordinate: None })
            }
        }
    }

    /// Follows `path` from the `level` that is reached by `above`.
    fn descend(
        &mut self,
        path: &str,
        cell: usize,
        level: &Level<'_>,
        above: &str,
    ) -> Result<Wanted> {
        if columns::lead(path, &level.names).is_none() {
            let names: Vec<_> = level.names.iter().map(|name| format!("{above}{name}")).collect();
            return Err(columns::unknown(&format!("{above}{path}"), &names));
        }
        let found = columns::find(path, &level.names)?;
        let name = &level.names[found.position];
        let key = self.key(name, level);
        let values = level.values(name);
        let mut name = format!("{above}{name}");
        let mut ordinate = None;
        if let Some(rest) = found.rest {
            let inner = Level::of(values.clone());
            let is_geometry =
                inner.names.is_empty() || inner.values("coordinates").next().is_some();
            ordinate = Ordinate::named(rest)
                .filter(|_| is_geometry && columns::lead(rest, &inner.names).is_none());
            if ordinate.is_none() && inner.names.is_empty() {
                let message = format!(
                    "there is no column {}, as {} has no keys",
                    quoted(&format!("{name}.{rest}")),
                    quoted(&name)
                );
                return Err(Error::no_table(message));
            } else if ordinate.is_none() {
                return key.inner.descend(rest, cell, &inner, &format!("{name}."));
            }
            name = format!("{name}.{rest}");
        }
        key.cells.push(cell);
        Ok(Wanted { name, source: Source::Stored(cell), ordinate })
    }

    fn key(&mut self, name: &str, level: &Level<'_>) -> &mut Key {
        let at = self.0.iter().position(|key| key.name == name).unwrap_or_else(|| {
            let folded = fold(name);
            let is_twin = |key: &&String| level.twins.contains(&folded) && fold(key) == folded;
            let twins = level.names.iter().filter(is_twin).cloned().collect();
            self.0.push(Key {
                name: name.into(),
                twins,
                cells: Vec::new(),
                inner: Keys::default(),
            });
            self.0.len() - 1
        });
        &mut self.0[at]
    }

    /// Puts the JSON of each wanted value of `object` in its cells, and leaves the others alone.
    pub fn fill<'a>(&self, object: &'a str, cells: &mut [&'a str]) -> Result<()> {
        let mut met = 0u128;
        let mut outcome = Ok(());
        members(object, |found, json| {
            for (at, key) in self.0.iter().enumerate().filter(|(_, key)| key.matches(&found)) {
                let bit = 1u128.unbounded_shl(at as u32);
                let filled = match met & bit {
                    0 => key.fill(json, cells),
                    _ => Err(Error::invalid("the object has this key twice").in_column(&key.name)),
                };
                met |= bit;
                if filled.is_err() {
                    outcome = filled;
                }
            }
        })?;
        outcome
    }
}

impl Key {
    fn matches(&self, found: &str) -> bool {
        let is_alike = || found.trim().eq_ignore_ascii_case(self.name.trim());
        self.name == found || is_alike() && !self.twins.iter().any(|twin| twin == found)
    }

    fn fill<'a>(&self, json: &'a str, cells: &mut [&'a str]) -> Result<()> {
        for &cell in &self.cells {
            cells[cell] = json;
        }
        let is_by_index = || self.inner.0.iter().all(|key| key.name.parse::<usize>().is_ok());
        match json.as_bytes() {
            _ if self.inner.0.is_empty() => Ok(()),
            b"null" | b"\"NaN\"" | b"[]" => Ok(()),
            [b'{', ..] => self.inner.fill(json, cells),
            [b'[', ..] if is_by_index() => self.inner.fill(json, cells),
            _ => {
                Err(Error::invalid(format!("{} is not an object", quoted(json)))
                    .in_column(&self.name))
            }
        }
    }
}
