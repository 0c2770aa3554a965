"""An index of text, and text in the names and values of any index."""

from browser import PageTest
from playwright.sync_api import expect

SCRIPT = "<script>document.title='run'</script><img src=x onerror=alert(1)>"


class Text(PageTest):
    def test_a_text_is_searched_along_its_one_axis(self) -> None:
        rows = (
            "day,id,post\n2024-01-01,1,a gull\n2024-01-20,2,it's <b>A Gull\n2024-01-31,3,a tern\n"
        )
        columns = ["--x=day", "--color=id", "--text=post", "--fold-case"]
        page = self.open(self.file("in.csv", rows), *columns)
        page.get_by_role("searchbox").press_sequentially("a gull")
        self.assertEqual(self.settled("'a gull'")[0], 2)
        self.drag(page.locator(".chart"), (0.5, 0.5), (0.99, 0.5))
        count, flags = self.settled("..2024-01-31")
        self.assertEqual(count, 1)
        self.assertEqual(self.bars("top colors"), [["2", "1"]])
        expect(page.locator(".snippets p")).to_have_text(["it's <b>A Gull"])
        expect(page.locator("mark")).to_have_text(["A Gull"])
        self.assertEqual(self.saved("matches"), self.rows("points", *flags, "--context=60"))
        expect(page.locator("#map")).to_have_count(0)

    def test_names_and_colors_stay_text(self) -> None:
        rows = (
            f"x,y,{SCRIPT}k,{SCRIPT}c\n1,1,{SCRIPT},{SCRIPT}\ninf,2,=a,b\n3,3,{SCRIPT},{SCRIPT}\n"
        )
        columns = ["--x=x", "--y=y", f"--category={SCRIPT}k", f"--color={SCRIPT}c"]
        page = self.open(self.file("in.csv", rows), *columns)
        self.assertEqual(self.bars("top colors"), [[SCRIPT, "2"], ["b", "1"]])
        expect(page.locator("#what")).to_have_text(f"distinct {SCRIPT}c")
        page.locator("#side .row").first.click()
        self.assertEqual(self.settled("--where")[0], 1)
        self.assertEqual(page.locator("body script, img[src=x]").count(), 0)
        self.assertEqual(page.title(), "my index.cdx")

    def test_colors_of_several_parts_and_missing_values_are_clicked_in_shards(self) -> None:
        rows = 'x,distinct,id,count\n1,a,9007199254740993,"J, ""jr"""\n2,,7,b\n3,,7,b\n4,=1,8,c\n'
        columns = ["--x=x", "--category=distinct", "--color=id", "--color=count", "--shards=2"]
        page = self.open(self.file("in.csv", rows), *columns)
        self.assertEqual(self.saved("by distinct"), [["'=1", "1"], ["a", "1"]])
        page.get_by_role("button", name="9007199254740993").click()
        self.assertEqual(self.settled("--color")[0], 1)
        self.assertEqual(self.bars("by distinct"), [["a", "1"], ["=1", "0"], ["no value", "0"]])
        page.get_by_text("Clear all").click()
        page.get_by_role("button", name="no value").click()
        self.assertEqual(self.settled("--missing distinct")[0], 1)

    def test_a_category_with_more_values_than_an_answer_holds_says_so(self) -> None:
        rows = "".join(f"{at},v{at:03},{at % 9}\n" for at in range(400))
        table = self.file("in.csv", f"x,page,user\n{rows}")
        columns = ["--x=x", "--category=page", "--color=user"]
        page = self.open(table, *columns, serve=("--max-rows=399",))
        expect(self.view("by page")).to_contain_text("too many values")
        page.get_by_label("Find a value").fill("v399")
        page.keyboard.press("Enter")
        self.settled("page=v399")
        self.assertEqual(self.bars("by page"), [["v399", "1"]])
