"""An index of places, and the ways in which a picture could mislead."""

import random

from browser import QUAKES, PageTest, idxtool
from playwright.sync_api import expect


def ends(text: str) -> list[float]:
    return [float(it) for it in text.split("..")]


class Map(PageTest):
    def test_a_box_is_drawn_moved_and_resized(self) -> None:
        page = self.open(*QUAKES, "--color=mag")
        everything, _ = self.settled()
        frame = page.locator(".frame")
        self.drag(frame, (0.15, 0.1), (0.35, 0.4), release=False)
        count, flags = self.settled("--x", "--y")
        page.mouse.up()
        (west, east), (south, north) = map(ends, flags[1::2])
        self.assertTrue(west < -122 < east < 0 < south < 37 < north, flags)
        self.assertTrue(0 < count < everything)
        self.assertEqual(self.bars("top colors"), self.rows("colors", *flags, "--top=10"))

        self.drag(frame, (0.25, 0.25), (0.3, 0.25))
        x, y = map(ends, self.settled()[1][1::2])
        self.assertGreater(x[0], west + 5)
        self.assertAlmostEqual(x[1] - x[0], east - west, delta=0.3)
        self.assertEqual(y, [south, north])
        self.drag(frame, (0.4, 0.4), (0.5, 0.6))
        wider, taller = map(ends, self.settled()[1][1::2])
        self.assertTrue(wider[0] == x[0] and wider[1] > x[1], wider)
        self.assertTrue(taller[0] < south and taller[1] == north, taller)

    def test_the_cells_have_idxtools_counts_under_a_pinned_polygon(self) -> None:
        page = self.open(*QUAKES, "--color=network", serve=("--token=s3",), address="?token=s3")
        page.get_by_role("button", name="Polygon").click()
        for corner in [(0.05, 0.05), (0.5, 0.2), (0.25, 0.45), (0.25, 0.45)]:
            page.mouse.click(*self.at(page.locator(".frame"), corner))
        count, flags = self.settled("--polygon 'POLYGON((")
        self.assertTrue(count > 0 and flags[1].count(",") == 3, flags)
        page.get_by_text("Pin as also").click()
        _, flags = self.settled("--also --polygon")

        page.wait_for_url("**/*also=*")
        page.evaluate("location.hash += '&view=-118,-116,33,34'")
        expect(self.view("map")).to_contain_text("coastline is too coarse")
        self.settled()
        cells = [row for row in self.saved("map") if row[4] != "0"]
        queries = "x_min,x_max,y_min,y_max\n" + "".join(f"{','.join(it[:4])}\n" for it in cells)
        printed = idxtool("distinct", self.index, "--queries", self.file("q.csv", queries), *flags)
        self.assertEqual(printed.split(), [row[4] for row in cells])

        west, east, south, north, most = map(float, max(cells, key=lambda row: int(row[4])))
        x = (west + east) / 2
        y = (south + north) / 2
        page.evaluate(
            f"location.hash = location.hash.replace(/view=.*/, 'view={x - 1},{x + 1},{y - 0.5},{y + 0.5}')"
        )
        self.settled()
        page.mouse.move(*self.at(page.locator(".frame"), (0.5, 0.5)))
        expect(page.locator("#tip p")).to_have_text(f"{most:.0f} distinct network")

    def test_two_fingers_zoom_and_select_nothing(self) -> None:
        page = self.open(*QUAKES, "--color=mag", width=360, has_touch=True)
        x, y = self.at(page.locator(".frame"), (0.5, 0.5))
        session = page.context.new_cdp_session(page)
        for kind, gap in [("touchStart", 20), ("touchMove", 50), ("touchMove", 80)]:
            points = [{"x": x - gap, "y": y}, {"x": x + gap, "y": y}]
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.wait_for_url("**/*view=*")
        self.assertEqual(self.settled()[1], [])
        cells = self.saved("map")
        self.assertAlmostEqual(float(cells[-1][1]) - float(cells[0][0]), 370 / 4, delta=20)

        page.get_by_role("button", name="Fit").click()
        for key in ["Enter", *["ArrowLeft"] * 3, "ArrowUp", "Enter"]:
            page.locator("#map").press(key)
        self.assertGreater(self.settled("--x", "--y")[0], 0)
        self.assertLessEqual(page.evaluate("document.documentElement.scrollWidth"), 360)

    def test_the_rows_that_lack_y_are_not_dropped_without_a_word(self) -> None:
        rows = "".join(f"{at},{at % 7 if at % 3 == 0 else ''},u{at}\n" for at in range(60))
        table = self.file("in.csv", f"day,amount,user\n{rows}")
        page = self.open(table, "--x=day", "--y=amount", "--color=user")
        expect(self.view("map")).to_contain_text("Not drawn: 40 points with no amount")
        frame = page.locator(".frame")
        self.drag(frame, (0.005, 0.005), (0.5, 0.995))
        self.assertEqual(self.settled("--x", "--y")[0], 10)
        remark = "leaves out 20 points with no amount. With them the count is 30."
        expect(page.locator("#left-out")).to_contain_text(remark)
        page.get_by_text("Include them").click()
        self.assertEqual(self.settled("--missing amount")[0], 30)
        expect(page.locator("#left-out")).to_be_empty()

        page.get_by_text("Clear all").click()
        self.drag(frame, (0.005, 1.02), (0.5, 1.02))
        count, flags = self.settled("--x")
        self.assertEqual((count, flags[::2]), (30, ["--x"]))

    def test_projected_places_are_to_scale_without_their_outliers(self) -> None:
        draw = random.Random(1)
        places = [
            (draw.randrange(10**4), draw.randrange(10**4), draw.randrange(50)) for _ in range(500)
        ]
        rows = "".join(f"{500_000 + x},{4_000_000 + y},{z},{z}\n" for x, y, z in places)
        table = self.file("in.csv", f"easting,northing,fare,cab\n{rows}0,0,99999,1\n")
        outline = self.file("river.wkt", "LINESTRING(8 47, 9 48)")
        columns = ["--x=easting", "--y=northing", "--axis=fare", "--color=cab"]
        page = self.open(table, *columns, serve=(f"--outline={outline}",))
        expect(self.view("map")).to_contain_text("Outliers lie beyond this view")
        frame = page.locator(".frame")
        box = frame.bounding_box()
        assert box
        self.drag(frame, (0.4, 0.2), (0.4 + 0.5 * box["height"] / box["width"], 0.7))
        _, flags = self.settled("--x", "--y")
        (west, east), (south, north) = map(ends, flags[1::2])
        self.assertAlmostEqual((east - west) / (north - south), 1, delta=0.02)
        self.assertLess(north - south, 15_000)

        expect(self.view("by fare")).to_contain_text("Beyond this chart: 1 point")
        bars = self.saved("by fare")
        self.assertLess(int(bars[-1][1]), 150)
        fares = [f"--by=fare={len(bars)}", f"--where=fare=0..{bars[-1][1]}"]
        self.assertEqual(bars, self.rows("bins", *fares, *flags))
        self.view("by fare").get_by_text("Show all").click()
        self.assertEqual(self.saved("by fare")[-1][1], "99999")

    def test_an_outline_is_drawn_in_place_of_the_coast(self) -> None:
        table = self.file("in.csv", "lon,lat,ship\n-74.1,40.6,a\n-73.9,40.8,b\n")
        outline = self.file("pier.wkt", "LINESTRING(-74.1 40.7, -73.9 40.7)")
        colors = """it => new Set(new Uint32Array(
            it.getContext("2d").getImageData(it.width / 2, it.height / 2 - 9, 1, 18).data.buffer)).size"""
        page = self.open(table, "--x=lon", "--y=lat", "--color=ship")
        expect(self.view("map")).to_contain_text("coastline is too coarse")
        self.assertEqual(page.locator("canvas").evaluate(colors), 1)
        serve = (f"--outline={outline}",)
        page = self.open(table, "--x=lon", "--y=lat", "--color=ship", serve=serve)
        page.wait_for_function(f"() => ({colors})(document.querySelector('canvas')) > 1")
        expect(self.view("map")).not_to_contain_text("coastline")
