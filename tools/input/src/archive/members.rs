//! Chooses the files of a zip archive that make up its table.
//!
//! A download comes with licences, citations and side tables, so a file that lacks the wanted
//! columns is skipped with a note, where in a folder it would be an error.

use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::package::{Member, Package, read_tables};
use super::{darwin_core, workbook};
use crate::copies::{self, Copies};
use crate::error::{Error, Result};
use crate::names::{self, Kind, Name, Skipped};
use crate::partition::{self, Partition};
use crate::stage::Stage;
use crate::table_format;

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
    if let Some(workbook) = workbook::find(&package) {
        return workbook::read(package, &workbook, partitions, stage);
    }
    refuse_other_packages(&package)?;
    let mut members = tables(&package, stage)?;
    drop_copies(&mut members, &package, is_unpacked, stage);
    let named = |member: Member| (format!("{}/{}", stage.input, member.name), member.size, member);
    let members = members.into_iter().map(named).collect();
    read_tables(members, stage, |member, stage| {
        let partitions = [partitions, &partition::of(Path::new(&member.name))].concat();
        read_member(&mut package.read(&member)?, &partitions, stage)
    })
}

fn refuse_other_packages(package: &Package) -> Result<()> {
    let has = |name| package.find(name).is_some();
    let (what, remedy) = match () {
        _ if has("xl/workbook.bin") => ("a binary Excel workbook (.xlsb)", "save it as .xlsx"),
        _ if has("mimetype") && has("content.xml") => {
            ("an OpenDocument file", "save it as .xlsx or CSV")
        }
        _ if has("[Content_Types].xml") => {
            ("an Office document other than a workbook", "export the table as CSV")
        }
        _ => {
            let mut paths = package.members.iter().map(|member| Path::new(&member.name));
            return paths.find_map(table_format::of_file).map_or(Ok(()), |it| Err(it.refusal()));
        }
    };
    Err(Error::invalid(format!("this is {what}; {remedy}")))
}

/// The members that may be tables.
fn tables(package: &Package, stage: &mut Stage<'_>) -> Result<Vec<Member>> {
    let archives = darwin_core::find_all(package)?;
    if !archives.is_empty() {
        stage.note("a Darwin Core archive, of which the core that meta.xml names is read".into());
    }
    let cores: HashSet<&str> =
        archives.iter().flat_map(|it| &it.core).map(|it| &*it.name).collect();
    let mut tables = Vec::new();
    let mut others = Vec::new();
    let mut skipped = Skipped::default();
    for member in package.members.iter() {
        let parts = || member.name.split('/').map(str::as_bytes);
        match () {
            _ if cores.contains(&*member.name) => tables.push(member.clone()),
            _ if archives.iter().any(|it| member.name.starts_with(&it.folder)) => (),
            _ if parts().any(names::is_bookkeeping) => (),
            _ if parts().any(names::is_hidden) => skipped.hidden.push(member.name.clone()),
            _ if member.is_link => skipped.links.push(member.name.clone()),
            _ if is_named_like_a_table(member) => tables.push(member.clone()),
            _ => others.push(member.clone()),
        }
    }
    // Whatever their names, such as `.dat`, these are all that there is.
    if tables.is_empty() {
        std::mem::swap(&mut tables, &mut others);
    }
    skipped.others = others.into_iter().map(|member| member.name).collect();
    for note in skipped.notes() {
        stage.note(note);
    }
    Ok(tables)
}

fn is_named_like_a_table(member: &Member) -> bool {
    let name = Name::of(Path::new(&member.name));
    let stem = Path::new(&name.stem).file_name().unwrap_or_default();
    let is_prose = ["readme", "license", "licence"].iter().any(|it| stem.eq_ignore_ascii_case(it));
    member.size > 0 && name.kind() != Kind::Other && !is_prose
}

/// Leaves out the members whose rows are read from another file.
fn drop_copies(
    members: &mut Vec<Member>,
    package: &Package,
    is_unpacked: &dyn Fn(&Path, u64) -> bool,
    stage: &mut Stage<'_>,
) {
    let all = members.clone();
    let is_same = |a: usize, b: usize| {
        let [mut one, mut other] = [package.clone(), package.clone()];
        match (one.read(&all[a]), other.read(&all[b])) {
            (Ok(one), Ok(other)) => copies::have_same_bytes(one, other),
            _ => false,
        }
    };
    let copies = Copies::among(all.iter().map(|member| Path::new(&member.name)));
    members.clear();
    for (at, member) in all.iter().enumerate() {
        if is_unpacked(Path::new(&member.name), member.size) {
            stage.say(&format!("skipped {}, as it also lies unpacked in the folder", member.name));
        } else if let Some(original) = copies.original(at, &is_same) {
            stage.say(&format!(
                "skipped {}, as it is a copy of {}",
                member.name, all[original].name
            ));
        } else {
            members.push(member.clone());
        }
    }
}
