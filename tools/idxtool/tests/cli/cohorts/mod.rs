//! Groups, lists of colors, series, retention and funnels.

mod among;
mod groups;
mod pictures;
mod series;

use crate::Folder;

/// 2024-01-01 was a Monday.
pub const EVENTS: &str = "\
time,n,event,country,user
2024-01-01T10:00:00Z,1,view,US,ann
2024-01-01T10:00:00Z,2,buy,US,ann
2024-01-02T23:30:00Z,3,view,DE,bob
2024-01-03T09:00:00Z,4,buy,,cy
2024-01-07T12:00:00Z,5,view,US,dee
2024-01-08T10:00:00Z,6,buy,US,ann
2024-01-09T10:00:00Z,7,view,,cy
2024-01-10T10:00:00Z,8,view,DE,
2024-01-15T10:00:00Z,9,buy,DE,bob
2024-01-16T10:00:00Z,10,refund,DE,bob
2024-01-17T10:00:00Z,11,view,US,eve
";

/// A folder with the index `i.cdx` of those, built with further `flags`.
pub fn events(flags: &str) -> Folder {
    let folder = Folder::new();
    let columns = "--x time --y n --category event --category country --color user";
    folder.pipe(&format!("build - -o i.cdx {columns} {flags}"), EVENTS).ok();
    folder
}

/// The rows of a listing without their first `skipped` cells, with spaces between the rows.
#[track_caller]
fn cells(folder: &Folder, line: &str, skipped: usize) -> String {
    let out = folder.ok(line);
    let rest = |row: &str| row.splitn(skipped + 1, ',').last().unwrap().to_owned();
    Vec::from_iter(out.lines().map(rest)).join(" ")
}

/// The colors that meet the conditions, in order.
#[track_caller]
fn who(folder: &Folder, conditions: &str) -> String {
    let out = folder.ok(&format!("colors i.cdx {conditions}"));
    crate::sorted_lines(out.split_once('\n').unwrap().1).join(" ")
}
