"""Seeded random walks through the app at human speed, after which the page must match a reference model."""

import random
import re
from contextlib import contextmanager
from dataclasses import replace
from urllib.parse import urlparse

import pytest
from playwright.sync_api import expect

from cauchyviz.lessons.lesson_registry import load_all_lessons

from .harness import TIMEOUT_MS, read_page_errors
from .tabs import PROJECTOR_VIEWPORT, read_query
from .walk_model import INVALID_INPUTS, RADIUS_INPUTS, VALID_INPUTS, Model, compute_named_radius, parse_parameter

FIELD_LABELS = {
    "f": "Formula",
    "n": "Order n",
    "z0": "Point z0",
    "also": "Also orders",
    "m": "Nodes m",
    "r": "Radius r",
}
LINK_LABELS = {
    "": "Explorer",
    "optimal_radii": "Optimal radii",
    "saddle_points": "Saddle points",
    "convergence": "Convergence",
}
PAUSES_MS = [0, 0, 0, 0, 50, 150, 400, 1000]
# A slider's release value is user input, so it is read from the thumb and not from the app state under test.
RECORD_RELEASES_JS = """document.addEventListener("change", ({ target }) => {
    if (target.type !== "range") return;
    const { radiusControls, secondarySliders } = cauchyviz.view ?? {};
    const sliders = radiusControls
        ? [radiusControls.coarseSlider, ...[...secondarySliders.rows.values()].map(({ slider }) => slider)] : [];
    window.released = sliders.find(({ input }) => input === target)?.step.value ?? target.valueAsNumber;
})"""
GO_BACK_JS = """new Promise((done, fail) => {
    navigation.oncurrententrychange = ({ navigationType }) => navigationType === "traverse" && setTimeout(done);
    setTimeout(() => fail(new Error("Back led nowhere.")), 10000);
    history.back();
})"""
IS_IDLE_JS = """() => history.state?.cauchyviz.isSettled
    && document.querySelector("[data-test-script-state=notRunning]:not(:has(.cv-live[data-loading]))")
    && !document.querySelector("[data-stale=true]")"""
SCREEN_CONTENT_JS = """() => [...document.querySelectorAll(".cv-row:first-child .cv-panel")]
    .map(({ dataset }) => [dataset.radius, dataset.order])
    .concat([...document.querySelectorAll("[data-field], .cv-caption, h3")].map((node) => node.textContent))"""


@contextmanager
def open_tab(browser):
    """Yield a new tab that records slider releases, and assert at the end that it had no errors."""
    tab = browser.new_page(viewport=PROJECTOR_VIEWPORT)
    tab.set_default_timeout(TIMEOUT_MS)
    tab.add_init_script(RECORD_RELEASES_JS)
    script_errors = []
    tab.on("pageerror", lambda error: script_errors.append(error.stack))
    try:
        yield tab
        assert not script_errors + read_page_errors(tab)
    finally:
        tab.close()


class SimulatedUser:
    """Performs mouse and keyboard actions with random delays, and records them in `action_log`."""

    def __init__(self, tab, seed):
        self.tab, self.rng, self.action_log = tab, random.Random(seed), []

    def click(self, target, **options):
        target.click(delay=self.rng.uniform(50, 150), **options)

    def click_by_role(self, role, name):
        self.action_log.append(f"click {name}")
        self.click(self.tab.get_by_role(role, name=name, exact=isinstance(name, str)))

    def type_text(self, label, text):
        """Type `text` into the field `label`, press Enter half of the time, and return whether it was pressed."""
        self.click(self.tab.get_by_label(label, exact=True))
        self.tab.keyboard.press("Control+a")
        self.pause()
        self.tab.keyboard.type(text, delay=self.rng.uniform(0, 40))
        has_pressed_enter = self.rng.random() < 0.5
        self.action_log.append(f"type {label} = {text}{', Enter' if has_pressed_enter else ''}")
        if has_pressed_enter:
            self.tab.keyboard.press("Enter")
        return has_pressed_enter

    def click_slider(self, slider):
        """Click a random position on `slider`, and return the value at release, or None if it did not move."""
        self.tab.evaluate("window.released = null")
        width = slider.evaluate("slider => slider.offsetWidth")
        self.click(slider, position={"x": self.rng.uniform(0.15, 0.85) * width, "y": 10})
        value = self.tab.evaluate("released")
        self.action_log.append(f"slide {slider.get_attribute('aria-label')} to {value}")
        return value

    def pause(self):
        milliseconds = self.rng.choice(PAUSES_MS)
        self.action_log.append(f"wait {milliseconds}")
        self.tab.wait_for_timeout(milliseconds)

    def blur_field(self):
        self.tab.mouse.click(4, 400, delay=60)

    def wait_until_idle(self):
        self.tab.wait_for_function(IS_IDLE_JS)

    def read_radius(self):
        """Wait until the page is idle, and return the radius that the plots show."""
        self.wait_until_idle()
        self.tab.evaluate("new Promise((done) => setTimeout(() => requestAnimationFrame(done), 300))")
        return float(self.tab.locator(".cv-panel[data-radius]").first.get_attribute("data-radius"))

    def check_fresh_load(self, other_tab):
        """Assert that loading the current URL in `other_tab` gives the same screen content and URL."""
        other_tab.goto("about:blank")
        other_tab.goto(self.tab.url)
        other_tab.wait_for_function(
            f"(expected) => JSON.stringify(({SCREEN_CONTENT_JS})()) === JSON.stringify(expected)",
            arg=self.tab.evaluate(SCREEN_CONTENT_JS),
        )
        assert other_tab.url == self.tab.url


