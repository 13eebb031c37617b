"""The `export` command, and a lesson's behavior on the exported site compared with the app."""

import errno
import os
import re
import shutil
import sys

import mpmath
import pytest
from playwright.sync_api import expect

from cauchyviz import cli
from cauchyviz.lessons import step_data

from ..helpers.axe import check_accessibility
from ..helpers.harness import locate_slider_point
from ..helpers.reference import DATA_DIRECTORY
from ..helpers.tabs import locate_field, open_page
from .conftest import ONE_STEP_LESSON, STEP_TEMPLATE

SHARED_FILE_NAMES = {"index.html", "plotly.min.js", "cauchyviz-export.min.js", "cauchyviz-lessons.css"}


def read_files(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir()}


def test_export_reports_and_skips_invalid_lessons(tmp_path, lesson_path, run_export):
    (tmp_path / "2-name.toml").write_text(ONE_STEP_LESSON.replace("exp(", "sinn("))
    (tmp_path / "3-goal.toml").write_text(ONE_STEP_LESSON + 'goal = "kappa < 1"')
    (tmp_path / "4-latex.toml").write_text(ONE_STEP_LESSON.replace("Where?", r"$\foo$"))
    status, output = run_export(tmp_path / "site", tmp_path)
    assert status == 1
    assert "2-name.toml can't be exported. Step 1: The name sinn is unknown" in output
    assert "3-goal.toml can't be exported. Step 1: No frame meets the goal, κ < 1." in output
    assert r"4-latex.toml has a fault. Step 1: The formula \foo can't be set" in output
    lesson_file_names = {"mine-1.html", "mine-handout.js", "latex-1.html", "latex-handout.js"}
    assert read_files(tmp_path / "site").keys() == SHARED_FILE_NAMES | lesson_file_names


def test_second_export_reuses_step_data_and_reports_orphaned_pages(tmp_path, lesson_path, run_export, monkeypatch):
    site = tmp_path / "site"
    assert "1 of 1 steps computed" in run_export(site, lesson_path)[1]
    original_files = read_files(site)
    with monkeypatch.context() as patch:
        patch.setattr(step_data, "_build_packed_frames", None)
        assert run_export(site, lesson_path)[0] == 0
        assert read_files(site) == original_files
        renamed_path = lesson_path.rename(tmp_path / "other.toml")
        renamed_path.write_text(ONE_STEP_LESSON.replace("Where?", "With {nodes} nodes?"))
        status, output = run_export(site, tmp_path)
    assert status == 0
    assert "0 of 1 steps" in output
    assert "delete them if you like: mine-1.html, mine-handout.js" in output
    assert read_files(site)["mine-1.html"] == original_files["mine-1.html"]
    assert b"nodes?" in read_files(site)["other-1.html"]
    monkeypatch.setattr(step_data, "MAX_PACKED_FRAME_BYTES", 1000)
    assert "1 of 1 steps" in run_export(site, renamed_path)[1]
    assert len(read_files(site)["other-1.html"]) < len(original_files["mine-1.html"]) - 2000


def test_export_replaces_only_unmodified_generated_files(tmp_path, lesson_path, run_export):
    site = tmp_path / "site"
    site.mkdir()
    (site / "index.html").write_text("my course")
    assert "Nothing was written" in run_export(site, lesson_path)[1]
    assert read_files(site) == {"index.html": b"my course"}
    (site / "index.html").unlink()
    run_export(site, lesson_path)
    original_files = read_files(site)
    (site / "plotly.min.js").write_bytes(original_files["plotly.min.js"][:4096])  # Simulate truncation by a full disk.
    assert run_export(site, lesson_path)[0] == 0
    assert read_files(site) == original_files
    edited_index = original_files["index.html"].replace(b"Predict", b"Guess")
    (site / "index.html").write_bytes(edited_index)
    assert run_export(site, lesson_path)[0] == 1
    assert (site / "index.html").read_bytes() == edited_index
    assert "can't be written" in run_export(site / "index.html" / "inside", lesson_path)[1]


