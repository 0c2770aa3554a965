"""Uses the routes, parameters and flags of release 2's server, and prints the results.

The argument is idxtool. Never adapt this to a later release.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

INDEXES = Path(__file__).resolve().parents[1] / "fixtures" / "release-2"
SQUARE = "POLYGON((4 51.9, 4.3 51.9, 4.3 52, 4 52, 4 51.9))"
TRIANGLE = {"type": "Polygon", "coordinates": [[[0, 50], [9, 50], [9, 60], [0, 50]]]}


class Number(str):
    """A number of JSON, as it was spelled."""

    def __repr__(self) -> str:
        return str(self)


def column(it: dict[str, Any] | None) -> dict[str, Any] | None:
    keys = ("name", "type", "missing", "min", "max", "values", "has_more")
    return it and {key: it[key] for key in keys if key in it}


def results(target: str, answer: dict[str, Any]) -> dict[str, Any]:
    """Leaves out what is for people, and any order that is not promised."""
    answer.pop("notes", None)
    for key in {"error", "explain"} & set(answer):
        answer[key] = type(answer[key]).__name__
    if "rows" in answer and not target.startswith("/bins") and "top" not in target:
        answer["rows"].sort(key=repr)
    if "layout" in answer:
        lists = {key: [column(it) for it in answer[key]] for key in ("axes", "categories")}
        plain = {key: answer[key] for key in ("layout", "points", "colors", "color_parts", "text")}
        return plain | lists | {"color": column(answer["color"]), "index": type(answer["index"])}
    return answer


class Server:
    def __init__(self, port: int | None) -> None:
        self.port = port

    def ask(self, method: str, target: str, body: str | None = None, **headers: str) -> None:
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request(method, quote(target, safe="/?&=+%"), body, headers)
            response = connection.getresponse()
            content = response.read()
        print(method, target, *([body] if body else []), *headers.items())
        kind = response.headers.get_content_type()
        shown: object = kind
        if kind == "application/json" and content:
            answer = json.loads(content, parse_float=Number, parse_int=Number)
            shown = results(target + (body or ""), answer)
        origin = response.getheader("Access-Control-Allow-Origin")
        assert response.getheader("Content-Security-Policy")
        print("   ", response.status, shown, *([origin] if origin else []))

    def get(self, *targets: str) -> None:
        for target in targets:
            self.ask("GET", target)

    def post(self, target: str, *bodies: object) -> None:
        for body in bodies:
            self.ask("POST", target, body if isinstance(body, str) else json.dumps(body))


@contextmanager
def serving(index: str, *flags: str, **variables: str) -> Iterator[Server]:
    print("#", index, *flags, *variables)
    command = [sys.argv[1], "serve", str(INDEXES / index), "--port", "0", *flags]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | variables
    ) as process:
        try:
            assert process.stdout
            address = urlsplit(process.stdout.readline().decode().strip())
            print(address.scheme, address.hostname, address.path)
            yield Server(address.port)
        finally:
            process.kill()


def parameters(server: Server) -> None:
    for conditions in [
        "",
        "x=4..5&y=51.95..",
        "x=-180..-74",
        "where=type%3Dtanker&where=type=tug+boat",
        "where=TYPE=cargo&where=Lon=4..5",
        "where=type=yacht",
        "where=type=a=b",
        "where=type=",
        "where=lon=4..&where=lon=..5",
        "where=time=2024-03-01..2024-03-31&zone=Europe/Paris",
        "where=time=2024-03-01T13:00:00.5%2B01:00",
        "x=170..-170&wrap",
        "x=170..-170&wrap=true",
        "x=170..-170&wrap=false",
        f"polygon={SQUARE}",
        f"polygon={json.dumps(TRIANGLE)}",
        "near=4.1,52&radius=15km",
        "threshold=2",
    ]:
        server.get(f"/distinct?{conditions}", f"/count?{conditions}")
    for wrong in [
        *("x=", "x=a", "x=1&x=2", "X=1", "where=nothing=1", "where=type", "zone=Mars", "wrap=2"),
        *("near=4,52", "contains=a", "polygon=seas.geojson", "polygon=-", "threshold=-1", "top=1"),
        *("threshold=1&within=5%25", "queries=-", "regions=-", "format=csv", "threads=1", "help"),
        *("decimal=comma", "nothing=1", "index=a"),
    ]:
        server.get(f"/distinct?{wrong}")
    server.get("/distinct?x=4..10&within=0%25", "/distinct?x=4..10&explain", "/count?within=5%25")
    server.get(
        "/colors",
        "/colors?counts&x=4..5",
        "/colors?counts=false&x=4..5",
        "/colors?top=2",
        "/colors?top=0",
        "/colors?limit=0",
        "/colors?where=type=yacht",
        "/points?where=flag=NL",
        "/points?where=type=a=b&limit=5&zone=Asia/Tokyo",
        "/points?context=1",
        "/bins?x=4..10&x-bins=2&y=51..54&y-bins=2",
        "/bins?x=4..10&x_bins=2",
        "/bins?by=flag&by=speed=2",
        "/bins?by=time=day&where=time=2024-03-30..2024-03-31&zone=Europe/Paris",
        "/bins?by=day=year",
        "/bins?by=nothing",
        "/bins?image=a.png",
    )


def bodies(server: Server) -> None:
    server.post(
        "/count",
        {},
        "",
        {"x": "4..5", "y": 52},
        {"x": 4.25},
        {"x": ["4..5"]},
        {"x": [4, 5]},
        {"x": []},
        {"x": None, "where": None, "zone": None, "wrap": None},
        {"x": True},
        {"where": []},
        {"where": "type=cargo"},
        {"where": ["type=cargo", "type=ferry", "speed=..9"]},
        {"where": [["type=cargo"]]},
        {"x": "170..-170", "wrap": True},
        {"x": "170..-170", "wrap": "true"},
        {"x": "170..-170", "wrap": False},
        {"polygon": SQUARE},
        {"polygon": TRIANGLE},
        {"near": "4.1,52", "radius": "15km"},
        {"threshold": 2},
        {"threshold": "2"},
        {"threshold": 2.5},
        {"nothing": 1},
        [],
        "{",
        "x=4..5",
    )
    server.post("/count?where=type=cargo", {"where": "type=ferry"}, {"x": "4..5"})
    server.post("/count?x=4..5", {"x": "4..5"})
    server.post("/distinct", {"within": "0%"}, {"explain": True}, {"explain": False})
    server.post("/colors", {"top": 2, "counts": True}, {"limit": 0})
    server.post("/bins", {"by": ["flag", "day=year"]}, {"x-bins": 1, "y-bins": 1})


def main() -> None:
    with serving("kd.cdx") as server:
        server.get("/schema", "/", "/nothing")
        parameters(server)
        bodies(server)
        server.ask("HEAD", "/count")
        server.ask("DELETE", "/count")
        server.ask("GET", "/count", Host="localhost")
        server.ask("GET", "/count", Host="other.example")
        server.ask("GET", "/count", Origin="https://maps.example")
    for index in ("kd-shards", "settings.cdx", "typed.cdx"):
        with serving(index) as server:
            server.get("/schema", "/distinct", "/colors?counts", "/points")
    with serving("text-shards") as server:
        server.get("/schema", "/count?contains=GULL&contains=egg", "/count?contains=")
        server.get("/points?contains=möwe&context=3", "/points?contains=tern")
        server.post("/distinct", {"contains": ["gull", "auf"]}, {"contains": []}, {"contains": 1})

    limits = ["--max-rows", "3", "--timeout", "30", "--threads", "2", "--queue", "8"]
    with serving("kd.cdx", *limits) as server:
        server.get("/points", "/bins?x-bins=4", "/colors?top=3")
    access = ["--allow-host", "index.example", "--allow-origin", "https://maps.example"]
    with serving("kd.cdx", "--host", "127.0.0.1", "--token", "word", *access) as server:
        server.get("/count", "/count?token=other", "/count?token=word", "/?token=word")
        server.ask("GET", "/count", Authorization="Bearer word", Host="INDEX.example:80")
        server.ask("GET", "/count?token=word", Origin="https://maps.example")
        server.ask("OPTIONS", "/count", Origin="https://maps.example")
    with serving("kd.cdx", IDXTOOL_TOKEN="word") as server:
        server.get("/count", "/count?token=word")


if __name__ == "__main__":
    main()
