//! Why a cell is not a coordinate.

/// Why a text is not a number or a time that an axis can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It is neither a number nor a time.
    Unreadable,
    /// `1,234` with nothing to show what the comma is.
    EitherMark,
    /// Its decimal mark is not that of its column.
    OtherMark,
    /// `01/02/2024` with nothing to show which is the day.
    EitherOrder,
    /// Its order of day and month is not that of its column.
    OtherOrder,
    /// Its year has two digits.
    ShortYear,
    /// A date or time such as February 30.
    NoSuchTime,
    /// It names a zone, such as `CET`, in place of an offset.
    NamedZone,
    /// It is a time without a date.
    TimeOfDay,
    /// It is finer than a nanosecond.
    TooFine,
    /// Its text is over 4 KiB.
    TooLong,
    /// It fits neither a decimal nor a double.
    TooManyDigits,
    /// It does not fit the type that the user gave.
    NotOfType,
    /// It is a period, such as a month.
    Period,
    /// The clocks of its zone skip it.
    SkippedTime,
    /// It is not a geometry.
    NoGeometry,
    /// It is a geometry other than a point.
    NoPoint,
}

impl Fault {
    /// The cause and the remedy, to follow the cell's text. A type's name can follow `flag`.
    pub fn explain(self, flag: &str) -> String {
        match self {
            Fault::Unreadable => {
                "is not a number, date or timestamp; correct it, or pass it to --null if it \
                 stands for a missing value"
            }
            Fault::EitherMark => {
                "could have a decimal mark or a thousands separator; pass --decimal point (1,234.5) \
                 or --decimal comma (1.234,5)"
            }
            Fault::OtherMark => {
                "has a different decimal mark than the column is read with; correct it, or pass \
                 --decimal comma or --decimal point"
            }
            Fault::EitherOrder => {
                "could have the day or the month first; pass --date-order dmy or --date-order mdy"
            }
            Fault::OtherOrder => {
                "has day and month in a different order than the column is read in; correct it, \
                 or pass --date-order dmy or --date-order mdy"
            }
            Fault::ShortYear => "has no four-digit year; export the dates as in 2024-01-31",
            Fault::NoSuchTime => "is a date or time that does not exist",
            Fault::NamedZone => "has a zone's name where an offset such as +01:00 or Z is needed",
            Fault::TooFine => "is finer than a nanosecond; round it first",
            Fault::TooLong => "is longer than the limit of 4 KiB on a coordinate",
            Fault::SkippedTime => {
                "is a time that the clocks of --zone skip; correct it, or give its offset"
            }
            Fault::NoGeometry => "is not a point in WKT, WKB or GeoJSON",
            Fault::NoPoint => "is a shape other than a point; export the shapes' centroids",
            Fault::TooManyDigits => {
                return format!("fits neither 38 digits nor a double; pass {flag}float to round it");
            }
            Fault::TimeOfDay => {
                let remedy = "to read it as seconds since midnight";
                return format!("is a time without a date; pass {flag}time {remedy}");
            }
            Fault::Period => {
                return format!("is a period; pass {flag}start to read each as its first instant");
            }
            Fault::NotOfType => {
                let flag = flag.trim_end_matches([' ', '=']);
                return format!("does not fit the type given by {flag}");
            }
        }
        .into()
    }
}
