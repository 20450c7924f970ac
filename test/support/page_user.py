"""Someone at the page, with a probe on the graph behind it."""

import re

from off_road_tracking.bench import browser as browsing


class PageUser:
    def __init__(self, probe, page):
        self.probe, self.page = probe, page

    def note_answers(self):
        """`press` needs this, once the page has loaded."""
        self.page.evaluate(
            "import('./link.js').then(({ on }) => "
            "on('answer', (answer) => answer.answer === 'by_hand' || (window.answer = answer)))"
        )

    def sees(self, selector, words):
        self.page.locator(selector).filter(has_text=re.compile(words, re.IGNORECASE)).wait_for()

    def press(self, button, outcome=None):
        """On a busy computer the page may refuse for want of a link; an operator would press again."""
        for _ in range(20):
            self.page.wait_for_selector("body:not(.lost)")
            self.page.evaluate("window.answer = null")
            self.page.tap(button)
            answer = self.page.wait_for_function("() => window.answer").json_value()
            if answer["done"] or not re.search("link|not confirmed", answer["text"]):
                break
        assert re.search(outcome, answer["text"]) if outcome else answer["done"], answer

    def open(self, panel):
        self.page.tap(f"[data-panel={panel}]")

    def step(self, name):
        """Of the Job panel."""
        self.open("job")
        if not self.page.evaluate(f"document.getElementById('step-{name}').open"):
            self.page.tap(f"#step-{name} > summary")

    def confirm(self, button, outcome=None):
        self.page.tap(button)
        self.press("#confirmed", outcome)

    def by_hand(self, way, until):
        """Holds one of the simulated vehicle's buttons."""
        self.open("drive")
        if self.page.is_hidden("#hand"):
            self.page.tap("#hand-on-map")
        self.page.hover(f"#hand-{way}")
        self.page.mouse.down()
        self.probe.wait_for(until, f"the drive {way} by hand")
        self.page.mouse.up()
        self.probe.wait_for(lambda: abs(self.probe.truth.speed) < 0.02, "rest")

    def downloaded(self, button, folder):
        with self.page.expect_download() as started:
            self.page.tap(button)
        started.value.save_as(file := folder / started.value.suggested_filename)
        return file

    def drive(self, metres):
        browsing.engage(self.page)
        self.probe.catch_up()
        start = self.probe.status.s
        self.probe.wait_for(lambda: self.probe.status.s > start + metres, f"{metres} m")

    def at_rest(self, state):
        probe = self.probe
        probe.wait_for(
            lambda: probe.status.state == state and abs(probe.truth.speed) < 0.02, f"rest, {state}"
        )


def visit(probe, page):
    """The body of a context manager: a user on the graph's page, whose scripts must raise no error."""
    user, errors = PageUser(probe, page), []
    page.on("pageerror", errors.append)
    probe.wait_for(lambda: probe.truths and probe.diagnostics("dashboard")[1], "the page")
    page.goto(probe.diagnostics("dashboard")[1]["address"])
    user.note_answers()
    yield user
    page.close()
    assert not errors
