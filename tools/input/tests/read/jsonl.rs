use crate::read;

#[test]
fn objects_are_rows() {
    let text = r#"{"x": 9007199254740993, "y": 1.234, "c": "a\u00e9\n", "more": {"x": [1]}}

        {"c": 31415926535897932381, "y": "2024-01-31", "\u0078": 1e2}
        {"x": null, "c": true}
        {"x": 1, "Y": 2, "c": ""}
        {"x": 1, "c": null}"#;
    let rows = [
        "9007199254740993|1.234|aé\n",
        "100|2024-01-31|31415926535897932381",
        "||true",
        "1|2|",
        "1||-",
    ];
    read(text).gives(&rows).notes("JSON Lines");
    read("{\"x\":1,\"X\":9,\"y\":2,\"c\":3}\r\n{\"X\":9}").gives(&["1|2|3", "||-"]);
}

#[test]
fn faults_name_their_line() {
    for (line, part) in [
        (r#"{"x": 1, "y": 2, "c": "a""#, "not valid JSON"),
        (r#"{"x": NaNs}"#, "not valid JSON"),
        (r#"{"x": 1} {"x": 2}"#, "not valid JSON"),
        ("[1, 2, 3]", "not a JSON object"),
        (r#"{"x": 1, "x": 2}"#, "twice"),
        (r#"{"x": true}"#, "not a number"),
        (r#"{"c": ["a"]}"#, "not a color"),
    ] {
        read(format!("{{\"x\":1,\"y\":2,\"c\":3}}\n{line}\n")).fails(&["line 2", part]);
    }
    read(r#"{"x": 1, "y": 2, "colour": 3}"#).fails(&["no column \"c\"", "\"colour\""]);
}