@pytest.mark.parametrize(
    ("error", "expected_status", "expected_text"),
    [(OSError(errno.ENOSPC, "No space left on device"), 1, "No space left"), (KeyboardInterrupt(), 130, "Interrupted")],
)
def test_failed_write_preserves_existing_site(
    tmp_path, lesson_path, run_export, monkeypatch, error, expected_status, expected_text
):
    run_export(tmp_path / "site", lesson_path)
    original_files, synced_files = read_files(tmp_path / "site"), []
    lesson_path.write_text(ONE_STEP_LESSON.replace("Mine", "Another title"))

    def raise_on_second_call(file):
        synced_files.append(file)
        if synced_files[1:]:
            raise error

    monkeypatch.setattr(os, "fsync", raise_on_second_call)
    status, output = run_export(tmp_path / "site", lesson_path)
    assert status == expected_status
    assert expected_text in output.splitlines()[-1]
    assert read_files(tmp_path / "site") == original_files


def test_export_of_missing_lessons_writes_nothing(tmp_path, run_export, monkeypatch):
    monkeypatch.setenv("CAUCHYVIZ_LESSONS", str(tmp_path / "none"))
    for source_paths in ([], [tmp_path / "none"], [tmp_path]):
        status, output = run_export(tmp_path / "site", *source_paths)
        assert status == 1
        assert output.startswith("Nothing was written")
        assert not (tmp_path / "site").exists()


def test_exported_lesson_behaves_as_in_app(page, tmp_path, lesson_path, run_export):
    first_step = STEP_TEMPLATE.format("exp(z)", r"**Where** is <b>it</b>, $\frac{1}{2}$?")
    second_step = STEP_TEMPLATE.format("exp(z)", "And now?") + 'bits = 11\ndrag = "n"\n'
    third_step = STEP_TEMPLATE.format("1/(a-z); a = 5", "Last") + 'drag = "a"\ngoal = "kappa < 50"\n'
    lesson_path.write_text('title = "Mine <i>too</i>"\n' + first_step + second_step + third_step, encoding="utf-8")
    directory = tmp_path / "a course" / "week 3"
    ordinary_path = shutil.copytree(DATA_DIRECTORY / "ordinary", tmp_path / "ordinary") / "ordinary.toml"
    with ordinary_path.open("a", encoding="utf-8") as file:
        file.write('hint = "?"\nguess = { slot = "n", within = 1 }')
    assert run_export(directory, lesson_path, ordinary_path.parent)[0] == 0
    page.goto((directory / "index.html").as_uri())
    check_accessibility(page)
    page.get_by_role("link", name="Mine <i>too</i>").click()
    page.wait_for_selector("[data-testid=condition-plot][data-radius='2']")
    question = page.locator(".cv-predict")
    expect(question).to_contain_text("Where is <b>it</b>")
    assert question.locator("strong").count() == question.locator("math mfrac").count() == 1
    assert not any(text in page.locator("body").inner_text() for text in ("r*", "It is", "At best"))
    page.mouse.click(*locate_slider_point(page, 0.5))
    page.keyboard.press("PageDown")
    expect(page.get_by_text("It is 8.5")).to_be_visible()
    expect(page.get_by_role("button", name="r* = 8.5")).to_be_visible()
    page.get_by_role("button", name="Next").click()
    expect(page.get_by_text("And now?")).to_be_visible()
    page.get_by_role("button", name="double").click()
    assert int(locate_field(page, "right").inner_text()) > 10
    page.mouse.click(*locate_slider_point(page, 0, "order-slider"))
    page.wait_for_selector("[data-testid=condition-plot][data-order='1']")
    page.keyboard.press("PageUp")
    page.wait_for_url("**/mine-1.html#explain")
    expect(page.get_by_text("It is 8.5")).to_be_visible()

    page.goto((directory / "mine-3.html").as_uri())
    for _ in range(4):
        expect(page.get_by_test_id("lesson-verdict")).to_have_count(0)
        page.get_by_test_id("parameter-slider").press("ArrowLeft")
    expect(page.get_by_test_id("lesson-verdict")).to_contain_text("You met it at a = 3, r = 2.")
    page.reload()
    page.get_by_role("button", name="Next").click()
    expect(page.get_by_test_id("lesson-recap")).to_contain_text("Right. a = 3")

    page.goto((directory / "ordinary-1.html").as_uri())
    page.get_by_role("link", name="[1]").click()
    assert "#" not in page.url
    assert page.locator(".katex-display").count() == 3
    assert page.evaluate("document.fonts.load('1em KaTeX_AMS').then((fonts) => fonts.length)") == 1
    page.wait_for_selector("[data-radius]")
    page.get_by_test_id("lesson-guess").fill("12")
    page.keyboard.press("Enter")
    check_accessibility(page)
    page.get_by_test_id("radius-slider").press("Home")
    expect(page.locator(".cv-unseen")).to_contain_text("Of 16 digits: 0 right")
    page.keyboard.press("PageDown")
    page.wait_for_function("document.querySelector('.cv-explain img')?.naturalWidth === 60")
    page.get_by_test_id("lesson-recap").wait_for()
    check_accessibility(page)


