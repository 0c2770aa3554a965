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
        /// `arrow`: Arrow IPC, as a file (Feather) or a stream.
        Arrow = "arrow" | "arrows" | "feather" | "ipc",
        /// `log`: a web server's log, in the common or the combined format.
        Log = "log" | "common" | "combined",
        /// `xlsx`: an Excel workbook.
        Xlsx = "xlsx",
        /// `files`: each file is a row, with the columns `path`, `text` and `modified`.
        Files = "files",
    }
}
