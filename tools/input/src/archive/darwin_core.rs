//! Darwin Core archives, in which `meta.xml` names the files that are the table.
//!
//! The other files are about the same rows. GBIF's have them all again in `verbatim.txt`.

use std::io::{self, Read};

use colordex_parse::printable;

use super::package::{Member, Package};
use super::xml::{Node, Xml};
use crate::error::{Error, Result};
use crate::names;

const META: &str = "meta.xml";

/// One archive, of which a zip may have one in each folder.
pub(super) struct DarwinCore {
    /// Empty, or with a `/` at its end.
    pub folder: String,
    pub core: Vec<Member>,
}

pub(super) fn find_all(package: &Package) -> Result<Vec<DarwinCore>> {
    let mut archives = Vec::new();
    let is_meta = |it: &&Member| it.name.rsplit('/').next() == Some(META);
    for meta in package.members.iter().filter(is_meta) {
        if meta.name.split('/').any(|part| names::is_hidden(part.as_bytes())) {
            continue;
        }
        // Other programs have files of this name too.
        let Ok(locations) = core_locations(&mut Xml::new(package.clone().read(meta)?)) else {
            continue;
        };
        let find = |location: &String| package.resolve(&meta.name, location.trim());
        let core: Vec<Member> = locations.iter().filter_map(find).collect();
        if core.is_empty() {
            continue;
        }
        if let Some(missing) = locations.iter().find(|it| find(it).is_none()) {
            let message = format!("{} names {missing}, which the archive lacks", meta.name);
            return Err(Error::invalid(printable(&message)));
        }
        archives.push(DarwinCore { folder: meta.name.trim_end_matches(META).into(), core });
    }
    Ok(archives)
}

fn core_locations(xml: &mut Xml<impl Read>) -> io::Result<Vec<String>> {
    let mut locations = Vec::new();
    let mut in_core = false;
    while let Some(node) = xml.next()? {
        match node {
            Node::Open(tag) if tag.is("core") => in_core = true,
            Node::Open(tag) if tag.is("location") && in_core => {
                let mut location = String::new();
                xml.text(&mut location)?;
                locations.push(location);
            }
            node if node.closes("core") => break,
            _ => (),
        }
    }
    Ok(locations)
}