def test_exported_page_shows_text_and_handles_page_keys_while_loading(page, tmp_path, lesson_path, run_export):
    lesson_path.write_text(
        ONE_STEP_LESSON + STEP_TEMPLATE.format("exp(z)", "Second?") + STEP_TEMPLATE.format("exp(z)", "Third?")
    )
    run_export(tmp_path / "site", lesson_path)
    first_page = tmp_path / "site" / "mine-1.html"
    page_html = first_page.read_text(encoding="utf-8")
    first_page.write_text(
        page_html[: page_html.index('<script type="text/plain" id="data">')] + '<script src="slow.js"></script>'
    )
    pending_routes = []
    # The request stays pending, so the page never finishes loading.
    page.route("**/slow.js", lambda route: pending_routes.append(route))
    page.goto(first_page.as_uri(), wait_until="commit")
    expect(page.locator(".cv-predict")).to_have_text("Where?")
    expect(page.locator(".cv-loading")).to_have_text("The pictures are on their way…")
    page.evaluate("for (let j = 0; j < 5; j++) document.dispatchEvent(new KeyboardEvent('keydown', {key: 'PageDown'}))")
    expect(page).to_have_url(first_page.with_name("mine-3.html").as_uri() + "#explain")
    page.unroute("**/slow.js")


@pytest.mark.long
def test_app_stores_answers_without_contacting_server(page, server):
    main = open_page(page, server, "lessons", lesson="digits", step=1)
    verdict, options = page.get_by_test_id("lesson-verdict"), page.get_by_test_id("lesson-choice")
    expect(options).to_have_count(3)
    expect(verdict).to_have_count(0)
    page.evaluate("""() => {
        const { send } = WebSocket.prototype;
        window.sent = 0;
        WebSocket.prototype.send = function (message) { window.sent++; send.call(this, message); };
    }""")
    options.first.click()
    options.nth(1).dispatch_event("click")
    expect(verdict).to_have_attribute("data-verdict", "wrong")
    expect(page.get_by_text("At best κ")).to_be_visible()
    assert page.evaluate("sent") == 0
    page.get_by_text("Step 2").click()
    guess_input = page.get_by_test_id("lesson-guess")
    guess_input.fill("lots")
    guess_input.press("Enter")
    expect(main).to_contain_text("Type a number")
    expect(page.get_by_test_id("digit-bar")).to_be_hidden()
    guess_input.fill("9,5")
    guess_input.press("Enter")
    page.keyboard.press("PageDown")
    page.wait_for_url("**explain=1")
    page.reload()  # Start a new session, as after a server restart.
    expect(main).to_contain_text("1.502×10¹³ times as long")
    page.keyboard.press("PageUp")
    expect(verdict).to_have_text("≈ Close. You guessed 9,5 digits; it is 13.2 digits.")
    for expected_text in ("The walk curls up", "At which radius", "Round-off is relative"):
        page.keyboard.press("PageDown")
        expect(main).to_contain_text(expected_text)
    rows = page.get_by_test_id("lesson-recap").get_by_role("row")
    expect(rows).to_contain_text(["Recap", "A smaller one", "9,5 digits", "none"])
    page.get_by_role("button", name="Clear all answers").click()
    page.get_by_role("button", name="Keep them").click()
    expect(rows).to_contain_text(["Recap", "A smaller one", "9,5 digits", "none"])
    page.get_by_role("button", name="Clear all answers").click()
    page.get_by_role("button", name="Yes, clear all").click()
    expect(rows).to_contain_text(["Recap", "none", "none", "none"])
    assert page.evaluate("localStorage.getItem('cauchyviz-answers')") is None


