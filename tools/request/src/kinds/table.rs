//! The one list of the kinds of query.

use super::{Bins, Count, Funnel, Gives, Kind, Listing, Question, Reading, Retention};
use crate::parameter::{Parameter, Takes};

/// Every kind of query, in the order of the help.
pub static KINDS: &[Kind] = &[
    Kind {
        name: "distinct",
        about: "Count the different colors that meet some conditions",
        examples: &[
            "quakes.cdx --x -125..-114 --y 32..42",
            "visits.cdx --x 2024-03 --within 5%",
            "ships.cdx --where time=2024-03-01..2024-03-31 --where type=tanker",
            "birds.cdx --near 8.54,47.37 --radius 15km",
            "birds.cdx --regions counties.geojson --format geojson",
            "posts.cdx --contains 'storm surge' --x 2024-01-01..",
            "quakes.cdx --queries boxes.csv --threads 4",
            "events.cdx --where event=view --also --where event=buy --never --where event=refund",
            "events.cdx --where time=2024-03 --not country=US --at-least 5",
        ],
        options: &[
            number("threshold", "T", "Print min(answer, T + 1), and stop as soon as that is known"),
            number(
                "within",
                "PERCENT",
                "Print LOW HIGH, which enclose the answer and are at most this far apart, such as 5%",
            ),
            Parameter::switch("explain", "Write the plan and its work to standard error"),
        ],
        gives: Gives::Number,
        read: |it| Count::DISTINCT.with(it.options).map(Question::Count),
    },
    Kind {
        name: "count",
        about: "Count the points that meet some conditions",
        examples: &["quakes.cdx --x -125..-114 --y 32..42"],
        options: &[number("threshold", "T", "Print min(answer, T + 1)")],
        gives: Gives::Number,
        read: |it| Count::POINTS.with(it.options).map(Question::Count),
    },
    Kind {
        name: "colors",
        about: "List once each color that meets some conditions, in no set order",
        examples: &[
            "birds.cdx --polygon reserve.geojson --top 10",
            "quakes.cdx --x -125..-114 --y 32..42 --counts",
        ],
        options: &[
            Parameter::switch(
                "counts",
                "Add each color's number of points, which reads every point that meets the conditions",
            ),
            number(
                "top",
                "K",
                "List only the K colors with the most points, with their counts: most first, ties \
                 by color",
            ),
            number("limit", "N", "Stop after N colors"),
        ],
        gives: Gives::Rows,
        read: |&Reading { options, .. }| {
            let top = options.count("top")?;
            let counts = options.is_on("counts") || top.is_some();
            Ok(Question::Listing(Listing::Colors { counts, top, limit: options.count("limit")? }))
        },
    },
    Kind {
        name: "points",
        about: "List the points that meet some conditions, in no set order\n\n\
                In an index of text they are the occurrences: each with its row's number, from 1, \
                and its offset in bytes, from 0.",
        examples: &[
            "quakes.cdx --y 60.. --limit 10 --format jsonl",
            "src.cdx --contains TODO --context 40",
            "events.cdx --color ann --zone Europe/Paris --local-times",
        ],
        options: &[
            number("limit", "N", "Stop after N points"),
            number("context", "N", "Add each match, with up to N bytes of its text on each side"),
            LOCAL_TIMES,
        ],
        gives: Gives::Rows,
        read: |&Reading { options, .. }| {
            let context = options.count("context")?;
            Ok(Question::Listing(Listing::Points { context, limit: options.count("limit")? }))
        },
    },
    Kind {
        name: "bins",
        about: "Count the different colors in each bucket of one or two columns\n\n\
                The buckets partition the rectangle, and each row has its bucket's first and last \
                possible value. An open side ends where the data does.",
        examples: &[
            "visits.cdx --x 2024-01-01.. --x-bins week",
            "quakes.cdx --x -125..-114 --y 32..42 --x-bins 11 --y-bins 10 --image map.png",
            "ships.cdx --by time=month --by type --zone Europe/Oslo",
            "events.cdx --by time=day --rolling 28",
            "events.cdx --by time=week --lifecycle --image growth.png",
            "events.cdx --by time=hour-of-day --by time=weekday --counts",
        ],
        options: &[
            number(
                "x-bins",
                "N",
                "The number of equal buckets of x, or on a time axis minute, 15min, hour, 6h, day, \
                 week, month, quarter, year, hour-of-day or weekday [default: 20]",
            ),
            number("y-bins", "N", "The same for y [default: y is not cut]"),
            Parameter::new(
                "by",
                Takes::Columns,
                "NAME[=STEP]",
                "Cut this axis (into 20, unless a step is given) or category instead; once or \
                 twice",
            ),
            WEEK_START,
            Parameter::switch("counts", "Add a column with the number of points"),
            number(
                "rolling",
                "N",
                "Count the colors of each bucket and the N - 1 before it, also before the range",
            ),
            Parameter::switch(
                "cumulative",
                "Count the colors of each bucket and all before it in the range",
            ),
            Parameter::switch(
                "lifecycle",
                "Count the new, returning, resurrected and dormant colors of each bucket",
            ),
            LOCAL_TIMES,
        ],
        gives: Gives::Chart,
        read: |it| Ok(Question::Listing(Listing::Bins(Bins::read(it)?))),
    },
    Kind {
        name: "retention",
        about: "Count how many colors of each cohort come back in each later period\n\n\
                A cohort is the colors whose first point that meets the conditions lies in a \
                bucket. Period 0 is its size, and period k those of it with a point k buckets \
                later.",
        examples: &[
            "events.cdx --by time=week --periods 8 --image cohorts.png",
            "events.cdx --by time=month --where event=signup --return --where event=buy",
        ],
        options: &[
            Parameter::new(
                "by",
                Takes::Columns,
                "NAME=STEP",
                "The axis and the buckets of the cohorts, such as time=week (required)",
            ),
            WEEK_START,
            Parameter::group(
                "return",
                "Start a group: a return is a point that meets the conditions which follow \
                 [default: those of the cohort]",
            ),
            Parameter::switch(
                "recurring",
                "Let a cohort be all colors of its bucket, and not only the new ones",
            ),
            number("periods", "N", "Stop after period N [default: at the end of the range]"),
            LOCAL_TIMES,
        ],
        gives: Gives::Chart,
        read: |it| Ok(Question::Listing(Listing::Retention(Retention::read(it)?))),
    },
    Kind {
        name: "funnel",
        about: "Count the colors that take some steps in order\n\n\
                Step k counts the colors that have points for the steps 1 to k, in that order. The \
                conditions before the first step hold for every step.",
        examples: &[
            "events.cdx --along time --step --where event=view --step --where event=buy \
             --window 7d",
            "ships.cdx --along time --step --polygon oslo.json --step --polygon kiel.json \
             --image trips.png",
        ],
        options: &[
            Parameter::new(
                "along",
                Takes::Word,
                "NAME",
                "The axis that orders the steps (required)",
            ),
            Parameter::group(
                "step",
                "Start a group: the next step is a point that meets the conditions which follow",
            ),
            number(
                "window",
                "DURATION",
                "The most time from the first step to the last, such as 90s, 30min, 6h or 7d; on \
                 an axis of numbers, a number",
            ),
            Parameter::switch("strict", "Ask for each step to come later than the one before"),
        ],
        gives: Gives::Chart,
        read: |it| Ok(Question::Listing(Listing::Funnel(Funnel::read(it)?))),
    },
];

const WEEK_START: Parameter = Parameter::new(
    "week-start",
    Takes::Word,
    "DAY",
    "The first day of a week, such as sunday [default: monday]",
);

const LOCAL_TIMES: Parameter = Parameter::switch(
    "local-times",
    "Write times in the --zone, with their offsets, and not in UTC",
);

const fn number(name: &'static str, value_name: &'static str, help: &'static str) -> Parameter {
    Parameter::new(name, Takes::Quantity, value_name, help)
}
