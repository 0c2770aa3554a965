//! `/openapi.json`: the routes, from the tables that the command line is made of too.

use colordex_request::{CONDITIONS, Gives, KINDS, Kind, Parameter, Takes};
use serde_json::{Value, json};

use super::batch::QUERIES;
use super::content::{CSV, JSON, NOTES};

const ABOUT: &str = "Exact distinct counts in ranges. Each parameter is the flag of idxtool with \
                     the same name. A query's route may end in .csv, .excel or .jsonl, which gives \
                     the answer in that format.";

pub fn describe(needs_token: bool) -> Vec<u8> {
    let mut paths = Value::from_iter(KINDS.iter().map(|it| (format!("/{}", it.name), path(it))));
    paths["/schema"] = json!({ "get": {
        "operationId": "schema",
        "summary": "Describe the index and its columns",
        "responses": responses(json!({
            "description": "The description",
            "content": { JSON: { "schema": named("Schema") } },
        })),
    } });
    let document = json!({
        "openapi": "3.1.0",
        "info": {
            "title": "idxtool serve",
            "version": env!("CARGO_PKG_VERSION"),
            "description": ABOUT,
        },
        "paths": paths,
        "security": if needs_token { json!([{ "token": [] }]) } else { json!([]) },
        "components": {
            "securitySchemes": { "token": { "type": "http", "scheme": "bearer" } },
            "schemas": schemas(),
        },
    });
    format!("{document}\n").into()
}

fn path(kind: &Kind) -> Value {
    let (summary, description) = kind.about.split_once("\n\n").unwrap_or((kind.about, ""));
    let mut body = object_of(kind.parameters());
    let mut content = json!({});
    let mut answer = named("Rows");
    if kind.gives == Gives::Number {
        let description = "A batch: the conditions that each query has beside the common ones";
        body["properties"][QUERIES] =
            json!({ "type": "array", "items": named("Conditions"), "description": description });
        let description = "A batch, as idxtool's --queries reads it";
        content[CSV] = json!({ "schema": { "type": "string", "description": description } });
        answer = json!({ "anyOf": [named("Number"), named("Rows")] });
    }
    content[JSON] = json!({ "schema": body });
    let operation = |method: &str| {
        json!({
            "operationId": format!("{method}_{}", kind.name),
            "summary": summary,
            "description": description,
            "parameters": Value::from_iter(kind.parameters().map(in_address)),
            "responses": responses(answer_in(&answer)),
        })
    };
    let mut post = operation("post");
    post["requestBody"] = json!({ "content": content });
    json!({ "get": operation("get"), "post": post })
}

fn answer_in(schema: &Value) -> Value {
    let header = |about: &str| json!({ "description": about, "schema": { "type": "string" } });
    json!({
        "description": "The answer",
        "headers": {
            "server-timing": header("The milliseconds of work, as query;dur=0.25"),
            NOTES: header("The notes of an answer that is no JSON object, as a JSON array"),
        },
        "content": { JSON: { "schema": schema }, CSV: { "schema": { "type": "string" } } },
    })
}

fn responses(success: Value) -> Value {
    let content = json!({ JSON: { "schema": named("Error") } });
    json!({ "200": success, "default": { "description": "A refusal", "content": content } })
}

/// A group is JSON there too, since a client need not keep the order of the parameters.
fn in_address(parameter: &Parameter) -> Value {
    let mut about =
        json!({ "name": parameter.name, "in": "query", "description": help(parameter) });
    let text = json!({ "type": "string" });
    match parameter.takes {
        Takes::Group => about["content"] = json!({ JSON: { "schema": in_body(parameter) } }),
        Takes::Switch => about["schema"] = json!({ "type": "boolean" }),
        _ if parameter.repeats() => about["schema"] = list_of(text),
        _ => about["schema"] = text,
    }
    about
}

fn in_body(parameter: &Parameter) -> Value {
    let one = match parameter.takes {
        Takes::Switch => json!({ "type": "boolean" }),
        Takes::Quantity | Takes::Range(_) => json!({ "type": ["string", "number"] }),
        Takes::Word | Takes::Columns | Takes::Strings | Takes::Place | Takes::Names => {
            json!({ "type": "string" })
        }
        Takes::Polygon => json!({ "type": ["string", "object"] }),
        Takes::Colors | Takes::ColorList => named("Color"),
        Takes::Group => named("Conditions"),
    };
    let mut schema =
        if parameter.repeats() { json!({ "anyOf": [one, list_of(one.clone())] }) } else { one };
    schema["description"] = help(parameter).into();
    schema
}

/// The command line's help, but where that speaks of files or of the order of flags.
fn help(parameter: &Parameter) -> String {
    match parameter.takes {
        Takes::Polygon => "A polygon that x and y must lie in or on, as WKT or GeoJSON".into(),
        Takes::ColorList => "The points of these colors".into(),
        Takes::Group => {
            let help = parameter.help.replace("Start a group", "A group");
            help.replace("the conditions which follow", "its conditions")
        }
        _ => {
            parameter.help.replace("Write the plan and its work to standard error", "Add the plan")
        }
    }
}

fn object_of(parameters: impl Iterator<Item = &'static Parameter>) -> Value {
    let properties = Value::from_iter(parameters.map(|it| (it.name, in_body(it))));
    json!({ "type": "object", "properties": properties, "additionalProperties": false })
}

fn schemas() -> Value {
    let count = json!({ "type": "integer", "minimum": 0 });
    let text = json!({ "type": "string" });
    let texts = list_of(text.clone());
    let cell = json!({ "type": ["string", "number", "null"] });
    let row = json!({ "type": "object", "additionalProperties": cell });
    let end = json!({ "type": ["string", "null"] });
    json!({
        "Conditions": object_of(CONDITIONS.iter().map(|condition| &condition.parameter)),
        "Color": {
            "description": "A value, or its parts in an array, an object or a row of CSV",
            "anyOf": [cell, list_of(cell.clone()), row],
        },
        "Number": { "type": "object", "properties": {
            "distinct": count, "count": count, "low": count, "high": count,
            "explain": texts, "notes": texts,
        } },
        "Rows": { "type": "object", "required": ["rows"], "properties": {
            "rows": list_of(row),
            "notes": texts,
        } },
        "Column": { "type": "object", "properties": {
            "name": text, "type": text, "missing": count, "min": end, "max": end,
            "values": texts, "has_more": { "type": "boolean" },
        } },
        "Schema": { "type": "object", "properties": {
            "index": text, "layout": text, "points": count, "colors": count,
            "axes": list_of(named("Column")), "categories": list_of(named("Column")),
            "color": named("Column"), "color_parts": texts, "text": { "type": ["object", "null"] },
            "zone": text, "has_outline": { "type": "boolean" },
        } },
        "Error": { "type": "object", "required": ["error"], "properties": { "error": text } },
    })
}

fn named(schema: &str) -> Value {
    json!({ "$ref": format!("#/components/schemas/{schema}") })
}

fn list_of(items: Value) -> Value {
    json!({ "type": "array", "items": items })
}