GOAL_LESSON = """title = "Goals"
[[steps]]
f = "exp(z)"
n = 20
r = 4
bits = 11
panels = ["condition"]
predict = "**Can you?**"
explain = "Yes, at $r = 20.5$. More words."
goal = "right >= 2"
fixed = ["bits"]
then = { r = 20.3 }

[[steps]]
f = "exp(z) + 1/(a-z); a = 2"
n = 6
r = 1.5
panels = ["condition"]
predict = "And past R?"
explain = "Just 1."
then = { a = 1 }
"""


def check_goal_requires_deliberate_answer(page):
    """Assert that the step's goal is met only by a deliberate answer.

    The goal is two digits of the 20th derivative of exp in half precision, which only r near 20 gives.
    """
    verdict, radius_input = page.get_by_test_id("lesson-verdict"), page.get_by_label("Radius r", exact=True)

    def enter_radius(text):
        radius_input.fill(text)
        radius_input.press("Enter")

    page.wait_for_selector(".cv-live[data-ready=true]")
    page.mouse.move(*locate_slider_point(page, 0.3))
    page.mouse.down()
    page.mouse.move(*locate_slider_point(page, 1), steps=60)
    page.mouse.up()
    expect(locate_field(page, "right")).to_have_text("0")
    enter_radius("r*")
    expect(page.locator(".cv-error")).to_contain_text("Answer first")
    enter_radius("100")
    page.get_by_text("double", exact=True).click()
    expect(locate_field(page, "computed")).to_contain_text(re.compile(r"\d{15}"))
    enter_radius("18")
    expect(page.locator(".cv-says")).to_have_text("That counts only with half precision.")
    page.get_by_text("half", exact=True).click()
    expect(locate_field(page, "right")).to_have_text(re.compile(r"^\d$"))
    page.get_by_role("button", name="Sweep the radius").click()
    page.wait_for_function(STOP_SWEEP_AT_GOAL_JS)
    page.wait_for_timeout(300)
    expect(verdict).to_have_count(0)
    enter_radius(radius_input.input_value())
    expect(verdict).to_have_attribute("data-verdict", "right")
    page.get_by_role("button", name="Try again").click()
    expect(verdict).to_have_count(0)


STOP_SWEEP_AT_GOAL_JS = """() => {
    if (document.querySelector("[data-field=right]").textContent < 2) return false;
    document.querySelector(".cv-play").click();
    return true;
}"""


