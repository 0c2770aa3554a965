"""The page of `idxtool serve` in a headless Chromium. It needs a debug build, and Playwright."""

import atexit
import csv
import os
import shlex
import shutil
import subprocess
import tempfile
import unittest
from functools import cache
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

ROOT = Path(__file__).resolve().parents[4]
IDXTOOL = os.environ.get("IDXTOOL", str(ROOT / "target/debug/idxtool"))
QUAKES = [ROOT / "data/earthquakes.csv", "--x=lon", "--y=lat", "--axis=time", "--category=type"]

Share = tuple[float, float]


def idxtool(*words: str | Path) -> str:
    return subprocess.run([IDXTOOL, *words], capture_output=True, text=True, check=True).stdout


def number(text: str | None) -> int:
    return int((text or "").replace(",", ""))


@cache
def browser() -> Browser:
    """One for all the tests."""
    playwright = sync_playwright().start()
    atexit.register(playwright.stop)
    expect.set_options(timeout=30_000)
    return playwright.chromium.launch(executable_path=shutil.which("chromium"))


class PageTest(unittest.TestCase):
    """A test fails on any error of the script, and on any request to another server."""

    def open(
        self,
        *build: str | Path,
        serve: tuple[str, ...] = (),
        address: str = "",
        width: int = 1200,
        **options: Any,
    ) -> Page:
        self.index = str(self.path("my index.cdx"))
        idxtool("build", *build, "-o", self.index)
        command = [IDXTOOL, "serve", self.index, "--port=0", *serve]
        server = self.enterContext(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        self.addCleanup(server.kill)
        assert server.stdout
        url = server.stdout.readline().strip()
        faults: list[object] = []
        page = self.page = browser().new_page(viewport={"width": width, "height": 800}, **options)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog))
        page.on("console", lambda it: faults.append(it) if "Policy" in it.text else None)
        page.on("request", lambda it: None if it.url.startswith(url) else faults.append(it))
        self.addCleanup(lambda: self.assertEqual(faults, []))
        self.addCleanup(page.close)
        page.goto(url + address)
        self.settled("distinct")
        return page

    def path(self, name: str) -> Path:
        return Path(self.enterContext(tempfile.TemporaryDirectory())) / name

    def file(self, name: str, text: str) -> Path:
        path = self.path(name)
        path.write_text(text)
        return path

    def view(self, name: str) -> Locator:
        return self.page.locator(f"[data-view='{name}']")

    def settled(self, *words: str) -> tuple[int, list[str]]:
        """The count and its flags, once its command has these words. They must be idxtool's."""
        for word in words:
            expect(self.page.locator("#command")).to_contain_text(word)
        expect(self.page.locator("[aria-busy=true]")).to_have_count(0)
        _, *command = shlex.split(self.page.locator("#command").text_content() or "")
        shown = number(self.page.locator("#count").text_content())
        self.assertEqual(shown, int(idxtool(*command)))
        return shown, command[2:]

    def rows(self, command: str, *flags: str) -> list[list[str]]:
        """What idxtool lists, without the header."""
        return list(csv.reader(idxtool(command, self.index, *flags).splitlines()))[1:]

    def saved(self, view: str) -> list[list[str]]:
        """The CSV of a view, without the header."""
        with self.page.expect_download() as download:
            self.view(view).get_by_role("button", name="as CSV").click()
        return list(csv.reader(download.value.path().read_text("utf-8-sig").splitlines()))[1:]

    def bars(self, view: str) -> list[list[str]]:
        """The label and the count of each bar in a list."""
        labels = self.view(view).locator(".row bdi").all_text_contents()
        counts = self.view(view).locator(".row .number").all_text_contents()
        return [[label, str(number(count))] for label, count in zip(labels, counts, strict=True)]

    def tip(self) -> list[int]:
        """The counts in the tooltip."""
        expect(self.page.locator("#tip")).to_be_visible()
        return [number(it) for it in self.page.locator("#tip b").all_text_contents()]

    def at(self, target: Locator, share: Share) -> tuple[float, float]:
        target.scroll_into_view_if_needed()
        box = target.bounding_box()
        assert box
        return box["x"] + share[0] * box["width"], box["y"] + share[1] * box["height"]

    def drag(self, target: Locator, start: Share, end: Share, release: bool = True) -> None:
        first = self.at(target, start)
        last = self.at(target, end)
        self.page.mouse.move(*first)
        self.page.mouse.down()
        self.page.mouse.move(*last, steps=3)
        if release:
            self.page.mouse.up()
