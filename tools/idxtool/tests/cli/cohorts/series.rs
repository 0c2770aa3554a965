//! The steps and measures of bins, retention, and funnels.

use super::{cells, events};

const VIEW_BUY: &str = "--step --where event=view --step --where event=buy";

#[test]
fn bins_have_a_column_for_each_measure() {
    let folder = events("");
    for (flags, expected) in [
        ("--counts", "distinct,count 4,5 2,3 2,3"),
        ("--week-start Sunday", "distinct 3 3 2"),
        ("--rolling 2 --x 2024-01-08..", "distinct 4 4"),
        ("--cumulative --x 2024-01-08..", "distinct 2 4"),
        (
            "--lifecycle --counts",
            "new,returning,resurrected,dormant,count 4,0,0,0,5 0,2,0,2,3 1,0,1,2,3",
        ),
    ] {
        assert_eq!(cells(&folder, &format!("bins i.cdx --by time=week {flags}"), 2), expected);
    }
    let weekdays = cells(&folder, "bins i.cdx --by time=weekday", 0);
    assert_eq!(weekdays, "time,distinct 1,2 2,2 3,2 4,0 5,0 6,0 7,1");
    let hours = folder.ok("bins i.cdx --by time=weekday --by time=hour-of-day --zone Europe/Paris");
    assert!(hours.lines().count() == 1 + 7 * 24 && hours.contains("\n3,0,1\n"), "{hours}");
}

#[test]
fn local_times_have_their_offsets_and_can_be_asked_about() {
    let folder = events("");
    let bins = "bins i.cdx --x-bins day --x 2024-03-10 --zone America/St_Johns --local-times";
    let day = "2024-03-10T00:00:00-03:30,2024-03-10T23:59:59.999999999-02:30,0";
    assert_eq!(folder.ok(bins).lines().last(), Some(day));
    let point = folder.ok("points i.cdx --y 3 --zone Asia/Tokyo --local-times --format jsonl");
    assert!(point.starts_with(r#"{"time":"2024-01-03T08:30:00+09:00","#), "{point}");
    let weeks = folder.ok("bins i.cdx --by time=week --zone Asia/Tokyo --local-times");
    assert_eq!(folder.pipe("distinct i.cdx --queries -", weeks).ok(), "4\n2\n2\n");
}

#[test]
fn retention_follows_each_cohort() {
    let folder = events("--shards 2");
    let first = folder.ok("retention i.cdx --by time=week");
    let start = "time_min,time_max,period,distinct\n\
                 2024-01-01T00:00:00Z,2024-01-07T23:59:59.999999999Z,0,4\n";
    assert!(first.starts_with(start), "{first}");
    for (flags, expected) in [
        ("", "0,4 1,2 2,1 0,0 1,0 0,1"),
        ("--recurring --periods 1", "0,4 1,2 0,2 1,0 0,2"),
        ("--where event=view --return --where event=buy", "0,3 1,1 2,1 0,1 1,0 0,1"),
        ("--where event=buy --periods 1 --return", "0,2 1,2 0,0 1,0 0,1"),
        ("--return --x 2024-01-08 --never --color bob --periods 1", "0,3 1,1 0,0 1,0 0,1"),
    ] {
        let found = cells(&folder, &format!("retention i.cdx --by time=week {flags}"), 2);
        assert_eq!(found, format!("period,distinct {expected}"), "{flags}");
    }
}

#[test]
fn a_funnel_counts_each_step() {
    let folder = events("");
    for (flags, expected) in [
        ("--along time", "1,5 2,2"),
        ("--along time --window 7d", "1,5 2,1"),
        ("--along time --window 7d --strict", "1,5 2,1"),
        ("--along time --window 167.9h --strict", "1,5 2,0"),
        ("--along n --window 1", "1,5 2,1"),
        ("--along time --not country=US", "1,2 2,1"),
    ] {
        let found = cells(&folder, &format!("funnel i.cdx {flags} {VIEW_BUY}"), 0);
        assert_eq!(found, format!("step,distinct {expected}"), "{flags}");
    }
    let zoned =
        "--step --x 2024-01-03 --step --y 9 --along time --zone Europe/Paris --format jsonl";
    let rows = folder.ok(&format!("funnel i.cdx {zoned}"));
    assert_eq!(rows, "{\"step\":1,\"distinct\":2}\n{\"step\":2,\"distinct\":1}\n");
}

#[test]
fn likely_mistakes_get_a_note() {
    let folder = events("--zone Europe/Paris");
    for (line, words) in [
        ("retention --by time=week", "--zone Europe/Paris"),
        ("bins --by time=hour-of-day", "--zone Europe/Paris"),
        ("count --also --not time=2024-01-03", "--zone Europe/Paris"),
        ("bins --rolling 7", "20 equal buckets"),
        ("points --local-times", "without --zone"),
        ("retention --by time=week --x 2024-01-03.. --zone UTC", "first bucket is short"),
        ("bins --x-bins day --lifecycle --x ..2024-01-09T12:00 --zone UTC", "last bucket is short"),
        ("bins --by time=weekday --week-start sun --zone UTC", "always Monday"),
        ("funnel --along n --where event=view --step --where event=buy", "needs a --step too"),
        ("funnel --along n --where event=view --step --where event=buy --step --y 9", "meet both"),
        ("funnel --along n --step --where event=buy --step --where event=buy", "--strict"),
        ("funnel --along n --step --where event=buy --step", "step 2 has no conditions"),
    ] {
        folder.run(&format!("{line} i.cdx")).fails(0, &[words]);
    }
    let whole = "retention i.cdx --by time=week --x 2024-01-07..2024-01-20 --week-start sunday";
    assert_eq!(folder.run(&format!("{whole} --zone Asia/Tokyo")).err, "");
}

#[test]
fn wrong_calls_exit_with_2() {
    let folder = events("");
    let many = format!("funnel --along n {}", "--step ".repeat(33));
    for (line, words) in [
        ("bins --rolling 0", "at least 1"),
        ("bins --rolling 7d", "whole number"),
        ("bins --rolling 2 --lifecycle", "only one"),
        ("bins --by event --cumulative", "axis"),
        ("bins --by time=7min", "divide a day"),
        ("bins --by time=week --week-start sonntag", "such as sunday"),
        ("retention", "time=week"),
        ("retention --by time=week --by country", "--by once"),
        ("retention --by time=weekday", "cycle"),
        ("retention --by time=week --return --return", "twice"),
        ("funnel --step", "--along"),
        ("funnel --along time", "--step"),
        ("funnel --along event --step", "is a category"),
        ("funnel --along time --step --window 7", "such as 30min"),
        ("funnel --along time --step --window 30m", "such as 30min"),
        ("funnel --along n --step --window 7d", "plain number"),
        ("funnel --along n --step --window -1", "from 0"),
        ("funnel --along n --step --step --where n=x", "--step 2"),
        (&many, "at most 32"),
    ] {
        assert_eq!(folder.run(&format!("{line} i.cdx")).fails(2, &[words]), "", "{line}");
    }
}
