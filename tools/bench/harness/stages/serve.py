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
    with server(lab, lab.index(VISITS_3, "kd")) as port, new_tab() as tab:
        return {"first_picture_ms": [_visit(tab, port) for _ in range(lab.scale.page_visits)]}


@contextlib.contextmanager
def new_tab() -> Iterator[Page]:
    """In a new browser."""
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        yield browser.new_page(viewport={"width": 1280, "height": 800})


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
    expect(tab.locator("[data-view=map]")).to_have_attribute("aria-busy", "false")
    expect(tab.locator("[aria-busy=true]")).to_have_count(0)
    return float(tab.evaluate("performance.getEntriesByName('first picture')[0].startTime"))
