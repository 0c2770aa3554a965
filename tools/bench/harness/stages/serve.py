"""`idxtool serve` on `visits`: its page in a browser, and its throughput beside `--queries`."""

import contextlib
import json
import os
import random
import re
import shutil
import socket
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from ..lab import Lab, as_csv
from ..process import output, seconds, words
from ..results import Json, summarize

WORKLOAD = "visits"
COLUMNS = ["--x=x", "--y=y", "--axis=t", "--color=color"]
VISITS, MOVES = 5, 40

# Keeps the milliseconds from each move of the pointer to its count on the page.
WATCH = """
window.delays = [];
addEventListener("pointermove", (event) => (window.moved = event.timeStamp), true);
const count = document.getElementById("count");
const note = () => count.ariaBusy === "false" && delays.push(performance.now() - moved);
new MutationObserver(note).observe(count, { attributes: true });
"""


def run(lab: Lab) -> Json:
    table, index = lab.parquet(WORKLOAD, 3), lab.scratch / "served.cdx"
    spares = [lab.scratch / f"spare-{number}.cdx" for number in range(2)]
    build = [lab.idxtool, "build", table, *COLUMNS, "-o"]
    output([*build, spares[0]])
    shutil.copy(*spares)
    os.link(spares[0], index)
    os.sync()
    boxes = [
        it for some in lab.boxes(WORKLOAD, lab.scale.points, 3, lab.scale.boxes) for it in some
    ]
    random.Random(1).shuffle(boxes)
    first = lab.measure("distinct", index, boxes)
    paths = ["/distinct?x={}..{}&y={}..{}&where=t%3D{}..{}".format(*box) for box in boxes]
    asks, length = (
        json.dumps(list(zip(paths, first["answers"], strict=True))),
        lab.scale.batch_seconds,
    )

    def batch(threads: int) -> float:
        rounds = max(1, round(4000 * length / sum(first["ms"])))
        (file := lab.scratch / "queries.csv").write_text(as_csv(boxes * rounds))
        command = [lab.idxtool, "distinct", index, "--queries", file, "--threads", threads]
        return rounds * len(boxes) / seconds(command)

    def replace() -> None:
        spares.reverse()
        os.link(spares[0], lab.scratch / "next.cdx")
        os.replace(lab.scratch / "next.cdx", index)

    cores, memory = len(os.sched_getaffinity(0)), []
    with _server(lab, index) as (pid, port, notes):
        result: Json = {
            "points": lab.scale.points,
            "page": _browse(port, lab.scratch.parent / "visits.png"),
        }

        def load(length: float) -> Json:
            return dict(json.loads(output([lab.bench, "load", port, length], asks)))

        result["idle"] = {"batch": batch(cores), "served": load(3 * length)}
        with (
            _again(lambda: output([*build, index]), 0),
            _again(replace, 2.5 * length),
            _again(lambda: memory.append(_heap(pid)), length / 4),
        ):
            with _nuisances(port, paths[0]) as annoy, _again(annoy, length / 40):
                served = load(15 * length)
            result["rebuilds"] = {
                "served": served,
                "new_indexes": notes.read_text().count("serving the new"),
                "heap": list(memory),
            }
            # As many threads as the server has, for the same share of the cores.
            result["rebuilds"]["batch"] = batch(4 * cores)
    return result


@contextlib.contextmanager
def _server(lab: Lab, index: Path) -> Iterator[tuple[int, int, Path]]:
    """Its process, its port, and the file of its notes."""
    command, notes = words([lab.idxtool, "serve", index, "--port=0"]), lab.scratch / "notes.txt"
    with (
        notes.open("w") as file,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=file) as server,
    ):
        try:
            assert server.stdout
            yield server.pid, int(server.stdout.readline().rsplit(b":")[-1].strip(b"/\n")), notes
        finally:
            server.kill()


@contextlib.contextmanager
def _again(action: Callable[[], object], pause: float) -> Iterator[None]:
    """Repeats `action` meanwhile."""
    done = threading.Event()

    def repeat() -> None:
        while not done.wait(pause):
            action()

    with ThreadPoolExecutor(1) as pool:
        repeating = pool.submit(repeat)
        try:
            yield
        finally:
            done.set()
        repeating.result()


@contextlib.contextmanager
def _nuisances(port: int, path: str) -> Iterator[Callable[[], None]]:
    """An action that adds a client that stops in its request, and one that leaves after it."""
    request = f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
    with contextlib.ExitStack() as stalled:

        def annoy() -> None:
            stalled.enter_context(socket.create_connection(("127.0.0.1", port))).send(request[:-4])
            with socket.create_connection(("127.0.0.1", port)) as leaving:
                leaving.send(request)

        yield annoy


def _heap(pid: int) -> int:
    return int(re.findall(r"RssAnon:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) << 10


def _browse(port: int, screenshot: Path) -> Json:
    """The first visit is that of a new browser, to a server that has answered nothing yet."""
    expect.set_options(timeout=60_000)
    firsts = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        for _ in range(VISITS):
            page.goto("about:blank")
            time.sleep(0.5)
            page.goto(f"http://127.0.0.1:{port}/")
            # The driver's own polling would take a core from the server.
            time.sleep(0.5)
            expect(page.locator("#map")).to_have_attribute("aria-busy", "false")
            firsts.append(
                page.evaluate("performance.getEntriesByName('first picture')[0].startTime")
            )
        expect(page.locator("#legend")).to_have_attribute("data-refined", "true")
        expect(page.locator("[aria-busy=true]")).to_have_count(0)
        page.evaluate(f"() => {{ {WATCH} }}")
        page.mouse.move(120, 130)
        page.mouse.down()
        for step in range(1, MOVES + 1):
            page.mouse.move(120 + 760 * step / MOVES, 130 + 530 * step / MOVES)
            time.sleep(0.1)
            expect(page.locator("#count")).to_have_attribute("aria-busy", "false")
        delays = page.evaluate("delays")
        page.mouse.up()
        expect(page.locator("[aria-busy=true]")).to_have_count(0)
        page.screenshot(path=screenshot)
    return {"first_picture_ms": firsts, "count_ms": summarize(delays)}
