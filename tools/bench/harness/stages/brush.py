"""How soon each view of the page follows a brush: on `events`, and on three axes of `visits`."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Page

from ..lab import Lab
from ..plan import VISITS_3
from ..results import Json
from .dashboards import kept_events_index
from .serve import new_tab, server

# For each view that a move of the pointer makes busy, the milliseconds until the frame that shows
# its first answer, and until that with its last. `atRest` waits for both, without polling.
WATCH = """() => {
  window.delays = {};
  const waiting = { first: new Set(), last: new Set() };
  let moved;
  let frames = 0;
  let onRest = () => {};
  const check = () => !frames && !document.querySelector("[aria-busy=true]") && onRest();
  const note = (node, which) => {
    if (!waiting[which].delete(node)) return;
    const own = (delays[node.dataset.view ?? node.id] ??= { first: [], last: [] });
    const start = moved;
    frames += 1;
    requestAnimationFrame(() => setTimeout(() => {
      own[which].push(performance.now() - start);
      frames -= 1;
      check();
    }));
  };
  addEventListener("pointermove", (event) => (moved = event.timeStamp), true);
  new MutationObserver((changes) => {
    for (const { target, attributeName } of changes) {
      if (attributeName === "data-coarse") note(target, "first");
      else if (target.ariaBusy === "true") Object.values(waiting).forEach((it) => it.add(target));
      else Object.keys(waiting).forEach((which) => note(target, which));
    }
    check();
  }).observe(document.body, { subtree: true, attributeFilter: ["aria-busy", "data-coarse"] });
  window.atRest = () => new Promise((resolve) => {
    onRest = resolve;
    check();
  });
}"""

# Places are shares of a chart's width and height.
Place = tuple[float, float]
ACROSS = ((0.15, 0.5), (0.97, 0.5))
DIAGONAL = ((0.25, 0.1), (0.75, 0.9))


def events(lab: Lab) -> Json:
    with _opened(lab, kept_events_index(lab)) as tab:
        return {"time": _brush(lab, tab, "[data-view=actives] .chart", *ACROSS)}


def visits(lab: Lab) -> Json:
    with _opened(lab, lab.index(VISITS_3, "kd")) as tab:
        return {
            "box": _brush(lab, tab, ".frame", *DIAGONAL),
            "time": _brush(lab, tab, "[data-view='by t'] .chart", *ACROSS),
        }


@contextlib.contextmanager
def _opened(lab: Lab, index: Path) -> Iterator[Page]:
    with server(lab, index, "--timeout=600") as port, new_tab() as tab:
        tab.goto(f"http://127.0.0.1:{port}/")
        tab.wait_for_selector(".card")
        tab.evaluate(WATCH)
        tab.evaluate("atRest()")
        yield tab


def _brush(lab: Lab, tab: Page, chart: str, start: Place, end: Place) -> Json:
    """Grows a brush twice, and returns the delays of the second time. Each move waits until all
    views have followed the one before."""
    box = tab.locator(chart).bounding_box()
    assert box

    def move(share: float) -> None:
        x, y = (first + share * (last - first) for first, last in zip(start, end, strict=True))
        tab.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"])
        tab.evaluate("atRest()")

    for moves in (lab.scale.page_moves // 4, lab.scale.page_moves):
        move(0)
        tab.mouse.down()
        tab.evaluate("delays = {}")
        for step in range(1, moves + 1):
            move(step / moves)
        tab.mouse.up()
        delays = dict(tab.evaluate("delays"))
        tab.locator("#clear").click()
        tab.evaluate("atRest()")
    if len(delays["count"]["first"]) != lab.scale.page_moves:
        raise RuntimeError(f"the count did not follow each move of the brush in {chart}")
    return delays
