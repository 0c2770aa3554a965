//! Workbooks, archives, folders and logs.

use super::with_cases;

/// What `question` prints for an index of `input` that is built with `columns`.
#[track_caller]
fn ask(input: &str, columns: &str, question: &str) -> String {
    let folder = with_cases(&[input]);
    folder.ok(&format!("build {input} -o i {columns}"));
    folder.ok(question)
}

#[test]
fn workbooks_give_the_values_that_a_spreadsheet_shows() {
    for input in ["inline-and-value.xlsx", "workbook-at-root.xlsx"] {
        assert_eq!(ask(input, "--x age --color patient", "distinct i --x 30..40"), "2\n");
    }
    assert_eq!(ask("milliseconds.xlsx", "--x x --color c", "distinct i --x 2024-01-31"), "1\n");
    assert_eq!(ask("escapes.xlsx", "--x x --color c", "distinct i"), "2\n");
    let folder = with_cases(&["uncalculated.xlsx"]);
    folder.run("build uncalculated.xlsx -o i --x x --color c").fails(1, &["formula"]);
}

#[test]
fn archives_and_folders_lose_no_rows() {
    for input in ["dot-dot.zip", "two-cores.zip"] {
        assert_eq!(ask(input, "--x x --color c", "count i"), "3\n");
    }
    assert_eq!(ask("rotated", "--x date --color c-ip", "distinct i"), "3\n");
}

#[test]
fn an_iceberg_table_is_not_read_with_its_deleted_rows() {
    let folder = with_cases(&["iceberg"]);
    let build = |input| folder.run(&format!("build {input} -o i --x time --color user"));
    build("iceberg").fails(1, &["Iceberg"]);
    build("iceberg/data").fails(1, &["Iceberg"]);
    build("iceberg/data/00001.parquet").notes(&["Iceberg", "deleted rows"]);
}

#[test]
fn logs_feather_and_bzip2_are_built_and_added_from_files_and_pipes() {
    let cabs = "--x lon --y lat --color cab";
    for (input, columns, range, distinct) in [
        ("access.log", "--x time --color ip", "--x 2024-03-01 --zone Europe/Paris", "3\n"),
        ("cabs.feather", cabs, "", "5\n"),
        ("cabs.csv.bz2", cabs, "", "5\n"),
    ] {
        let folder = with_cases(&[input]);
        let count = || folder.ok("count i").trim().parse::<u64>().unwrap();
        folder.ok(&format!("build {input} -o i {columns}"));
        let rows = count();
        folder.pipe("add i -", folder.read(input)).ok();
        assert_eq!(count(), 2 * rows);
        assert_eq!(folder.ok(&format!("distinct i {range}")), distinct);
    }
}