@pytest.mark.long
def test_site_judges_goal_and_switches_to_explanation_view(page, tmp_path, lesson_path, run_export):
    lesson_path.write_text(GOAL_LESSON, encoding="utf-8")
    assert run_export(tmp_path / "site", lesson_path)[0] == 0
    page.goto((tmp_path / "site" / "mine-1.html").as_uri())
    check_goal_requires_deliberate_answer(page)
    panel = page.get_by_test_id("condition-plot")
    for key, radius in (("PageDown", "20.3"), ("PageUp", "4"), ("PageDown", "20.3"), ("PageDown", "1.5")):
        page.keyboard.press(key)
        expect(panel).to_have_attribute("data-radius", radius)
    page.keyboard.press("PageDown")
    expect(locate_field(page, "sentence")).to_contain_text("With a pole inside")
    expect(page.locator(".cv-subject:visible annotation")).to_contain_text("a = 1")
    expect(page.get_by_test_id("lesson-recap").get_by_role("cell").last).to_have_text(re.compile(r"^Yes, at .*\.\s*$"))


def test_site_does_not_judge_radius_without_frame(page, tmp_path, lesson_path, run_export):
    """For exp and n = 10, κ = n!·I₀(r)/rⁿ crosses 1.05 between r = 9.5 and the next frame."""
    assert mpmath.factorial(10) * mpmath.besseli(0, 9.5) / 9.5**10 > 1.05
    lesson_path.write_text(
        ONE_STEP_LESSON.replace("n = 8", "n = 10") + 'goal = "kappa < 1.05"\ndrag = "n"', encoding="utf-8"
    )
    assert run_export(tmp_path / "site", lesson_path)[0] == 0
    page.goto((tmp_path / "site" / "mine-1.html").as_uri())
    page.wait_for_selector(".cv-live[data-ready=true]")
    verdict, radius_input = page.get_by_test_id("lesson-verdict"), page.get_by_test_id("radius-entry")
    radius_input.fill("9.5")
    radius_input.press("Enter")
    expect(page.locator(".cv-says")).to_contain_text("r = 9.5 is not judged")
    displayed_radius = radius_input.input_value()
    expect(page.locator(".cv-remark")).to_contain_text(f"No frame for r = 9.5; the nearest is {displayed_radius}.")
    expect(verdict).to_have_count(0)
    radius_input.press("Enter")
    expect(verdict).to_contain_text(f"You met it at r = {displayed_radius}.")
    page.get_by_test_id("best-radius").click()
    expect(page.locator(".cv-remark")).to_be_empty()
    page.get_by_test_id("order-slider").press("ArrowLeft")
    expect(page.locator(".cv-remark")).to_contain_text("r is back at 2")


@pytest.mark.long
def test_recap_shows_chosen_option_after_edits(page, tmp_path, lesson_path, run_export):
    def export_with_options(*texts):
        options = ", ".join(f'{{ text = "{text}", right = {str(text == "Large").lower()} }}' for text in texts)
        lesson_path.write_text(f"{ONE_STEP_LESSON}choices = [{options}]", encoding="utf-8")
        assert run_export(tmp_path / "site", lesson_path)[0] == 0
        page.goto("about:blank")
        page.goto((tmp_path / "site" / "mine-1.html").as_uri())

    export_with_options("Large", "<b>Small", "Any")
    page.get_by_role("button", name="Small").click()
    export_with_options("Large", "Any", "<b>Small")
    expect(page.get_by_role("button", name="Small")).to_have_attribute("aria-pressed", "true")
    export_with_options("Large", "Any", "None")
    expect(page.get_by_test_id("lesson-verdict")).to_contain_text("Not quite. You chose “<b>Small”")
    page.get_by_role("button", name="Next").click()
    expect(page.get_by_test_id("lesson-recap").get_by_role("cell").nth(1)).to_contain_text("Not quite. <b>Small")


@pytest.mark.long
def test_app_judges_goal_and_switches_to_explanation_view(page, server):
    open_page(page, server, "lessons", lesson="arithmetic", step=2)
    check_goal_requires_deliberate_answer(page)
    open_page(page, server, "lessons", lesson="move-the-pole", step=2)
    page.get_by_label("Radius r", exact=True).fill("1.95")
    page.keyboard.press("Enter")
    expect(page.locator(".cv-says")).to_have_text("That counts only with r = 1.1.")
    page.keyboard.press("PageDown")
    page.wait_for_selector("[data-testid=integrand-plot][data-parameters='a=1.2'][data-radius='1.1']")


