//! `--image` of series, retention and funnels.

use std::io::Cursor;

use super::events;
use crate::Folder;

/// The labels of the SVG, with `|` around each. The rows are printed as without it.
#[track_caller]
fn labels(folder: &Folder, line: &str) -> String {
    assert_eq!(folder.ok(&format!("{line} --image out.svg")), folder.ok(line));
    let svg = String::from_utf8(folder.read("out.svg")).unwrap();
    assert!(!svg.contains("NaN") && !svg.contains("=\"-"), "{svg}");
    let texts = svg.lines().filter_map(|it| it.strip_suffix("</text>")?.rsplit('>').next());
    format!("|{}|", Vec::from_iter(texts).join("|"))
}

#[test]
fn each_picture_has_its_numbers_and_words() {
    let folder = events("");
    let funnel = "funnel i.cdx --along time --not country=FR --window 30d \
                  --step --where event=view --step --where event=buy --step --where event=<b>&";
    for (line, expected) in [
        (
            "retention i.cdx --by time=week",
            &["|All cohorts|5|50.0%|25.0%|2024-01-01|4|50.0%|25.0%|2024-01-08|0|–|"][..],
        ),
        ("retention i.cdx --by time=quarter", &["|2024 Q1|5|"]),
        ("retention i.cdx --by time=hour", &["|share of the cohort|"]),
        ("retention i.cdx --by time=day --x 2030-01-01..", &["No values"]),
        (
            funnel,
            &[
                "|1. event=view|5|100%|2. event=buy|2|40.0%|40.0%|",
                "|3. event=&lt;b&gt;&amp;|0|0%|0%|",
                "within 30d",
                "not country=FR",
            ],
        ),
        ("funnel i.cdx --along n --step --color nobody --step", &["|0|–|2. any point|0|–|–|"]),
        (
            "funnel i.cdx --along n --step --color ann --y 1..3 --color cy --missing n",
            &["|1. user=ann or user=cy, n=1..3 or missing n|"],
        ),
        ("bins i.cdx --by time=hour-of-day --by time=weekday", &["|Sun|Sat|", "|22|"]),
        ("bins i.cdx --by time=day --rolling 7", &["rolling over 7 days"]),
        ("bins i.cdx --by time=15min --cumulative", &["Cumulative", "|2024-01-0"]),
        ("bins i.cdx --by time=week --lifecycle", &["|new|resurrected|returning|dormant|"]),
        ("bins i.cdx --by time=week --lifecycle --color nobody", &["|0|1|"]),
    ] {
        let found = labels(&folder, line);
        assert!(expected.iter().all(|it| found.contains(it)), "{line}: {found}");
    }
    let by_two = "bins i.cdx --by time=week --by event --lifecycle --image out.svg";
    folder.run(by_two).fails(2, &["one column"]);
}

#[test]
fn a_png_grows_with_its_steps() {
    let folder = events("");
    let height = |steps: usize| {
        folder.ok(&format!("funnel i.cdx --along n {} --image out.png", "--step ".repeat(steps)));
        png::Decoder::new(Cursor::new(folder.read("out.png"))).read_info().unwrap().info().height
    };
    assert!(height(32) > 5 * height(2));
}
