//! The source's imports run one way, and the architecture page lists what is there.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

type Module = Vec<String>;

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// Each module under `folder` with its code, but for comments and tests.
fn modules(folder: &Path, parent: &Module, found: &mut BTreeMap<Module, String>) {
    for path in entries(folder) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let own = (!["mod", "lib"].contains(&name)).then(|| name.into());
        let module = parent.iter().cloned().chain(own).collect();
        if path.is_dir() {
            modules(&path, &module, found);
        } else {
            let text = fs::read_to_string(&path).unwrap();
            let lines = text.lines().take_while(|line| *line != "#[cfg(test)]");
            found.insert(module, lines.filter(|line| !line.trim().starts_with("//")).collect());
        }
    }
}

/// `text` with each `crate::{a, b}` as `crate::a crate::b`, and likewise `super`.
fn ungroup(text: &str) -> String {
    let mut text = text.to_owned();
    for root in ["crate::", "super::"] {
        while let Some(start) = text.find(&format!("{root}{{")) {
            let end = start + text[start..].find(';').unwrap();
            let members = text[start + root.len() + 1..end].split(',');
            let paths: String = members.map(|it| format!("{root}{} ", it.trim())).collect();
            text.replace_range(start..end, &paths);
        }
    }
    text
}

/// The pairs of siblings of which the first, or something in it, names the second.
fn imports(source: &Path) -> BTreeSet<(Module, Module)> {
    let mut code = BTreeMap::new();
    let mut pairs = BTreeSet::new();
    modules(source, &Vec::new(), &mut code);
    for (from, text) in &code {
        for path in ungroup(text).split(|it: char| !(it.is_alphanumeric() || "_:".contains(it))) {
            let mut words = path.split("::").map(String::from);
            let mut to = match words.next().as_deref() {
                Some("crate") => Vec::new(),
                Some("super") => from[..from.len() - 1].to_vec(),
                _ => continue,
            };
            to.extend(words);
            let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            if shared < from.len().min(to.len()) && code.contains_key(&to[..=shared]) {
                pairs.insert((from[..=shared].to_vec(), to[..=shared].to_vec()));
            }
        }
    }
    pairs
}

#[test]
fn no_files_or_folders_import_each_other_in_a_circle() {
    for source in ["src", "tools/input/src", "tools/idxtool/src"] {
        let mut pairs = imports(&Path::new(ROOT).join(source));
        assert!(pairs.len() > 5, "{source}");
        // Peel off what imports nothing that is left.
        while let Some((_, last)) =
            pairs.iter().find(|it| pairs.iter().all(|(from, _)| *from != it.1)).cloned()
        {
            pairs.retain(|(_, to)| *to != last);
        }
        assert!(pairs.is_empty(), "{source}: {pairs:?}");
    }
}

/// The paths in `src` that the architecture page lists, in its order.
fn listed() -> Vec<PathBuf> {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let paths = page.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    paths.filter(|it| it.starts_with("src/")).map(|it| Path::new(ROOT).join(it)).collect()
}

#[test]
fn imports_lead_up_the_architecture_page_and_from_no_layout_to_another() {
    let source = Path::new(ROOT).join("src");
    let listed = listed();
    let row = |module: &Module| {
        let path = source.join(module.join("/"));
        listed.iter().position(|it| it.with_extension("").starts_with(&path))
    };
    for (from, to) in imports(&source) {
        assert!(row(&from) >= row(&to), "{from:?} imports {to:?}");
        if let [layouts, name] = &to[..] {
            let is_shared =
                layouts != "layouts" || ["contract", "binning", "ranks"].contains(&&**name);
            assert!(is_shared, "{from:?} imports {to:?}");
        }
    }
}

#[test]
fn the_architecture_page_lists_the_source() {
    let listed = BTreeSet::from_iter(listed());
    let layouts = entries(&Path::new(ROOT).join("src/layouts"));
    let present = entries(&Path::new(ROOT).join("src")).into_iter().chain(layouts);
    assert_eq!(listed, present.filter(|it| !it.ends_with("layouts")).collect());
}
