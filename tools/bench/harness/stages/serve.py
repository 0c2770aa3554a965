"""`idxtool serve` on three axes: its throughput beside `--queries`, and its page in a browser."""

import contextlib
import json
import random
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

from ..lab import Lab, as_csv
from ..plan import VISITS_3
from ..process import output, seconds, words
from ..results import Json

# Keeps the milliseconds from each move of the pointer to its count on the page.
WATCH = """
window.delays = [];
addEventListener("pointermove", (event) => (window.moved = event.timeStamp), true);
const count = document.getElementById("count");
const note = () => count.ariaBusy === "false" && delays.push(performance.now() - moved);
new MutationObserver(note).observe(count, { attributes: true });
"""


def api(lab: Lab) -> Json:
    index = lab.index(VISITS_3, "kd")
    boxes = [box for some in lab.boxes(VISITS_3) for box in some]
    random.Random(1).shuffle(boxes)
    expected = lab.measure("distinct", index, boxes)
    length = 2 * lab.scale.batch_seconds

    rounds = max(1, round(2000 * length / sum(expected["ms"])))
    file = lab.scratch / "queries.csv"
    file.write_text(as_csv(boxes * rounds))
    batch_seconds = seconds([lab.idxtool, "distinct", index, "--queries", file])

    paths = ["/distinct?x={}..{}&y={}..{}&where=t%3D{}..{}".format(*box) for box in boxes]
    requests = json.dumps(list(zip(paths, expected["answers"], strict=True)))
    with server(lab, index) as port:
        served = json.loads(output([lab.bench, "load", port, length], requests))
    return {"batch_rate": rounds * len(boxes) / batch_seconds, "served": served}


def page(lab: Lab) -> Json:
    """The first visit is that of a new browser, to a server that has answered nothing yet."""
    expect.set_options(timeout=60_000)
    with server(lab, lab.index(VISITS_3, "kd")) as port, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 1280, "height": 800})
        visits = [_visit(tab, port) for _ in range(lab.scale.page_visits)]
        return {"first_picture_ms": visits, "count_ms": _drag(tab, lab.scale.page_moves)}


@contextlib.contextmanager
def server(lab: Lab, index: Path, *flags: str) -> Iterator[int]:
    """Yields its port."""
    command = words([lab.idxtool, "serve", index, "--port=0", *flags])
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        try:
            assert child.stdout
            yield int(child.stdout.readline().rsplit(b":")[-1].strip(b"/\n"))
        finally:
            child.kill()


def _visit(tab: Page, port: int) -> float:
    """The milliseconds until the first picture."""
    tab.goto("about:blank")
    time.sleep(0.5)
    tab.goto(f"http://127.0.0.1:{port}/")
    # The driver's own polling would take a core from the server.
    time.sleep(0.5)
    expect(tab.locator("#map")).to_have_attribute("aria-busy", "false")
    return float(tab.evaluate("performance.getEntriesByName('first picture')[0].startTime"))


def _drag(tab: Page, moves: int) -> list[float]:
    """Grows a box over most of the map, and returns the milliseconds until each count."""
    expect(tab.locator("#legend")).to_have_attribute("data-refined", "true")
    expect(tab.locator("[aria-busy=true]")).to_have_count(0)
    tab.evaluate(f"() => {{ {WATCH} }}")
    tab.mouse.move(120, 130)
    tab.mouse.down()
    for step in range(1, moves + 1):
        tab.mouse.move(120 + 760 * step / moves, 130 + 530 * step / moves)
        time.sleep(0.1)
        expect(tab.locator("#count")).to_have_attribute("aria-busy", "false")
    return list(tab.evaluate("delays"))
