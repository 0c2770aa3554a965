//! The one list of conditions.

use super::Condition;
use crate::parameter::{Parameter, Takes};

/// Every condition, in the order of the help.
pub static CONDITIONS: &[Condition] = &[
    Condition {
        parameter: Parameter::new(
            "x",
            Takes::Range(0),
            "RANGE",
            "The range of x: LO..HI (both included), LO.., ..HI or one value",
        ),
        is_setting: false,
        apply: |resolver, range| resolver.letter(0, range),
    },
    Condition {
        parameter: Parameter::new("y", Takes::Range(1), "RANGE", "The range of y"),
        is_setting: false,
        apply: |resolver, range| resolver.letter(1, range),
    },
    Condition {
        parameter: Parameter::new(
            "where",
            Takes::Columns,
            "NAME=RANGE",
            "NAME=RANGE for an axis, or NAME=VALUE for a category; repeat it for \"or\" on one \
             column, and for \"and\" on different ones",
        ),
        is_setting: false,
        apply: |resolver, columns| resolver.columns(columns),
    },
    Condition {
        parameter: Parameter::new(
            "not",
            Takes::Columns,
            "NAME=RANGE",
            "Leave out the points in this range, or with this value or color; those that lack a \
             value there stay",
        ),
        is_setting: false,
        apply: |resolver, columns| resolver.not(columns),
    },
    Condition {
        parameter: Parameter::new(
            "missing",
            Takes::Names,
            "NAME",
            "The points that lack a value of this column, or meet its other conditions",
        ),
        is_setting: false,
        apply: |resolver, names| resolver.missing(names),
    },
    Condition {
        parameter: Parameter::new(
            "present",
            Takes::Names,
            "NAME",
            "The points that have a value of this column",
        ),
        is_setting: false,
        apply: |resolver, names| resolver.present(names),
    },
    Condition {
        parameter: Parameter::new(
            "color",
            Takes::Colors,
            "VALUE",
            "The points of this color, with commas between its parts; repeat it for \"or\"",
        ),
        is_setting: false,
        apply: |resolver, colors| resolver.color(colors),
    },
    Condition {
        parameter: Parameter::new(
            "among",
            Takes::ColorList,
            "FILE",
            "The points of the colors in a file: one a line, or a table with the color's columns",
        ),
        is_setting: false,
        apply: |resolver, colors| resolver.among(colors),
    },
    Condition {
        parameter: Parameter::new(
            "contains",
            Takes::Strings,
            "TEXT",
            "A string that must occur, in an index built with --text; repeat it for \"or\"",
        ),
        is_setting: false,
        apply: |resolver, patterns| resolver.contains(patterns),
    },
    Condition {
        parameter: Parameter::new(
            "polygon",
            Takes::Polygon,
            "FILE|WKT",
            "A polygon that x and y must lie in or on: a file of boundaries, or GeoJSON or WKT itself",
        ),
        is_setting: false,
        apply: |resolver, polygon| resolver.polygon(polygon),
    },
    Condition {
        parameter: Parameter::switch(
            "globe",
            "Read polygons in degrees: an edge takes the short way round, and longitudes 360 apart \
             are one",
        ),
        is_setting: true,
        apply: |resolver, switch| resolver.globe(switch),
    },
    Condition {
        parameter: Parameter::new(
            "near",
            Takes::Place,
            "LON,LAT",
            "The center of a circle on the globe, where x is the longitude and y the latitude",
        ),
        is_setting: false,
        apply: |resolver, place| resolver.near(place),
    },
    Condition {
        parameter: Parameter::new(
            "radius",
            Takes::Quantity,
            "DISTANCE",
            "The circle's radius in m, km, mi or nmi, such as 15km",
        ),
        is_setting: false,
        apply: |resolver, distance| resolver.radius(distance),
    },
    Condition {
        parameter: Parameter::switch(
            "wrap",
            "Let an x range such as 170..-170 mean both outer parts",
        ),
        is_setting: true,
        apply: |resolver, switch| resolver.wrap(switch),
    },
    Condition {
        parameter: Parameter::new(
            "zone",
            Takes::Word,
            "NAME",
            "The time zone of dates, zoneless times and calendar buckets, such as Europe/Paris \
             [default: UTC]",
        ),
        is_setting: true,
        apply: |resolver, name| resolver.zone(name),
    },
    Condition {
        parameter: Parameter::new(
            "at-least",
            Takes::Quantity,
            "K",
            "Keep only the colors with K or more points that meet the conditions of this group",
        ),
        is_setting: false,
        apply: |resolver, points| resolver.at_least(points),
    },
    Condition {
        parameter: Parameter::group(
            "also",
            "Start a group: keep only the colors with a point that meets the conditions which \
             follow",
        ),
        is_setting: false,
        apply: |resolver, groups| resolver.also(groups),
    },
    Condition {
        parameter: Parameter::group(
            "never",
            "Start a group: leave out the colors with a point that meets the conditions which \
             follow",
        ),
        is_setting: false,
        apply: |resolver, groups| resolver.never(groups),
    },
];
