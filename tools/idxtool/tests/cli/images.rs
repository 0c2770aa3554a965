//! `bins --image`.

use std::io::Cursor;

use crate::Folder;

const CSV: &str = "x,y,c\n2024-01-31,1,a\n2024-03-01,1,a\n2024-03-02,1,b\n2024-03-31,2,c\n";

fn svg(folder: &Folder, flags: &str) -> String {
    let bins = format!("bins i.cdx {flags}");
    assert_eq!(folder.ok(&format!("{bins} --image out.SVG")), folder.ok(&bins));
    String::from_utf8(folder.read("out.SVG")).unwrap()
}

#[test]
fn bars_are_as_tall_as_their_counts() {
    let chart = svg(&Folder::indexed(CSV), "--x-bins month");
    let height = |bar: &str| bar.split('"').nth(7).unwrap().parse().unwrap();
    let bars: Vec<f32> =
        chart.lines().filter(|line| line.contains("#2b7bba")).map(height).collect();
    assert!(bars.len() == 2 && (bars[1] - 3.0 * bars[0]).abs() < 2.0, "{bars:?}");
    for label in ["Distinct c by x", "2024-01", "2024-02", "2024-03", "0", "3"] {
        assert!(chart.contains(&format!(">{label}</text>")), "{label} in {chart}");
    }
}

#[test]
fn any_bins_can_be_drawn() {
    let folder = Folder::indexed(CSV);
    for flags in
        ["--x-bins 1", "--y-bins 1", "--x-bins day --y-bins 500 --y 0..999", "--y 7..9 --y-bins 2"]
    {
        let chart = svg(&folder, flags);
        assert!(chart.contains(">2024-0") && !chart.contains("NaN"), "{chart}");
    }
    assert!(svg(&folder, "--x 2030-01-01..").contains("No values"));
}

#[test]
fn ticks_are_round_wherever_the_buckets_end() {
    let labels = |csv: &str| {
        let chart = svg(&Folder::indexed(&format!("x,y,c\n{csv}")), "--x-bins 7 --y-bins 3");
        Vec::from_iter(
            chart
                .lines()
                .filter_map(|it| Some(it.strip_suffix("</text>")?.rsplit('>').next()?.to_owned())),
        )
    };
    for (csv, expected) in [
        ("-179.64,0.013,a\n178.82,0.731,b\n", &["-150", "0", "150", "0.1", "0.3", "0.7"][..]),
        ("2023-11-17,13,a\n2024-06-03,9377,b\n", &["2023-12", "2024-06", "1000", "9000"]),
        (
            "2024-01-31T22:13:09Z,1,a\n2024-02-01T02:41:00Z,1,b\n",
            &["2024-01-31 23:00", "2024-02-01 02:00"],
        ),
    ] {
        let found = labels(csv);
        assert!(expected.iter().all(|it| found.iter().any(|label| label == it)), "{found:?}");
    }
}

#[test]
fn uneven_counts_get_a_log_scale() {
    let crowd: String = (0..200).map(|color| format!("1,1,{color}\n")).collect();
    let chart = svg(&Folder::indexed(&format!("x,y,c\n{crowd}2,2,a\n3,3,a\n")), "--y-bins 3");
    assert!([">distinct c (log scale)<", ">10<", ">200<"].iter().all(|it| chart.contains(it)));
}

#[test]
fn a_name_is_not_markup() {
    let folder = Folder::new();
    folder.pipe("build - -o i.cdx --x x --color <b>&\x07", "x,<b>&\x07\n1,a\n").ok();
    assert!(svg(&folder, "").contains(r">Distinct &lt;b&gt;&amp;\u{7} by x<"));
}

#[test]
fn a_png_has_its_title_painted() {
    let folder = Folder::indexed(CSV);
    folder.ok("bins i.cdx --x-bins week --y-bins 2 --image out.png");
    let mut reader = png::Decoder::new(Cursor::new(folder.read("out.png"))).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let line = reader.next_frame(&mut pixels).unwrap().line_size;
    let ink = pixels[..90 * line].iter().filter(|&&channel| channel < 100).count();
    assert!((1000..50_000).contains(&ink), "{ink}");
}

#[test]
fn other_names_are_refused() {
    let folder = Folder::indexed(CSV);
    folder.run("bins i.cdx --image in.csv").fails(2, &[".svg or .png"]);
    folder.write("index.png", folder.read("i.cdx"));
    folder.run("bins index.png --image ./index.png").fails(2, &["that is the index"]);
    folder.run("bins i.cdx --image absent/out.png").fails(1, &["absent/out.png"]);
}
