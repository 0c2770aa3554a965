//! An Excel workbook: its sheets are streamed, and only its shared strings are held in memory.
//!
//! The crates that read workbooks load a sheet whole or have no limit on those strings.

use std::io::{self, Read};

use colordex_parse::quoted;

use super::package::{Member, Package, read_tables};
use super::sheet::{Shared, Sheet};
use super::styles;
use super::xml::{Node, Xml, damaged};
use crate::columns::fold;
use crate::error::{Error, Result};
use crate::partition::Partition;
use crate::stage::Stage;
use crate::text;

pub(super) const PATH: &str = "xl/workbook.xml";
const RELATIONS: &str = "xl/_rels/workbook.xml.rels";

const MAX_STRING_BYTES: usize = 128 << 20;
/// The lists of sheets and of their files are held whole.
const MAX_LIST_BYTES: u64 = 16 << 20;

/// A sheet, as the workbook lists it.
struct Entry {
    name: String,
    relation: String,
    is_hidden: bool,
}

/// A file that the workbook refers to.
struct Relation {
    id: String,
    kind: String,
    member: Option<Member>,
}

/// Reads the sheet that the options name, or else every visible one that has the wanted columns.
pub(super) fn read(
    mut package: Package,
    partitions: &[Partition],
    stage: &mut Stage<'_>,
) -> Result<()> {
    let mut shared = Shared::default();
    let entries = entries(&mut list(&mut package, PATH)?, &mut shared)?;
    let relations = relations(&mut package)?;
    let of_kind =
        |kind| relations.iter().find(|it| it.kind == kind).and_then(|it| it.member.as_ref());
    if let Some(member) = of_kind("sharedStrings") {
        read_strings(&mut Xml::new(package.read(member)?), &mut shared)?;
    }
    if let Some(member) = of_kind("styles") {
        shared.styles = styles::read(&mut Xml::new(package.read(member)?))?;
    }

    let mut sheets = Vec::new();
    for entry in choose(entries, stage)? {
        let relation = relations.iter().find(|it| it.id == entry.relation);
        if relation.is_none_or(|it| it.kind == "worksheet") {
            let member = relation
                .and_then(|it| it.member.as_ref())
                .ok_or_else(|| damaged("a sheet is missing"))?;
            sheets.push((
                format!("{}, sheet {}", stage.input, quoted(&entry.name)),
                member.size,
                member,
            ));
        }
    }
    if sheets.len() > 1 {
        stage.note("every sheet that has the columns is read; pass --sheet to choose one".into());
    }
    read_tables(sheets, stage, |member, stage| {
        text::read_sheet(Sheet::new(package.read(member)?, &shared), partitions, stage)
    })
}

fn choose(mut entries: Vec<Entry>, stage: &mut Stage<'_>) -> Result<Vec<Entry>> {
    let names = entries.iter().map(|entry| quoted(&entry.name)).collect::<Vec<_>>().join(", ");
    if let Some(wanted) = &stage.options.sheet {
        entries.retain(|entry| fold(&entry.name) == fold(wanted));
        if entries.is_empty() {
            return Err(Error::invalid(format!(
                "there is no sheet {}. The sheets are {names}",
                quoted(wanted)
            )));
        }
        return Ok(entries);
    }
    for hidden in entries.extract_if(.., |entry| entry.is_hidden) {
        stage.note(format!("skipped the hidden sheet {}", quoted(&hidden.name)));
    }
    if stage.options.no_header && entries.len() > 1 {
        return Err(Error::invalid(format!(
            "without a header, any sheet could be the table; pass --sheet with one of {names}"
        )));
    }
    Ok(entries)
}

fn list<'a>(package: &'a mut Package, path: &str) -> Result<Xml<impl Read + use<'a>>> {
    let member = package.find(path).ok_or_else(|| damaged(format_args!("{path} is missing")))?;
    Ok(Xml::new(package.read(&member)?.take(MAX_LIST_BYTES)))
}

fn entries(xml: &mut Xml<impl Read>, shared: &mut Shared) -> io::Result<Vec<Entry>> {
    let mut entries = Vec::new();
    while let Some(node) = xml.next()? {
        let Node::Open(tag) = node else { continue };
        let get = |name| tag.get(name).unwrap_or_default().into_owned();
        if tag.is("workbookPr") {
            shared.is_from_1904 |= matches!(&*get("date1904"), "1" | "true");
        } else if tag.is("sheet") {
            let is_hidden = matches!(&*get("state"), "hidden" | "veryHidden");
            entries.push(Entry { name: get("name"), relation: get("id"), is_hidden });
        }
    }
    Ok(entries)
}

fn relations(package: &mut Package) -> Result<Vec<Relation>> {
    let mut xml = list(package, RELATIONS)?;
    let mut listed = Vec::new();
    while let Some(node) = xml.next()? {
        if let Node::Open(tag) = node {
            listed.push(
                ["Id", "Type", "Target"].map(|it| tag.get(it).unwrap_or_default().into_owned()),
            );
        }
    }
    drop(xml);
    let relation = |[id, kind, target]: [String; 3]| {
        let path = target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), Into::into);
        Relation {
            id,
            kind: kind.rsplit('/').next().unwrap_or_default().into(),
            member: package.find(&path),
        }
    };
    Ok(listed.into_iter().map(relation).collect())
}

fn read_strings(xml: &mut Xml<impl Read>, shared: &mut Shared) -> Result<()> {
    while let Some(node) = xml.next()? {
        if matches!(node, Node::Open(tag) if tag.is("si")) {
            xml.rich_text(&mut shared.strings)?;
            shared.ends.push(shared.strings.len() as u32);
        }
        if shared.strings.len() + size_of_val(&shared.ends[..]) > MAX_STRING_BYTES {
            let message = "the workbook's shared strings are over the limit of 128 MiB; save the sheet as CSV";
            return Err(Error::invalid(message));
        }
    }
    Ok(())
}
