"""What the tests of reports share: opening one, and reading what it shows."""

import browser

DRAWN = """
return [...document.querySelectorAll("figure")].filter((figure) => figure.checkVisibility())
  .every((figure) => figure.querySelector(".chart canvas, .screen .drawing svg"));
"""

# For a chart, the pixels that are not grey; for a drawing, the length of its coloured paths.
INK = """
const ink = {};
for (const figure of document.querySelectorAll("figure")) {
  const title = figure.querySelector("strong").textContent;
  let amount = 0;
  for (const canvas of figure.querySelectorAll("canvas")) {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    for (let at = 0; at < data.length; at += 4) {
      amount += data[at + 3] > 120 && Math.abs(data[at] - data[at + 2]) > 60;
    }
  }
  for (const path of figure.querySelectorAll(".screen .drawing svg svg path")) {
    amount += path.getAttribute("stroke") === GRID ? 0 : path.getAttribute("d").length;
  }
  ink[title] = Math.min(ink[title] ?? Infinity, amount);
}
return ink;
"""

FIGURE = """
const figure = [...document.querySelectorAll("figure")]
  .find((each) => each.querySelector("strong").textContent === arguments[0]);
"""


class ReportTest(browser.PageTest):
    def open(self, file, width_px=browser.WIDE_PX):
        self.browser.open(self.workspace.path / file, width_px)
        self.browser.wait(DRAWN)

    def report(self, *names):
        self.workspace.run("report", *names, "--output", "report.html")
        self.open("report.html")

    def assert_drawn(self, titles, picture):
        """These figures have ink, and the page is clean, both wide and narrow."""
        for width_px, suffix in ((browser.NARROW_PX, "-narrow"), (browser.WIDE_PX, "")):
            self.browser.resize(width_px)
            self.browser.wait("""
                return [...document.querySelectorAll(".chart")].every((chart) =>
                  !chart.checkVisibility() || chart.graph?.size().width === chart.clientWidth)""")
            ink = self.browser.run(INK)
            self.assertEqual([title for title in titles if ink.get(title, 0) < 20], [], ink)
            self.assert_clean()
            self.browser.screenshot(picture + suffix)

    def table(self, corner):
        """The first table whose first heading is that, as a list of cells for each row's head."""
        rows = self.browser.run("""
            const table = [...document.querySelectorAll("table")]
              .find((each) => each.tHead?.rows[0].cells[0].textContent === arguments[0]);
            return [...table.tBodies[0].rows].map((row) => [...row.cells].map((c) => c.innerText));
            """, corner)
        return {row[0]: row[1:] for row in rows}

    def saved(self, title, kind):
        """What the figure's SVG or CSV button gives."""
        return self.browser.driver.execute_async_script(FIGURE + """
            HTMLAnchorElement.prototype.click = () => {};
            URL.createObjectURL = (blob) => { blob.text().then(arguments[2]); return "blob:"; };
            [...figure.querySelectorAll("button")]
              .find((b) => b.textContent === arguments[1]).click();
            """, title, kind)

    def chart(self, title):
        return self.browser.run(FIGURE + "return figure.querySelector('.chart')", title)