class FunctionWalk(SimulatedUser):
    """A walk through the four pages that share f, n, r and z0."""

    def __init__(self, tab, seed, server, page):
        super().__init__(tab, seed)
        self.model, self.history = Model(page=page), []  # `history` is the stack of states that Back must restore.
        self.draft = None  # The name and the text of a field that has not been committed by blur or Enter.
        tab.goto(server.build_url(page, f="exp(z)", n=20, more="open"))
        self.wait_until_idle()

    def update_model(self, new_model):
        """Replace the model by `new_model`, and update `history`.

        An action that keeps the URL may or may not add a history entry, so Back is not tested across it.
        """
        has_new_url = (new_model.page, new_model.query, new_model.r) != (
            self.model.page,
            self.model.query,
            self.model.r,
        )
        self.history = [*self.history, self.model] if has_new_url and self.model.rejected_radius is None else []
        self.model = new_model

    def commit_draft(self):
        if self.draft:
            (name, text), self.draft = self.draft, None
            self.update_model(
                self.model.request_radius(float(text)) if name == "r" else self.model.set_values(**{name: text})
            )

    def type_field(self, name, texts):
        if self.draft and self.draft[0] != name:
            self.commit_draft()
        self.draft = name, self.rng.choice(texts)
        if self.type_text(FIELD_LABELS[name], self.draft[1]):
            self.commit_draft()

    def type_function_field(self):
        name = self.rng.choice(["f", "f", "n", "n", "z0"])
        corrections = [self.model.valid_fields[["f", "n", "z0"].index(name)]] * 2
        self.type_field(
            name,
            VALID_INPUTS[name]
            + (corrections if getattr(self.model, name) in INVALID_INPUTS[name] else INVALID_INPUTS[name][:1]),
        )

    def type_radius(self):
        self.type_field("r", [text for text in RADIUS_INPUTS if float(text) != self.model.radius_limit])

    def type_option(self):
        self.type_field(
            *(("m", ["30", "70"]) if self.model.page or self.rng.random() < 0.5 else ("also", ["5", "2, 12"]))
        )

    def click_optimal_radius(self):
        self.commit_draft()
        self.click_by_role("button", re.compile(r"r\* ="))
        self.update_model(self.model.request_radius(compute_named_radius(self.model.valid_fields, "r*")))

    def move_radius_slider(self):
        self.commit_draft()
        if (r := self.click_slider(self.tab.get_by_test_id("radius-slider"))) is None:
            return
        if not self.model.is_radius_allowed(r):  # The slider belonged to an earlier f, so only its position applies.
            r = self.read_radius()
            assert self.model.is_radius_allowed(r)
        self.update_model(self.model.request_radius(r))

    def move_variable_slider(self):
        self.commit_draft()
        has_parameter = all(parse_parameter(f) is not None for f in (self.model.f, self.model.valid_fields[0]))
        name = self.rng.choice(["n", "a", "a"]) if has_parameter and not self.model.has_invalid_input else "n"
        # The Convergence page chooses its own initial radius, which the model does not compute.
        is_radius_unknown = self.model.page == "convergence" and self.model.r is None
        if is_radius_unknown or (self.model.page == "optimal_radii" and name == "n"):
            self.blur_field()
            return
        if self.model.page == "optimal_radii":
            value = self.click_slider(self.tab.get_by_role("slider", name="a", exact=True))
            if value is not None:
                self.update_model(self.model.set_parameter(value))
            return
        before = self.model
        if before.r is None and not before.ride:
            before = replace(before, r=compute_named_radius(before.valid_fields, None))
        value = self.click_slider(self.tab.get_by_test_id("order-slider" if name == "n" else "parameter-slider"))
        if value is not None:
            after = before.release_slider(name, value)
            self.update_model(self.model if after is before else after)

    def choose_option(self):
        self.commit_draft()
        choices = [("radio", "single", {"bits": "24"}), ("radio", "double", {"bits": "53"})]
        choices += [("button", "ride r*", {"ride": "1"}), ("button", "hold r", {"ride": ""})]
        if self.model.radius_limit < 1e9:
            choices += [("radio", "circle", {"past": "circle"}), ("radio", "off", {"past": ""})] * 2
        role, label, values = self.rng.choice(choices)
        self.click_by_role(role, label)
        self.update_model(self.model.set_values(**values))

    def click_page_link(self):
        self.commit_draft()
        page = self.rng.choice([page for page in LINK_LABELS if page != self.model.page])
        self.click_by_role("link", LINK_LABELS[page])
        self.update_model(self.model.set_values(page=page))

    def navigate_back(self):
        if self.history:
            self.action_log.append("Back")
            self.tab.evaluate(GO_BACK_JS)
            self.model, self.draft = self.history.pop(), None

    def run_step(self):
        actions = (
            [self.type_function_field] * 4
            + [self.move_variable_slider] * 2
            + [self.navigate_back] * 2
            + [self.click_page_link]
        )
        if self.model.page != "optimal_radii":
            actions += [self.type_radius, self.type_radius, self.click_optimal_radius, self.move_radius_slider]
        actions += {
            "": [self.type_option, self.choose_option, self.choose_option, self.move_variable_slider],
            "convergence": [self.type_option],
        }.get(self.model.page, [])
        self.rng.choice(actions)()
        self.pause()

    def check_state(self, other_tab):
        """Assert that the URL, the fields, the live view and a fresh load in `other_tab` match the model."""
        self.blur_field()
        self.commit_draft()
        self.wait_until_idle()
        tab, model = self.tab, self.model
        query = read_query(tab)
        url_radius = query.pop("r", None)
        assert (urlparse(tab.url).path[1:], query) == (model.page, model.query)
        assert (url_radius and float(url_radius)) == (model.r and pytest.approx(model.r, rel=1e-12))
        for name in query.keys() & FIELD_LABELS.keys():
            expect(tab.get_by_label(FIELD_LABELS[name], exact=True)).to_have_value(query[name])
        expect(tab.locator(".st-key-faults")).to_have_count(int(model.has_invalid_input))
        if model.page != "optimal_radii":
            self.check_live_view()
        if not model.has_invalid_input:
            self.check_fresh_load(other_tab)

    def check_live_view(self):
        tab, model, r = self.tab, self.model, self.read_radius()
        assert r == pytest.approx(model.r or r, rel=1e-12)
        expect(tab.locator(".cv-panel").first).to_have_attribute("data-order", model.valid_fields[1])
        field_radius = float(tab.get_by_label("Radius r", exact=True).input_value())
        assert field_radius == pytest.approx(r if model.rejected_radius is None else model.rejected_radius, rel=1e-6)
        if model.rejected_radius is not None:
            expect(tab.locator(".cv-error")).to_be_visible()
        if model.page:
            return
        expect(tab.get_by_role("button", name="ride r*")).to_have_attribute(
            "aria-pressed", str(bool(model.ride)).lower()
        )
        expect(tab.get_by_role("radio", name="single")).to_be_checked(checked=model.bits == "24")
        if (a := parse_parameter(model.valid_fields[0])) is not None:
            expect(tab.locator(".cv-parameter b")).to_have_text(f"{a:g}".replace("-", "−"))
        self.click_by_role("button", re.compile("Take away"))
        expect(tab.get_by_test_id("stCode").first).to_contain_text(
            f"f, n, r = {model.valid_fields[0]!r}, {model.valid_fields[1]}, {r!r}"
        )
        tab.keyboard.press("Escape")


