//! The formats that a user can name.

colordex_parse::choices! {
    /// A format of tables.
    Format, "an input format" {
        /// `csv`: delimited text, whatever the delimiter.
        Csv = "csv" | "tsv",
        /// `jsonl`: one JSON object a line, or any JSON document of objects.
        JsonLines = "jsonl" | "ndjson" | "json" | "geojson",
        /// `parquet`
        Parquet = "parquet",
        /// `xlsx`: an Excel workbook.
        Xlsx = "xlsx",
        /// `files`: each file is a row, with the columns `path`, `text` and `modified`.
        Files = "files",
    }
}
