"""The page of `idxtool serve` in a headless Chromium. It needs a debug build, and Playwright."""

import os
import shlex
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[4]
IDXTOOL = os.environ.get("IDXTOOL", str(ROOT / "target/debug/idxtool"))
QUAKES = [ROOT / "data/earthquakes.csv", "--x=lon", "--y=lat", "--axis=time", "--category=type"]
SCRIPT = "<script>document.title='run'</script><img src=x onerror=alert(1)>"


def idxtool(*words):
    return subprocess.run([IDXTOOL, *words], capture_output=True, text=True, check=True).stdout


class Page(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        playwright = cls.enterClassContext(sync_playwright())
        cls.browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        expect.set_options(timeout=30_000)

    def open(self, *build, width=1200, token=None):
        self.index = str(Path(self.enterContext(tempfile.TemporaryDirectory())) / "my index.cdx")
        idxtool("build", *build, "-o", self.index)
        command = [
            IDXTOOL,
            "serve",
            self.index,
            "--port=0",
            *([f"--token={token}"] if token else []),
        ]
        server = self.enterContext(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        self.addCleanup(server.kill)
        url, faults = server.stdout.readline().strip(), []
        page = self.page = self.browser.new_page(viewport={"width": width, "height": 800})
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog))
        page.on("console", lambda note: "Policy" in note.text and faults.append(note))
        page.on("request", lambda request: request.url.startswith(url) or faults.append(request))
        self.addCleanup(lambda: self.assertEqual(faults, []))
        self.addCleanup(page.close)
        page.goto(url + (f"?token={token}" if token else ""))
        return page

    def table(self, text):
        path = Path(self.enterContext(tempfile.TemporaryDirectory())) / "in.csv"
        path.write_text(text)
        return path

    def settled(self, *words):
        """The count and its flags, once its command has these words. They must be idxtool's."""
        for word in words:
            expect(self.page.locator("#command")).to_contain_text(word)
        expect(self.page.locator("#count")).to_have_attribute("aria-busy", "false")
        _, *command = shlex.split(self.page.locator("#command").text_content())
        shown = int(self.page.locator("#count").text_content().replace(",", ""))
        self.assertEqual(shown, int(idxtool(*command)))
        return shown, command[2:]

    def at(self, selector, across, down):
        self.page.locator(selector).scroll_into_view_if_needed()
        box = self.page.locator(selector).bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def drag(self, selector, start, end):
        self.page.mouse.move(*self.at(selector, *start))
        self.page.mouse.down()
        self.page.mouse.move(*self.at(selector, *end), steps=8)

    def test_a_box_and_a_brush_give_idxtools_numbers_and_survive_a_reload(self):
        page = self.open(*QUAKES, "--color=mag")
        everything, _ = self.settled("distinct")
        self.drag("#map", (0.1, 0.1), (0.3, 0.45))
        # The button is still down.
        in_box, flags = self.settled("--x", "--y")
        page.mouse.up()
        (west, east), (south, north) = (map(float, it.split("..")) for it in flags[1::2])
        self.assertTrue(west < -122 < east < 0 < south < 37 < north, flags)
        self.assertTrue(0 < in_box < everything)
        expect(page.locator("#time")).to_contain_text("ms")

        self.drag(".histogram", (0.3, 0.5), (0.4, 0.5))
        page.mouse.up()
        brushed, flags = self.settled("--where time=2018-02-02")
        self.assertTrue(0 < brushed < in_box)
        page.get_by_label("explosion").check()
        picked, flags = self.settled("type=explosion")
        self.assertLess(picked, brushed)
        top = idxtool("colors", self.index, *flags, "--top=10").splitlines()[1:]
        expect(page.locator("#top li")).to_have_text([it.replace(",", "") for it in top])

        page.wait_for_url("**/*explosion*")
        page.reload()
        self.assertEqual(self.settled("type=explosion"), (picked, flags))
        expect(page.get_by_label("explosion")).to_be_checked()
        page.get_by_text("Clear all").click()
        expect(page.locator("#count")).to_have_text(str(everything))

    def test_a_polygon_is_counted_and_the_picture_follows_the_view(self):
        page = self.open(*QUAKES, "--color=mag", token="s3cret")
        expect(page.locator("#legend")).to_have_attribute("data-refined", "true")
        page.get_by_label("Polygon").check()
        for corner in [(0.1, 0.1), (0.5, 0.3), (0.15, 0.5), (0.15, 0.5)]:
            page.mouse.click(*self.at("#map", *corner))
        count, flags = self.settled("--polygon 'POLYGON((")
        self.assertTrue(count > 0 and flags[1].count(",") == 3, flags)
        with page.expect_request(lambda it: "x-bins" in (it.post_data or "")) as asked:
            page.mouse.wheel(0, -400)
        west, east = map(float, asked.value.post_data_json["x"][0].split(".."))
        self.assertLess(east - west, 200)
        self.assertEqual(self.settled(), (count, flags))

    def test_the_keyboard_selects_in_a_narrow_window(self):
        page = self.open(*QUAKES, "--color=mag", width=360)
        self.settled("distinct")
        page.locator("#map").focus()
        for key in ["Enter", *["ArrowLeft"] * 3, *["ArrowUp"] * 2, "Enter"]:
            page.keyboard.press(key)
        in_box, _ = self.settled("--x", "--y")
        page.get_by_label("time from").fill("2018-02-06")
        page.keyboard.press("Enter")
        self.assertTrue(0 < self.settled("time=2018-02-06..")[0] < in_box)
        page.get_by_label("time to").fill("soon")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("soon")
        expect(page.locator("#count")).to_have_text("–")
        self.assertLessEqual(page.evaluate("document.documentElement.scrollWidth"), 360)

    def test_names_and_colors_stay_text(self):
        rows = f"x,y,{SCRIPT}k,{SCRIPT}c\n1,1,{SCRIPT},{SCRIPT}\ninf,2,a,b\n3,3,{SCRIPT},{SCRIPT}\n"
        page = self.open(
            self.table(rows), "--x=x", "--y=y", f"--category={SCRIPT}k", f"--color={SCRIPT}c"
        )
        expect(page.locator("#top bdi")).to_have_text([SCRIPT, "b"])
        expect(page.locator("#what")).to_have_text(f"distinct {SCRIPT}c")
        page.get_by_role("checkbox", name=SCRIPT).check()
        self.assertEqual(self.settled("--where")[0], 1)
        self.assertEqual(page.locator("body script, img").count(), 0)
        self.assertEqual(page.title(), "my index.cdx")

    def test_a_text_is_searched_along_its_one_axis(self):
        rows = "day,id,post\n2024-01-01,1,a gull\n2024-01-20,2,it's a gull\n2024-01-31,3,a tern\n"
        page = self.open(self.table(rows), "--x=day", "--color=id", "--text=post")
        page.get_by_role("searchbox").press_sequentially("a gull")
        self.assertEqual(self.settled("'a gull'")[0], 2)
        self.drag(".histogram", (0.5, 0.5), (0.99, 0.5))
        self.assertEqual(
            self.settled("..2024-01-31"),
            (1, ["--contains", "a gull", "--x", "2024-01-16..2024-01-31"]),
        )
        expect(page.locator("#top bdi")).to_have_text(["2"])
        expect(page.locator("#map")).to_be_hidden()
