"""A browser tab on the console, used as a person would use it: by roles, labels and words."""

import re

from playwright.sync_api import expect

from tests.support.processes import PATIENCE


class Console:
    def __init__(self, page, http):
        self.page = page
        self.url = str(http.base_url).rstrip("/")
        self.key = http.headers["Authorization"].removeprefix("Bearer ")
        self.errors = []
        page.set_default_timeout(1000 * PATIENCE)
        page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", self._check_local)

    def _check_local(self, request):
        if not request.url.removeprefix("blob:").startswith(f"{self.url}/"):
            self.errors.append(f"A request left the service: {request.url}")

    def claim_refusals(self, status):
        """Chromium logs every refused request as an error, however well the page handles it."""
        others = [error for error in self.errors if f"status of {status}" not in error]
        assert others != self.errors
        self.errors[:] = others

    def open(self, path):
        self.page.goto(f"{self.url}/#{path}")

    def press(self, name, within=None):
        (within or self.page).get_by_role("button", name=name, exact=True).click()

    def confirm(self, name):
        self.press(name)
        self.press(name, self.page.get_by_role("dialog"))

    def unfold(self, summary):
        self.page.locator("summary").get_by_text(summary, exact=True).click()

    def column(self, title, heading):
        """The cells under a heading of a card's table."""
        card = self.card(title)
        card.locator("th").first.wait_for()
        position = card.locator("th").all_inner_texts().index(heading) + 1
        return card.locator(f"td:nth-child({position})")

    def drawn(self, name, script, within=None):
        """What `script` makes of the chart's instance in the charting library."""
        return self.chart(name, within).evaluate(
            f"""async (plot) => {{
                const library = new URL("console/vendor/echarts-6.1.0/echarts.esm.min.js", document.baseURI);
                return ({script})((await import(library)).getInstanceByDom(plot));
            }}"""
        )

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).click()

    def input(self, label):
        return self.page.get_by_label(label, exact=True)

    def heading(self, name):
        return self.page.get_by_role("heading", name=name, exact=True)

    def card(self, title):
        return self.page.locator(".card").filter(has=self.heading(title))

    def figure(self, label):
        term = self.page.get_by_text(label, exact=True)
        return self.page.locator(".figures > div").filter(has=term).locator("dd").first

    def facts(self, title):
        """The labelled details in a card."""
        card = self.card(title)
        card.wait_for()
        return dict(zip(*(card.locator(tag).all_inner_texts() for tag in ("dt", "dd")), strict=True))

    def chart(self, name, within=None):
        """A chart, once it is drawn."""
        chart = (within or self.page).get_by_role("img", name=name, exact=True).first
        expect(chart.locator("canvas").first).to_be_visible()
        return chart

    def id_in_address(self, section):
        pattern = re.compile(f"#/{section}/([0-9a-f-]+)")
        expect(self.page).to_have_url(pattern)
        return pattern.search(self.page.url)[1]

    def drop(self, paths, target):
        carried = self.page.evaluate_handle(
            """(files) => {
                const carried = new DataTransfer();
                for (const [name, text] of files) carried.items.add(new File([text], name));
                return carried;
            }""",
            [[path.name, path.read_text()] for path in paths],
        )
        target.dispatch_event("drop", {"dataTransfer": carried})

    def download(self, label, within):
        with self.page.expect_download() as started:
            self.press(label, within)
        return started.value.path().read_bytes()

    def download_table(self, name, within):
        self.press("CSV", within)
        content = self.download(name, self.page.get_by_role("dialog"))
        self.press("Close")
        return content

    def copied_curl(self, within):
        self.press("Copy curl", within)
        expect(self.heading("Copied to the clipboard")).to_be_visible()
        self.press("Close")
        return self.page.evaluate("navigator.clipboard.readText()")


def shown(value, places):
    return f"{value:,.{places}f}".replace("-", "−")


def stored(http, dataset, name=None):
    """The id of a dataset, once the service has it."""
    populations = {
        name: {"deaths": each.deaths.tolist(), "exposures": each.exposures.tolist()}
        for name, each in dataset.populations.items()
    }
    body = {"ages": dataset.ages.tolist(), "years": dataset.years.tolist(), "populations": populations}
    return http.post("/v1/datasets", json=body | {"name": name}).raise_for_status().json()["id"]


def write_table(path, dataset, quantity):
    """One quantity of a dataset as a long table, with a column for each sex."""
    surfaces = {name: dataset.surface(name) for name in dataset.populations}
    rows = [
        [year, age, *(getattr(surface, quantity)[x, t] for surface in surfaces.values())]
        for t, year in enumerate(dataset.years)
        for x, age in enumerate(dataset.ages)
    ]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [["Year", "Age", *surfaces], *rows]))
    return path
