//! The files of `--among`.

use super::{events, who};
use crate::Folder;

#[test]
fn a_list_or_a_table_names_the_colors() {
    let folder = events("");
    let utf16 = "\u{feff}ann\r\ncy\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        "ann\ncy",
        "\u{feff}ann\r\n\r\n  \r\ncy\r\n",
        "\"ann\"\n cy \nann\n",
        "user\nann\ncy\n",
        "\u{feff}User\r\nann\r\n\r\ncy\r\n",
        "score;user\n1;ann\n2;cy\n3;\n",
        "{\"user\": \"ann\"}\n{\"user\": \"cy\"}\n",
    ];
    for contents in texts.map(Vec::from).into_iter().chain([utf16]) {
        folder.write("list", &contents);
        assert_eq!(who(&folder, "--among list"), "ann cy", "{contents:?}");
        let piped = folder.pipe("count i.cdx --among -", &contents);
        assert!(!piped.err.contains("lacks"), "{piped:?}");
        assert_eq!(piped.ok(), "5\n");
    }
    assert_eq!(who(&folder, "--among list --color eve"), "ann cy eve");
    assert_eq!(who(&folder, "--never --among list"), "bob dee eve");
}

#[test]
fn the_output_of_colors_is_such_a_file() {
    let rows = "x,a,b\n1,007,\"p,q\"\n2,7,\"say \"\"hi\"\"\"\n3,#1,\"two\nlines\"\n4,8,z\n";
    for color in ["--color a", "--color b", "--color a --color b"] {
        let folder = Folder::new();
        folder.pipe(&format!("build - -o i.cdx --x x {color}"), rows).ok();
        for format in ["csv", "jsonl", "excel"] {
            let list = folder.ok(&format!("colors i.cdx --x 1..3 --format {format}"));
            assert_eq!(folder.pipe("count i.cdx --among -", &list).ok(), "3\n", "{list}");
        }
    }
}

#[test]
fn lines_are_read_in_the_type_of_the_color() {
    let count = |flags: &str, list: &str| {
        let folder = Folder::new();
        let rows = "x,a,b\n1,007,p\n2,7,p\n3,7,q\n";
        folder.pipe(&format!("build - -o i.cdx --x x {flags}"), rows).ok();
        folder.pipe("count i.cdx --among -", list).ok()
    };
    assert_eq!(count("--color a", "007\n"), "1\n");
    assert_eq!(count("--color a --color-type integer", "007\n"), "3\n");
    assert_eq!(count("--color a --color b", "7,p\n\"7\",q\n"), "2\n");
    assert_eq!(count("--color a --color b", "b\ta\np\t007\n"), "1\n");
}

#[test]
fn a_parquet_file_is_a_table() {
    let folder = Folder::new();
    folder.write("places.parquet", include_bytes!("../../cases/downloads/overture-places.parquet"));
    folder.ok("build places.parquet -o i.cdx --x geometry.x --color id");
    assert_eq!(folder.ok("distinct i.cdx --among places.parquet"), folder.ok("distinct i.cdx"));
    let other = events("");
    other.write("places.parquet", folder.read("places.parquet"));
    other.run("distinct i.cdx --among places.parquet").fails(2, &[r#"no column "user""#]);
}

#[test]
fn what_is_in_doubt_is_said() {
    let folder = events("");
    let ask = |list: &[u8]| folder.pipe("distinct i.cdx --among -", list);
    assert_eq!(ask(b"user_id\nann\n").fails(0, &[r#"lacks 1 of the 2 colors"#, "user_id"]), "1\n");
    assert_eq!(ask(b"ann\nuser\nbob\n").fails(0, &["lacks 1 of the 3 colors"]), "2\n");
    assert_eq!(ask(b"ann\n#user\nbob\n").fails(0, &["lacks 1 of the 3 colors"]), "2\n");
    assert_eq!(ask(b"").fails(0, &["has no colors"]), "0\n");
    ask(b"id,name\n1,ann\n").fails(2, &[r#"no column "user""#]);
    ask(b"ann\nRen\xe9\n").fails(2, &["UTF-8"]);
    folder.run("distinct i.cdx --among absent.txt").fails(1, &["absent.txt"]);

    let folder = Folder::indexed("x,y,c\n1,1,c\n2,2,d\n");
    assert_eq!(folder.pipe("count i.cdx --among -", "c\nd\n").fails(0, &["for a header"]), "1\n");
}