class ApplicationWalk(SimulatedUser):
    """A walk through the sections of the Applications page, each of which has its own radius."""

    SECTIONS = (("gamma", "Resonances of 1/Γ"), ("subsequences", "Longest increasing subsequences"))

    def __init__(self, tab, seed, server, page):
        super().__init__(tab, seed)
        self.values, self.r = {"section": "gamma", "order": "30", "size": "20", "length": "5"}, None
        tab.goto(server.build_url(page, **self.values))
        self.wait_until_idle()

    def set_expected_value(self, name, text):
        if text != self.values[name]:
            self.values[name], self.r = text, None

    def type_and_commit(self, label, text):
        if not self.type_text(label, text):
            self.tab.keyboard.press("Tab")

    def run_step(self):
        action = self.rng.choice(["section", "number", "number", "r", "r"])
        if action == "section":
            name, title = self.rng.choice(self.SECTIONS)
            self.click_by_role("radio", title)
            self.set_expected_value("section", name)
        elif action == "r":
            self.r = self.rng.choice(["2", "5", "11"])
            self.type_and_commit("Radius r", self.r)
        elif self.values["section"] == "gamma":
            order = self.rng.choice(["12", "30", "45"])
            self.type_and_commit("Order n", order)
            self.set_expected_value("order", order)
        else:
            self.tab.get_by_role("slider", name="Size n").focus()
            offset = self.rng.choice([-1, 1])
            self.action_log.append(f"size by {offset}")
            self.tab.keyboard.press("ArrowRight" if offset > 0 else "ArrowLeft")
            self.set_expected_value("size", str(int(self.values["size"]) + offset))
        self.pause()

    def check_state(self, other_tab):
        self.blur_field()
        r = self.read_radius()
        keys = ["section", "order"] if self.values["section"] == "gamma" else ["section", "size", "length"]
        assert read_query(self.tab) == {key: self.values[key] for key in keys} | ({"r": self.r} if self.r else {})
        assert r == float(self.r or r)
        expect(self.tab.get_by_test_id("condition-plot")).to_have_attribute("data-order", self.values[keys[1]])
        # This section's live view is below the fold, so `other_tab` would not draw it.
        if self.values["section"] == "gamma":
            return
        other_tab.goto(self.tab.url)
        expect(other_tab.locator("[data-field=computed]")).to_have_text(
            self.tab.locator("[data-field=computed]").inner_text()
        )


