//! `--text` and `--contains`.

use std::fs;

use crate::{Folder, sorted_lines};

const POSTS: &str = "\
day,author,post
2024-01-05,ann,\"Storm, storm\"
2024-01-20,bo,
2024-02-01,bo,\" no storm,
but rain \"
2024-02-09,ann,NA
2024-02-10,cy,=storm
";

fn posts(flags: &str) -> Folder {
    let folder = Folder::new();
    folder.write("in.csv", POSTS);
    let built = folder.run(&format!("build in.csv -o i.cdx --text post --color author {flags}"));
    assert!(built.err.contains("of text from 5 rows, 3 colors"), "{built:?}");
    assert!(!built.err.contains("--null") && !built.err.contains("spaces"), "{built:?}");
    folder
}

#[test]
fn every_command_takes_a_pattern() {
    for flags in ["--x day", "--x day --shards 2", "--x day --layout kd"] {
        let folder = posts(flags);
        assert_eq!(folder.ok("distinct i.cdx --contains storm"), "3\n");
        assert_eq!(folder.ok("distinct i.cdx --contains storm --x 2024-02-01.."), "2\n");
        assert_eq!(folder.ok("count i.cdx --contains Storm --contains NA"), "2\n");
        assert_eq!(folder.ok("colors i.cdx --contains torm --top 1"), "author,count\nann,2\n");
        let months = folder.ok("bins i.cdx --contains storm --x-bins month");
        assert_eq!(
            months,
            "x_min,x_max,distinct\n2024-01-01,2024-01-31,1\n2024-02-01,2024-02-29,2\n"
        );
        let rain = folder.ok("points i.cdx --contains rain --context 5");
        assert_eq!(rain, "author,day,row,offset,context\nbo,2024-02-01,3,15,\"\nbut rain \"\n");
        let formula = folder.ok("points i.cdx --contains =s --context 9 --format excel");
        assert!(formula.ends_with(",5,0,'=storm\r\n"), "{formula}");
        let queries = "contains,day_min\nstorm,\n\"m, s\",\nstorm,2024-02-10\n";
        assert_eq!(folder.pipe("distinct i.cdx --queries -", queries).ok(), "3\n1\n1\n");
        folder.ok("verify i.cdx");
    }
}

#[test]
fn x_is_optional_or_the_offset() {
    let folder = posts("--fold-case");
    assert_eq!(folder.ok("count i.cdx --contains STORM"), "4\n");
    assert_eq!(
        folder.pipe("count i.cdx --queries -", "post\nSTORM\n#\n\" no\"\nno s\n").ok(),
        "4\n0\n1\n1\n"
    );
    let about: serde_json::Value =
        serde_json::from_str(&folder.ok("inspect i.cdx --json")).unwrap();
    assert_eq!(about["text"], serde_json::json!({ "name": "post", "fold_case": true, "rows": 5 }));
    assert!(about["x"].is_null() && about["layout"] == "text-line");
    for segment in about["segments"].as_array().unwrap() {
        assert!(
            folder.ok(&format!("inspect i.cdx --segment {}", segment["id"])).lines().count() > 1
        );
    }
    folder.run("bins i.cdx --contains a").fails(2, &["no axis"]);
    folder.run("count i.cdx --contains=").fails(2, &["is empty"]);
    folder.pipe("count i.cdx --queries -", "contains,x_min\n,\n").fails(1, &["line 2", "is empty"]);
    folder
        .pipe("count i.cdx --queries -", "contains,sort\na,b\n")
        .fails(1, &["\"sort\" is unknown"]);

    let folder = posts("--x @offset --y day --y-type timestamp");
    let early = folder.ok("points i.cdx --contains storm --x ..4");
    let expected = [
        "author,@offset,day,row,offset",
        "bo,4,2024-02-01T00:00:00Z,3,4",
        "cy,1,2024-02-10T00:00:00Z,5,1",
    ];
    assert_eq!(sorted_lines(&early), expected);
    folder.pipe("add i.cdx -", "author,post,day\ndee,storm,2024-03-01\n").ok();
    assert!(
        folder
            .ok("points i.cdx --contains storm --x 0")
            .ends_with("dee,0,2024-03-01T00:00:00Z,6,0\n")
    );
}

#[test]
fn a_call_that_makes_no_sense_is_refused() {
    let folder = Folder::indexed("x,y,c\n1,2,3\n");
    folder.run("distinct i.cdx --contains a").fails(2, &["no text"]);
    folder.run("points i.cdx --context 3").fails(2, &["no text"]);
    for flags in ["", "--x x --fold-case", "--text c --y y", "--text c --x-type date"] {
        folder.run(&format!("build in.csv -o j.cdx --color c {flags}")).fails(2, &["--"]);
    }
}

#[test]
fn each_file_is_a_row() {
    let folder = Folder::new();
    fs::create_dir_all(folder.path("src/_inner")).unwrap();
    folder.write("src/a.csv", "gull,gull\n");
    folder.write("src/_inner/b.gz", b"\x1f\x8b\0gull\xff");
    folder.write("src/empty", "");
    folder.write("src/.hidden", "gull");
    let build = "build src -o src/i.cdx --input-format files --text text --color path --x modified";
    for note in ["hidden", "an index"] {
        let built = folder.run(build);
        assert!(built.err.contains(note) && built.err.contains("from 3 rows"), "{built:?}");
    }
    let counts = folder.ok("colors src/i.cdx --contains gull --counts --x 2020-01-01..");
    assert_eq!(sorted_lines(&counts), ["path,count", "src/_inner/b.gz,1", "src/a.csv,2"]);
    let around = folder.ok("points src/i.cdx --contains \u{1f} --context 9 --format jsonl");
    assert!(
        around.ends_with("\"offset\":0,\"context\":\"\\u001f\u{fffd}\\u0000gull\u{fffd}\"}\n"),
        "{around}"
    );
    folder.pipe("add src/i.cdx -", "a gull").ok();
    assert_eq!(folder.ok("distinct src/i.cdx --contains gull"), "3\n");

    folder.write("src/large", "ab".repeat(200_000));
    folder.run(&format!("{build} --memory 1MiB")).fails(1, &["src/large", "400000 bytes", "MiB"]);
}

#[test]
fn a_large_text_becomes_a_folder_and_a_cell_may_be_long() {
    let folder = Folder::new();
    let rows = (0..40)
        .map(|at| format!("{{\"id\":{at},\"body\":\"{}\"}}\n", format!("w{at} ").repeat(500)));
    folder.write("in.jsonl", rows.collect::<String>());
    let built = folder.run("build in.jsonl -o i.cdx --text body --color id --memory 512KiB");
    assert!(built.err.contains("i.cdx is a folder of 4 shards"), "{built:?}");
    assert_eq!(folder.ok("distinct i.cdx --contains w1"), "11\n");

    // Longer than a color may be. The build gets past the reader, and stops for its budget.
    folder.write("in.csv", format!("id,body\n1,x\n2,{}\n", "a".repeat(3 << 19)));
    let long = folder.run("build in.csv -o i.cdx --text body --color id --memory 1MiB");
    long.fails(1, &["line 3", "a text of 1572864 bytes"]);
}