def test_export_retains_last_valid_version_of_invalid_lesson(tmp_path, lesson_path, run_export):
    (tmp_path / "2-other.toml").write_text(ONE_STEP_LESSON.replace("Mine", "Other"))
    run_export(tmp_path / "site", tmp_path)
    original_files = read_files(tmp_path / "site")
    for invalid_lesson in (ONE_STEP_LESSON.replace("predict", "perdict"), ONE_STEP_LESSON.replace("exp(", "sinn(")):
        lesson_path.write_text(invalid_lesson)
        status, output = run_export(tmp_path / "site", tmp_path)
        assert status == 1
        assert "last good version" in output
        assert "delete" not in output
        assert read_files(tmp_path / "site") == original_files


def test_failed_replace_preserves_existing_site(tmp_path, lesson_path, run_export, monkeypatch):
    run_export(tmp_path / "site", lesson_path)
    original_files, original_replace = read_files(tmp_path / "site"), type(lesson_path).replace
    lesson_path.write_text(ONE_STEP_LESSON.replace("Mine", "Another title"))

    def replace_unless_index(path, target):
        if target.name == "index.html":
            raise PermissionError(errno.EACCES, "It is in use")
        return original_replace(path, target)

    monkeypatch.setattr(type(lesson_path), "replace", replace_unless_index)
    assert run_export(tmp_path / "site", lesson_path)[0] == 1
    assert read_files(tmp_path / "site") == original_files


def test_lessons_flag_sets_environment_variable(tmp_path, monkeypatch):
    monkeypatch.setenv("CAUCHYVIZ_LESSONS", "")
    monkeypatch.setattr(sys, "argv", ["cauchyviz", "--lessons", str(tmp_path), "--version"])
    cli.main()
    assert os.environ["CAUCHYVIZ_LESSONS"] == str(tmp_path.resolve())
    assert sys.argv == ["cauchyviz", "--version"]


def test_site_works_in_sandboxed_iframe_served_as_latin_1(browser, tmp_path, lesson_path, run_export):
    lesson_path.write_text(
        ONE_STEP_LESSON.replace("Where?", "Is κ ≥ 1?") + 'guess = { slot = "n", within = 1 }', encoding="utf-8"
    )
    run_export(tmp_path / "site", lesson_path)
    assert "SIL OPEN FONT LICENSE" in (tmp_path / "site" / "cauchyviz-lessons.css").read_text(encoding="utf-8")

    def serve_file(route):
        path = tmp_path / "site" / route.request.url.rpartition("/")[2]
        mime_type = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}[path.suffix]
        route.fulfill(body=path.read_bytes(), content_type=f"{mime_type}; charset=iso-8859-1")

    with browser.new_context() as context:
        context.route("http://course.test/*", serve_file)
        page = context.new_page()
        iframe_template = '<iframe sandbox="{}" src="http://course.test/mine-1.html" width=1200 height=700></iframe>'
        page.set_content(iframe_template.format("allow-scripts") + iframe_template.format(""))
        scripted_frame, scriptless_frame = (page.locator("iframe").nth(j).content_frame for j in (0, 1))
        expect(scripted_frame.locator(".cv-predict")).to_have_text("Is κ ≥ 1?")
        scripted_frame.locator("[data-testid=condition-plot][data-radius='2']").wait_for()
        scripted_frame.get_by_test_id("lesson-guess").fill("8")
        scripted_frame.get_by_role("button", name="Check").click()
        expect(scripted_frame.locator("[data-verdict=right]").first).to_be_visible()
        scripted_frame.get_by_role("button", name="Next").click()
        expect(scripted_frame.locator(".cv-explain")).to_be_visible()
        expect(scriptless_frame.locator(".cv-failure")).to_be_visible()
