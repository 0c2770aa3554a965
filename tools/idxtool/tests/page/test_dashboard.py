"""An index of time and categories. Every number is compared with idxtool's."""

from browser import ROOT, PageTest, idxtool, number
from playwright.sync_api import expect

EVENTS = [
    ROOT / "data/events.csv",
    *("--x=time", "--category=event", "--category=country", "--color=user"),
]


class Dashboard(PageTest):
    def assert_bars(self, name: str, *flags: str) -> None:
        bars = [it for it in self.bars(f"by {name}") if it[0] != "no value"]
        self.assertEqual(sorted(bars), sorted(self.rows("bins", f"--by={name}", *flags)))

    def assert_funnel(self, *flags: str) -> None:
        menus = self.view("funnel").locator("li select").all()
        steps = [word for it in menus for word in ("--step", f"--where=event={it.input_value()}")]
        rows = self.rows("funnel", "--along=time", *flags, *steps)
        shown = self.view("funnel").locator(".number").all_text_contents()
        self.assertEqual([number(it) for it in shown], [int(row[1]) for row in rows])

    def test_every_view_follows_a_brush_and_a_bar(self) -> None:
        page = self.open(*EVENTS)
        chart = self.view("actives").locator(".chart")
        self.drag(chart, (0.2, 0.5), (0.7, 0.5))
        _, time = self.settled("--x 2025-01-")
        self.assertRegex(time[1], r"^2025-01-\d\d\.\.2025-0[23]-\d\d$")
        self.view("by country").get_by_role("button", name="US").click()
        _, flags = self.settled("country=US")

        self.assert_bars("event", *flags)
        self.assert_bars("country", *time)
        self.assertEqual(self.bars("top colors"), self.rows("colors", *flags, "--top=10"))
        self.assert_funnel(*flags)
        days = self.rows("bins", "--by=time=day", "--where=country=US")
        self.assertEqual(self.saved("actives"), days)

        cohorts = self.rows("retention", "--by=time=week", "--periods=8", *flags)
        self.assertEqual(self.saved("retention"), cohorts)
        sizes = self.view("retention").locator("tbody td:nth-child(2)").all_text_contents()
        self.assertEqual(sizes, [row[3] for row in cohorts if row[2] == "0"])
        cell = self.view("retention").locator(".share").first
        cell.hover()
        size, back = (int(row[3]) for row in cohorts[:2])
        self.assertEqual(self.tip(), [size, back])
        shown = float(cell.inner_text().removesuffix("%"))
        self.assertAlmostEqual(shown, 100 * back / size, delta=0.5)

        page.get_by_label("Step 2", exact=True).select_option("refund")
        page.get_by_label("Window", exact=True).select_option("1d")
        page.get_by_text("Add a step").click()
        self.settled()
        self.assert_funnel("--window=1d", *flags)

        # Its right end, and then the whole brush.
        self.drag(chart, (0.7, 0.5), (0.8, 0.5))
        longer = self.settled()[1][-1]
        self.assertTrue(longer[:10] == time[1][:10] and longer > time[1], longer)
        self.drag(chart, (0.5, 0.5), (0.6, 0.5))
        moved = self.settled()[1][-1]
        self.assertTrue(moved[:10] > longer[:10] and moved[12:] > longer[12:], moved)

    def test_the_measures_are_read_by_keyboard_in_the_chosen_zone(self) -> None:
        page = self.open(*EVENTS)
        page.get_by_label("Time zone").select_option("Pacific/Auckland")
        _, zone = self.settled("--zone Pacific/Auckland")
        chart = self.view("actives").locator(".chart")
        for measure, flags in [
            ("Active", ["--by=time=day"]),
            ("Rolling", ["--by=time=day", "--rolling=7"]),
            ("Lifecycle", ["--by=time=week", "--lifecycle"]),
        ]:
            page.get_by_role("button", name=measure, exact=True).click()
            self.settled()
            rows = self.rows("bins", *flags, *zone, "--local-times")
            self.assertEqual(self.saved("actives"), rows)
            for key in ["Home", *["ArrowRight"] * 5]:
                chart.press(key)
            self.assertEqual(self.tip(), [int(it) for it in rows[5][2:]])
        chart.press("Enter")
        count, _ = self.settled("--x 2025-02-03..2025-02-09")
        self.assertEqual(count, sum(int(it) for it in rows[5][2:5]))

    def test_a_selection_is_pinned_and_survives_a_reload(self) -> None:
        page = self.open(*EVENTS)
        everybody, _ = self.settled()
        for event, group in [("cart", "also"), ("refund", "never")]:
            self.view("by event").get_by_role("button", name=event).click()
            page.get_by_text(f"Pin as {group}").click()
            self.settled(f"--{group} --where event={event}")
        count, flags = self.settled()
        self.assertTrue(0 < count < everybody)
        self.assert_bars("event", *flags)
        self.assert_funnel(*flags)

        user = self.bars("top colors")[1][0]
        self.view("top colors").locator(".row").nth(1).click()
        picked = self.settled(f"--color {user} --also")
        self.assertEqual(picked[0], 1)
        page.wait_for_url("**/*color=*")
        page.reload()
        self.assertEqual(self.settled("--color"), picked)
        page.get_by_label("Remove never").click()
        self.assertNotIn("--never", self.settled()[1])
        page.get_by_text("Clear all").click()
        self.assertEqual(self.settled(), (everybody, []))

    def test_a_slow_view_holds_up_no_other_and_the_time_is_the_servers(self) -> None:
        page = self.open(*EVENTS)
        held = []
        page.route("**/funnel", lambda route: held.append(route))
        timing = {"server-timing": "query;dur=0.7"}
        page.route("**/distinct", lambda it: it.fulfill(response=it.fetch(), headers=timing))
        # One of a second puts the funnel into the slow lane.
        with page.expect_request("**/funnel"):
            page.get_by_label("Window", exact=True).select_option("7d")
        expect(page.locator("[aria-busy=true]")).to_have_count(1)
        slow = {"server-timing": "query;dur=1000"}
        held[0].fulfill(response=held[0].fetch(), headers=slow)
        self.settled()
        with page.expect_request("**/funnel"):
            page.get_by_label("Window", exact=True).select_option("1d")

        self.view("by country").get_by_role("button", name="US").click()
        expected = idxtool("distinct", self.index, "--where=country=US").strip()
        expect(page.locator("#count")).to_have_text(expected)
        expect(page.locator("#time")).to_have_text("0.7 ms")
        expect(self.view("by event")).to_have_attribute("aria-busy", "false")
        self.assert_bars("event", "--where=country=US")
        expect(self.view("funnel")).to_have_attribute("aria-busy", "true")
        self.assertEqual(len(held), 2)
        held[1].abort()

    def test_a_phone_has_room_for_a_whole_time_in_both_themes(self) -> None:
        page = self.open(*EVENTS, width=360, color_scheme="dark")
        field = page.get_by_label("time from")
        field.fill("2025-02-06T07:59:59.999999999")
        field.press("Enter")
        self.settled("--x 2025-02-06T07")
        self.assertTrue(field.evaluate("it => it.scrollWidth <= it.clientWidth"))
        self.assertLessEqual(page.evaluate("document.documentElement.scrollWidth"), 360)

        expect(page.locator("body")).to_have_css("background-color", "rgb(14, 17, 23)")
        page.get_by_label("light and dark").click()
        page.reload()
        expect(page.locator("body")).to_have_css("background-color", "rgb(243, 244, 247)")

        page.get_by_label("time to").fill("soon")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("soon")
        expect(page.locator("#count")).to_have_text("–")
        expect(self.view("by event").locator(".row")).to_have_count(0)
