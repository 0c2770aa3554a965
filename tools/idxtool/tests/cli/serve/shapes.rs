//! Polygons over HTTP.

use serde_json::json;

use super::Server;
use crate::Folder;

#[test]
fn a_polygon_may_be_on_the_globe_and_gets_its_notes() {
    let folder = Folder::indexed("x,y,c\n178,1,a\n-179,1,b\n0,1,c\n");
    let server = Server::start(&folder, "");
    let count = |body: serde_json::Value| server.send("POST /count", "", &body.to_string()).ok();
    let ring = json!([[177, 0], [-177, 0], [-177, 2], [177, 2], [177, 0]]);
    let objects = json!({ "zone": { "type": "Polygon", "arcs": [[0]] } });
    let topology = json!({ "type": "Topology", "arcs": [ring], "objects": objects });
    assert_eq!(count(json!({ "polygon": topology, "globe": true })), json!({ "count": 2 }));

    let flat = count(json!({ "polygon": topology }));
    assert!(flat["count"] == 1 && flat["notes"][0].as_str().unwrap().contains("globe"), "{flat}");
    let flawed = "GEOMETRYCOLLECTION(POINT(0 0), POLYGON((-1 0, 1 2, 1 0, -1 2, -1 0)))";
    let reply = count(json!({ "polygon": flawed }));
    assert!(reply["count"] == 1 && reply["notes"].as_array().unwrap().len() == 2, "{reply}");
}
