//! Chooses the files of a zip archive that make up its table.
//!
//! A download comes with licences, citations and side tables, so a file that lacks the wanted
//! columns is skipped with a note, where in a folder it would be an error.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::package::{Member, Package, read_tables};
use super::workbook;
use super::xml::{Node, Xml};
use crate::error::{Error, Result};
use crate::files;
use crate::partition::{self, Partition};
use crate::stage::Stage;

/// Reads a member's bytes, with the partitions in its path.
pub(crate) type ReadMember<'a> =
    dyn Fn(&mut dyn Read, &[Partition], &mut Stage<'_>) -> Result<()> + 'a;

/// Reads an archive or a workbook. Members that are `is_unpacked`, by name and size, are left out.
pub(crate) fn read(
    file: File,
    partitions: &[Partition],
    is_unpacked: &dyn Fn(&Path, u64) -> bool,
    read_member: &ReadMember<'_>,
    stage: &mut Stage<'_>,
) -> Result<()> {
    let mut package = Package::open(file)?;
    if package.find(workbook::PATH).is_some() {
        return workbook::read(package, partitions, stage);
    }
    refuse_other_packages(&package)?;
    let mut members = tables(&mut package, stage)?;
    members.retain(|member| {
        let is_twice = is_unpacked(Path::new(&member.name), member.size);
        if is_twice {
            stage.say(&format!("skipped {}, as it also lies unpacked in the folder", member.name));
        }
        !is_twice
    });
    let named = |member: Member| (format!("{}/{}", stage.input, member.name), member.size, member);
    let members = members.into_iter().map(named).collect();
    read_tables(members, stage, |member, stage| {
        let partitions = [partitions, &partition::of(Path::new(&member.name))].concat();
        read_member(&mut package.read(&member)?, &partitions, stage)
    })
}

fn refuse_other_packages(package: &Package) -> Result<()> {
    let has = |name| package.find(name).is_some();
    let has_folder =
        |name| package.members.iter().any(|it| it.name.split('/').any(|part| part == name));
    let (what, remedy) = match () {
        _ if has("xl/workbook.bin") => ("a binary Excel workbook (.xlsb)", "save it as .xlsx"),
        _ if has("mimetype") && has("content.xml") => {
            ("an OpenDocument file", "save it as .xlsx or CSV")
        }
        _ if has("[Content_Types].xml") => {
            ("an Office document other than a workbook", "export the table as CSV")
        }
        _ if has_folder("_delta_log") || has_folder(".hoodie") => (
            "a Delta Lake or Hudi table, whose files may hold deleted rows",
            "export it to plain Parquet",
        ),
        _ => return Ok(()),
    };
    Err(Error::invalid(format!("this is {what}; {remedy}")))
}

/// The members that may be tables.
fn tables(package: &mut Package, stage: &mut Stage<'_>) -> Result<Vec<Member>> {
    let core = darwin_core(package);
    if !core.is_empty() {
        stage.note("a Darwin Core archive, of which the core that meta.xml names is read".into());
        return Ok(core);
    }
    let is_visible =
        |member: &&Member| !member.name.split('/').any(|it| files::is_hidden(it.as_bytes()));
    let visible: Vec<Member> = package.members.iter().filter(is_visible).cloned().collect();
    let is_table = |member: &Member| {
        let path = Path::new(&member.name);
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
        member.size > 0
            && files::may_be_table(path)
            && !["readme", "license", "licence"].contains(&&*stem)
    };
    let (tables, others): (Vec<_>, Vec<_>) = visible.into_iter().partition(is_table);
    // Whatever their names, such as `.dat`, these are all that there is.
    if tables.is_empty() {
        return Ok(others);
    }
    if let Some(first) = others.first() {
        stage.note(match others.len() - 1 {
            0 => format!("skipped {}, as it is empty or not named like a table", first.name),
            more => format!(
                "skipped {} and {more} more that are empty or not named like tables",
                first.name
            ),
        });
    }
    Ok(tables)
}

/// The core files of a Darwin Core archive. GBIF's have the same rows again in `verbatim.txt`.
fn darwin_core(package: &mut Package) -> Vec<Member> {
    let is_meta = |member: &&Member| member.name.rsplit('/').next() == Some("meta.xml");
    let Some(meta) = package.members.iter().find(is_meta).cloned() else { return Vec::new() };
    let folder = meta.name.trim_end_matches("meta.xml");
    let locations =
        package.read(&meta).ok().and_then(|bytes| core_locations(&mut Xml::new(bytes)).ok());
    let members = locations.into_iter().flatten();
    members.filter_map(|location| package.find(&format!("{folder}{}", location.trim()))).collect()
}

fn core_locations(xml: &mut Xml<impl Read>) -> std::io::Result<Vec<String>> {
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
            Node::Close(tag) if tag.local_name().as_ref() == "core" => break,
            _ => (),
        }
    }
    Ok(locations)
}
