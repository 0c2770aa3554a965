//! What the server tells of itself: OpenAPI, and the outline for its map.

use std::collections::BTreeSet;

use colordex_request::KINDS;
use serde_json::{Value, json};

use super::{CSV, Server};
use crate::Folder;

/// Every `$ref` within `value`.
fn references(value: &Value) -> Vec<&str> {
    match value {
        Value::Array(items) => items.iter().flat_map(references).collect(),
        Value::Object(members) => value["$ref"]
            .as_str()
            .into_iter()
            .chain(members.values().flat_map(references))
            .collect(),
        _ => Vec::new(),
    }
}

fn keys(object: &Value) -> BTreeSet<&str> {
    object.as_object().unwrap().keys().map(String::as_str).collect()
}

#[test]
fn openapi_has_every_route_with_the_parameters_that_it_takes() {
    let server = Server::start(&Folder::indexed(CSV), "");
    let document = server.get("/openapi.json").ok();
    for kind in KINDS {
        let path = &document["paths"][format!("/{}", kind.name)];
        let names = BTreeSet::from_iter(kind.parameters().map(|it| it.name));
        let in_address = path["get"]["parameters"].as_array().unwrap().iter();
        assert_eq!(BTreeSet::from_iter(in_address.map(|it| it["name"].as_str().unwrap())), names);
        let body = &path["post"]["requestBody"]["content"]["application/json"]["schema"];
        let mut in_body = keys(&body["properties"]);
        assert_eq!(in_body.remove("queries"), ["distinct", "count"].contains(&kind.name));
        assert_eq!(in_body, names);
    }
    for reference in references(&document) {
        assert!(document.pointer(&reference[1..]).is_some(), "{reference}");
    }
    let schema = &document["components"]["schemas"]["Schema"]["properties"];
    assert_eq!(keys(schema), keys(&server.get("/schema").ok()));
}

#[test]
fn an_outline_is_served_without_its_properties_and_only_with_the_token() {
    let folder = Folder::indexed(CSV);
    let line = json!({ "type": "LineString", "coordinates": [[0, 0], [9, 9]] });
    let feature = json!({ "type": "Feature", "properties": { "owner": "ann" }, "geometry": line });
    folder.write("river.json", feature.to_string());
    let server = Server::start(&folder, "--outline river.json --token word");
    server.get("/outline").fails(401, "token");
    let expected = json!({ "type": "GeometryCollection", "geometries": [line] });
    assert_eq!(server.get("/outline?token=word").ok(), expected);
    assert_eq!(server.get("/openapi.json?token=word").ok()["security"], json!([{ "token": [] }]));

    Server::start(&folder, "").get("/outline").fails(404, "no such route");
    folder.run("serve i.cdx --port 0 --outline lake.json").fails(1, &["--outline", "lake.json"]);
    folder.run("serve i.cdx --port 0 --outline i.cdx").fails(2, &["--outline", "GeoJSON"]);
}
