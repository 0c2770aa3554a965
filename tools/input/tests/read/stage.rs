//! What holds in every format: the types of columns, zones, bad rows and notes.

use colordex_input::{ColumnType, Options};

use crate::{Outcome, options_with, read, read_with};

fn xs(change: impl FnOnce(&mut Options), cells: &[&str]) -> Outcome {
    let rows: String = cells.iter().map(|cell| format!("{cell},,\n")).collect();
    read_with(options_with(change), format!("x,y,c\n{rows}"))
}

#[test]
fn colors_that_look_missing_stay_with_a_note() {
    for word in ["NA", "NULL", "NaN", "None", r#""\N""#] {
        let color = word.trim_matches('"');
        read(format!("x,y,c\n1,2,{word}\n")).gives(&[format!("1|2|{color}")]).notes("--null");
        let told = options_with(|options| options.nulls = vec![color.into()]);
        assert_eq!(
            read_with(told, format!("x,y,c\n1,2,{word}\n")).gives(&["1|2|-"]).notes.len(),
            1
        );
    }
    read("x,y,c\n1,2,\\N\n").gives(&["1|2|-"]);
}

#[test]
fn labels_are_integers_on_request() {
    let text = "x,y,c\n1,2,101\n1,2,101.0\n1,2,NA\n";
    read(text).gives(&["1|2|101", "1|2|101.0", "1|2|NA"]).notes("--color-type integer");
    let integers = || options_with(|options| options.color_type = Some(ColumnType::Integer));
    read_with(integers(), text).gives(&["1|2|#101", "1|2|#101", "1|2|-"]);
    read_with(integers(), "x,y,c\n1,2,1.5\n").fails(&["line 2", "not an integer"]);
}

#[test]
fn a_period_is_its_first_instant() {
    let start = |options: &mut Options| options.x_type = Some(ColumnType::Start);
    for (cell, first) in [
        ("2020", "2020-01-01"),
        ("202005", "2020-05-01"),
        ("May 2020", "2020-05-01"),
        ("2020M05", "2020-05-01"),
        ("2020-Q3", "2020-07-01"),
        ("2020-W53", "2020-12-28"),
        ("2019/2020", "2019-01-01"),
        ("2020-05/06", "2020-05-01"),
        ("2020-05-03/06", "2020-05-03"),
        ("2020/05/03", "2020-05-03"),
        ("2020-05-03T08:00+02:00/P1D", "2020-05-03T06:00:00Z"),
    ] {
        xs(start, &[cell]).gives(&[format!("{first}||-")]);
    }
    for cell in ["2020-13", "2021-W53", "2020-02-30/2020-03-01", "2020-05-03/soon", "7"] {
        xs(start, &[cell]).fails(&["line 2"]);
    }
    xs(|_| (), &["2020-05", "NA"]).gives(&["2020-05-01||-", "||-"]).notes("year-months");
    xs(|_| (), &["2020-05", "2020-05-03"]).fails(&["line 2", "--x-type start"]);
}

#[test]
fn a_repeated_time_is_stated_and_a_skipped_one_refused() {
    let paris = |options: &mut Options| options.zone = "Europe/Paris".parse().unwrap();
    xs(paris, &["2024-01-31 08:00", "2024-10-27 02:30", "2024-10-27 02:30+01:00"])
        .gives(&["2024-01-31T07:00:00Z||-", "2024-10-27T00:30:00Z||-", "2024-10-27T01:30:00Z||-"])
        .notes("line 3: column \"x\" has local times that occur twice");
    xs(paris, &["2024-03-31 02:30"]).fails(&["line 2", "skip"]);
}

#[test]
fn a_wrong_epoch_unit_gets_a_note() {
    let seconds = |options: &mut Options| options.x_type = Some(ColumnType::EpochSeconds);
    let millis = |options: &mut Options| options.x_type = Some(ColumnType::EpochMillis);
    xs(seconds, &["1706700000000"]).notes("the unit of --x-type");
    xs(millis, &["1706700000"]).notes("1970-01-20");
    assert_eq!(xs(seconds, &["0", "1706700000"]).notes.len(), 1);
}

#[test]
fn only_the_first_bad_rows_are_named() {
    let cells = ["1", "?", "?", "2,", "?", "?", "?", "?", "3"];
    let outcome = xs(|options| options.skip_bad_rows = 7, &cells);
    outcome.gives(&["1||-", "3||-"]).notes("left out t, line 5: the row has 4 fields");
    assert_eq!(outcome.notes.iter().filter(|note| note.starts_with("left out")).count(), 5);
    xs(|options| options.skip_bad_rows = 6, &cells)
        .fails(&["line 9", "the 6 that --skip-bad-rows"]);
}
