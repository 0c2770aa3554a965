//! An appendable index that grows while it is served.

use super::Server;
use crate::Folder;

/// Waits until the server has the points that the command line counts.
fn assert_follows(server: &Server, folder: &Folder) {
    let ask = |path: &str, key: &str| format!("{}\n", server.get(path).ok()[key]);
    let points = folder.ok("count i.cdx");
    while ask("/count", "count") != points {}
    assert_eq!(
        ask("/distinct?where=event=buy&x=2024-03-02..", "distinct"),
        folder.ok("distinct i.cdx --where event=buy --x 2024-03-02..")
    );
}

#[test]
fn each_change_of_the_layers_is_taken_up() {
    // It starts as a file.
    let folder = Folder::of_days("");
    let server = Server::start(&folder, "");
    for change in [
        "4.csv --appendable --shards 2",
        "5.csv",
        "--drop-color u1",
        "--replace time=2024-03-02",
        "1.csv --keep time=2024-03-04..",
    ] {
        folder.ok(&format!("add i.cdx {change}"));
        assert_follows(&server, &folder);
    }
}

/// A layer that was opened anew would get another address, since the old index is still mapped.
#[cfg(target_os = "linux")]
#[test]
fn the_old_layers_are_not_opened_again_and_a_damaged_new_one_is_passed_over() {
    use std::fs;
    use std::io::{BufRead, BufReader};

    let folder = Folder::of_days("--appendable");
    folder.ok("add i.cdx");
    let [old] = &folder.layers()[..] else { panic!("the merge leaves one layer") };
    let mut server = Server::start(&folder, "");
    let maps = format!("/proc/{}/maps", server.child.id());
    let mappings = || {
        let maps = fs::read_to_string(&maps).unwrap();
        Vec::from_iter(maps.lines().filter(|line| line.ends_with(old)).map(String::from))
    };
    let before = mappings();
    assert!(!before.is_empty());
    folder.ok("add i.cdx 4.csv");
    assert_follows(&server, &folder);
    assert_eq!(mappings(), before);

    // The next layer is made beside the served folder, and arrives with a wrong bit.
    fs::create_dir(folder.path("next")).unwrap();
    for file in fs::read_dir(folder.path("i.cdx")).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), folder.path("next").join(file.file_name())).unwrap();
    }
    folder.ok("add next 5.csv");
    let served = folder.layers();
    let names = fs::read_dir(folder.path("next")).unwrap();
    let mut names = names.map(|file| file.unwrap().file_name().into_string().unwrap());
    let new = names.find(|name| name.starts_with("layer-") && !served.contains(name)).unwrap();
    let mut bytes = folder.read(&format!("next/{new}"));
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    folder.write(&format!("i.cdx/{new}"), bytes);
    let [from, to] = ["next", "i.cdx"].map(|it| folder.path(it).join("colordex.manifest"));
    fs::rename(from, to).unwrap();
    let mut notes = BufReader::new(server.child.stderr.take().unwrap()).lines();
    assert!(notes.any(|note| note.unwrap().contains("is not served")));
    assert_eq!(server.get("/count").ok()["count"], 400);
}