class LessonWalk(SimulatedUser):
    """A walk through the lessons, mostly with rapid PageDown and PageUp presses, as from a presentation remote."""

    def __init__(self, tab, seed, server, page):
        super().__init__(tab, seed)
        lessons = load_all_lessons()[0]
        self.screens = [
            {"lesson": name, "step": str(number)} | explain
            for name, lesson in lessons.items()
            for number in range(1, len(lesson.steps) + 1)
            for explain in ({}, {"explain": "1"})
        ]
        self.screen_index = 2 * self.rng.randrange(len(self.screens) // 2)
        tab.goto(server.build_url(page, **self.screens[self.screen_index]))
        self.wait_until_idle()

    def run_step(self):
        offset = self.rng.choice([1, 1, -1])
        is_out_of_range = not 0 <= self.screen_index + offset < len(self.screens)
        action = self.rng.choice(["clicker", "clicker", "button", "explain"])
        if action == "explain":
            self.click_by_role("switch", "Explain")
            self.screen_index ^= 1
        elif action == "button" and not is_out_of_range:
            self.click_by_role("button", "Next" if offset > 0 else "Back")
            self.screen_index += offset
        else:
            self.action_log.append(f"clicker by {offset}")
            self.tab.keyboard.press("PageDown" if offset > 0 else "PageUp")
            self.screen_index += 0 if is_out_of_range else offset
        self.pause()

    def check_state(self, other_tab):
        self.read_radius()
        screen = self.screens[self.screen_index]
        assert read_query(self.tab) == screen
        expect(self.tab.get_by_role("switch")).to_be_checked(checked="explain" in screen)
        expect(self.tab.get_by_role("radio", name=f"Step {screen['step']}")).to_be_checked()
        self.check_fresh_load(other_tab)


WALK_CLASSES = dict.fromkeys(LINK_LABELS, FunctionWalk) | {"applications": ApplicationWalk, "lessons": LessonWalk}


def run_walk(browser, server, page, seed, *, checkpoint_count, step_count):
    """Run the walk for `seed` from `page`, with `checkpoint_count` checkpoints that are `step_count` actions apart.

    At each checkpoint, the screen, the URL, a fresh load of that URL and the "Take away" code must match the model.
    """
    with open_tab(browser) as tab, open_tab(browser) as other_tab:
        user = WALK_CLASSES[page](tab, seed, server, page)
        try:
            for _ in range(checkpoint_count):
                for _ in range(step_count):
                    user.run_step()
                user.check_state(other_tab)
                user.action_log.append("all agreed")
        except Exception as error:
            error.add_note(f"Seed {seed} from /{page} ended at {tab.url}, after: {'; '.join(user.action_log)}")
            error.add_note(repr(getattr(user, "model", "")))
            error.add_note(str(tab.evaluate("history.state")))
            raise
