//! An Excel workbook: its sheets are streamed, and only its shared strings are held in memory.
//!
//! calamine would hold each of those strings in an allocation of its own, without a limit, and does
//! not tell whether formulas were calculated. So the tests use it, and the reader does not.

mod cell;
mod relations;
mod sheet;
mod styles;

use std::io::{self, Read};

use colordex_parse::quoted;

use self::cell::{Calculation, Shared};
use self::sheet::Sheet;
use super::package::{Member, Package, read_tables};
use super::xml::{Node, Tag, Xml, damaged, unescape};
use crate::columns::fold;
use crate::error::{Error, Result};
use crate::partition::Partition;
use crate::stage::Stage;
use crate::text;

const USUAL_PATH: &str = "xl/workbook.xml";
const MAX_STRING_BYTES: usize = 128 << 20;

/// A sheet, as the workbook lists it.
struct Entry {
    name: String,
    relation: String,
    is_hidden: bool,
}

/// The part that lists the sheets, if `package` is a workbook.
pub(super) fn find(package: &Package) -> Option<Member> {
    let named = || {
        let relations = relations::of(package, "").ok()?;
        let main = relations.iter().find(|it| it.kind == "officeDocument")?;
        package.resolve("", &main.target).filter(|member| is_workbook(package, member))
    };
    named().or_else(|| package.find(USUAL_PATH))
}

/// Word's and PowerPoint's packages have a main part too.
fn is_workbook(package: &Package, member: &Member) -> bool {
    let mut package = package.clone();
    let Ok(mut xml) = relations::open_list(&mut package, member) else { return false };
    while let Ok(Some(node)) = xml.next() {
        if let Node::Open(root) = node {
            return root.is("workbook");
        }
    }
    false
}

/// Reads the sheet that the options name, or else every visible one that has the wanted columns.
pub(super) fn read(
    mut package: Package,
    workbook: &Member,
    partitions: &[Partition],
    stage: &mut Stage<'_>,
) -> Result<()> {
    let mut shared = Shared::default();
    let entries = entries(&mut relations::open_list(&mut package, workbook)?, &mut shared)?;
    let relations = relations::of(&package, &workbook.name)?;
    // Some writers leave these two out of the relations.
    let [strings, styles] = ["sharedStrings", "styles"].map(|kind| {
        let listed = relations.iter().find(|it| it.kind == kind);
        let listed = listed.and_then(|it| package.resolve(&workbook.name, &it.target));
        listed.or_else(|| package.resolve(&workbook.name, &format!("{kind}.xml")))
    });
    if let Some(member) = strings {
        read_strings(&mut Xml::new(package.read(&member)?), &mut shared)?;
    }
    if let Some(member) = styles {
        shared.styles = styles::read(&mut Xml::new(package.read(&member)?))?;
    }

    let mut sheets = Vec::new();
    for entry in choose(entries, stage)? {
        let relation = relations.iter().find(|it| it.id == entry.relation);
        // Charts, dialogs and macros have no rows.
        if relation.is_some_and(|it| it.kind != "worksheet") {
            continue;
        }
        let member = relation.and_then(|it| package.resolve(&workbook.name, &it.target));
        let member = member.ok_or_else(|| damaged("a sheet is missing"))?;
        let name = format!("{}, sheet {}", stage.input, quoted(&entry.name));
        sheets.push((name, member.size, member));
    }
    if sheets.len() > 1 {
        stage.note("every sheet that has the columns is read; pass --sheet to choose one".into());
    }
    read_tables(sheets, stage, |member, stage| {
        let mut own = package.clone();
        let survey = || {
            let mut package = package.clone();
            sheet::columns_with_results(package.read(&member).map_err(io::Error::other)?)
        };
        let mut sheet = Sheet::new(own.read(&member)?, &shared, stage.options, &survey);
        text::read_sheet(&mut sheet, partitions, stage)?;
        for note in sheet.notes() {
            stage.note(note);
        }
        Ok(())
    })
}

fn choose(mut entries: Vec<Entry>, stage: &mut Stage<'_>) -> Result<Vec<Entry>> {
    let names = entries.iter().map(|entry| quoted(&entry.name)).collect::<Vec<_>>().join(", ");
    if let Some(wanted) = &stage.sheet(entries.iter().map(|entry| entry.name.as_str())) {
        match entries.iter().any(|entry| entry.name == *wanted) {
            true => entries.retain(|entry| entry.name == *wanted),
            false => entries.retain(|entry| fold(&entry.name) == fold(wanted)),
        }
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

fn entries(xml: &mut Xml<impl Read>, shared: &mut Shared) -> io::Result<Vec<Entry>> {
    let mut entries = Vec::new();
    while let Some(node) = xml.next()? {
        let Node::Open(tag) = node else { continue };
        let get = |name| tag.get(name).unwrap_or_default().into_owned();
        if tag.is("workbookPr") {
            shared.is_from_1904 |= tag.boolean("date1904") == Some(true);
        } else if tag.is("calcPr") {
            shared.calculation = calculation(&tag);
        } else if tag.is("sheet") {
            let is_hidden = matches!(&*get("state"), "hidden" | "veryHidden");
            let mut name = get("name");
            unescape(&mut name, 0);
            entries.push(Entry { name, relation: get("id"), is_hidden });
        }
    }
    Ok(entries)
}

fn calculation(properties: &Tag<'_>) -> Calculation {
    let is_pending = properties.boolean("fullCalcOnLoad") == Some(true)
        || properties.boolean("calcCompleted") == Some(false)
        || properties.boolean("calcOnSave") == Some(false);
    if is_pending { Calculation::Pending } else { Calculation::Done }
}

fn read_strings(xml: &mut Xml<impl Read>, shared: &mut Shared) -> Result<()> {
    while let Some(node) = xml.next()? {
        if matches!(node, Node::Open(tag) if tag.is("si")) {
            xml.rich_text(&mut shared.strings)?;
            shared.ends.push(shared.strings.len() as u32);
        }
        if shared.strings.len() + size_of_val(&shared.ends[..]) > MAX_STRING_BYTES {
            let message = "the workbook's shared strings are over the limit of 128 MiB; save \
                           the sheet as CSV";
            return Err(Error::invalid(message));
        }
    }
    Ok(())
}
