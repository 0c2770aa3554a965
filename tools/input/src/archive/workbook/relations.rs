//! How the parts of a workbook find each other. Each lists its relations in a file of its own.

use std::io::{self, Read};

use crate::archive::package::{Member, Package};
use crate::archive::xml::{Node, Xml, damaged};
use crate::error::Result;

/// The lists of sheets and of relations are held whole.
const MAX_LIST_BYTES: u64 = 16 << 20;

/// A part that another refers to.
pub(super) struct Relation {
    pub id: String,
    /// The last word of its type, which the strict and the transitional standard share.
    pub kind: String,
    pub target: String,
}

/// The relations of the part `from`, or of the whole package if that is empty.
pub(super) fn of(package: &Package, from: &str) -> Result<Vec<Relation>> {
    let name = from.rsplit('/').next().unwrap_or_default();
    let path = format!("_rels/{name}.rels");
    let list = package.resolve(from, &path);
    let list = list.ok_or_else(|| damaged(format_args!("{path} is missing")))?;
    Ok(read(&mut open_list(&mut package.clone(), &list)?)?)
}

pub(super) fn open_list<'a>(
    package: &'a mut Package,
    list: &Member,
) -> Result<Xml<impl Read + use<'a>>> {
    Ok(Xml::new(package.read(list)?.take(MAX_LIST_BYTES)))
}

fn read(xml: &mut Xml<impl Read>) -> io::Result<Vec<Relation>> {
    let mut relations = Vec::new();
    while let Some(node) = xml.next()? {
        if let Node::Open(tag) = node
            && tag.is("Relationship")
        {
            let get = |name| tag.get(name).unwrap_or_default().into_owned();
            let kind = get("Type").rsplit('/').next().unwrap_or_default().into();
            relations.push(Relation { id: get("Id"), kind, target: get("Target") });
        }
    }
    Ok(relations)
}
