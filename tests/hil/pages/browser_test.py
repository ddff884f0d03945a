"""The other tests rely on the harness to notice a bad page."""

import browser


class Harness(browser.PageTest):
    def open(self, body, width_px):
        page = self.workspace.path / "page.html"
        page.write_text("<!doctype html>" + body)
        self.browser.open(page, width_px)
        return page

    def test_notices_each_fault_and_forgets_it_with_the_next_page(self):
        (self.workspace.path / "other.js").write_text("throw new Error('broken')")
        self.open('<script src="other.js"></script><p style="margin-left: -8px; width: 450px">x',
                  browser.NARROW_PX)
        self.assertIn("broken", "".join(self.browser.errors()))
        self.assertEqual(self.browser.outside_requests(),
                         [(self.workspace.path / "other.js").as_uri()])
        self.assertEqual(self.browser.overflow_px(), 50)

        page = self.open("<p>sound</p>", browser.WIDE_PX)
        self.assert_clean()
        self.assertEqual(self.browser.requests(), [page.as_uri()])
        self.assertEqual(self.browser.texts("p"), ["sound"])
        self.browser.screenshot("harness")


if __name__ == "__main__":
    browser.main()
