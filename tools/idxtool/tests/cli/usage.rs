//! Help, completions and wrong calls.

use crate::Folder;

#[test]
fn every_command_has_an_example() {
    let folder = Folder::new();
    for command in
        "build distinct count colors points bins retention funnel serve inspect verify completions"
            .split(' ')
    {
        let help = folder.ok(&format!("{command} --help"));
        let (_, examples) = help.split_once("Example").unwrap();
        assert!(examples.contains(&format!("idxtool {command} ")), "{help}");
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(Folder::new().ok(&format!("completions {shell}")).contains("x-bins"));
    }
}

#[test]
fn wrong_calls_exit_with_2() {
    let folder = Folder::indexed("x,y,c\n1,1,a\n");
    folder.ok("build in.csv -o line.cdx --x x --color c");
    for (line, word) in [
        ("", "Usage"),
        ("distinct", "INDEX"),
        ("distinct i.cdx --x 1...2", "LO..HI"),
        ("distinct i.cdx --x 2024-01-31", "numbers"),
        ("distinct i.cdx --y 2..1 --wrap", "y range"),
        ("distinct i.cdx --within 5", "5%"),
        ("distinct i.cdx --within 5% --threshold 1", "--threshold"),
        ("distinct i.cdx --queries - --x 1", "--queries"),
        ("count i.cdx --queries - --threads 0", "--threads"),
        ("count line.cdx --y 1", "one axis"),
        ("bins line.cdx --y-bins 2", "one axis"),
        ("bins i.cdx --x-bins 0", "at least 1"),
        ("bins i.cdx --x-bins day", "numbers"),
        ("build in.csv -o - --x x --color c", "standard output"),
        ("build in.csv -o j --x x --color c --memory 512", "512MiB"),
        ("build in.csv -o j --x x --y y --color c --layout tree", "segment"),
        ("build in.csv -o j --x x --y y --color c --fanout 4", "interval"),
    ] {
        assert_eq!(folder.run(line).fails(2, &[word]), "", "{line}");
    }
}
