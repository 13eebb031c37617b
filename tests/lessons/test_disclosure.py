"""A lesson hides each answer until the student has answered, and each technical term until a text has defined it."""

import re

import pytest

from cauchyviz.lessons import cards, slots
from cauchyviz.lessons.lesson_registry import FIRST_LECTURE_NAMES

from ..helpers.harness import locate_slider_point, wait_until_settled
from ..helpers.layout import CLIPPED_TEXTS_JS, COVERED_CONTROLS_JS
from ..helpers.tabs import NAVIGATE_JS, PROJECTOR_VIEWPORT, open_page
from .test_built_in import LESSONS, STEPS

#: Collects all visible and screen-reader text outside the card: texts, legends, labels, tooltips and descriptions.
VISIBLE_TEXT_JS = """() => [...document.querySelectorAll(".cv-live, .st-key-lesson-text .cv-control")].flatMap((root) =>
    [...root.querySelectorAll("*")].flatMap((node) => {
        const visibleNode = node.matches("[role=tooltip]") ? node.parentElement : node;
        if (!visibleNode.checkVisibility({ visibilityProperty: true })) return [];
        const textNodes = [...node.childNodes].filter(({ nodeType }) => nodeType === Node.TEXT_NODE);
        const hoverTexts = [node.dataset.hovertext];
        const descriptions = ["title", "aria-label", "aria-valuetext"].map((name) => node.getAttribute(name));
        return [...textNodes.map(({ data }) => data), ...hoverTexts, ...descriptions];
    })).filter(Boolean).join("\\n")"""
#: Terms that must be defined for a student who knows only first-year calculus.
TECHNICAL_TERM_PATTERNS = (
    r"""
round-off|double|single|half precision|arithmetic|\bbits?\b|cancel|\bnodes?\b|radius|integrand|envelope|θ|aliasing|fold
κ|condition number|r\*|r◇|★|◆|\bR\b|\bm\b|\bauto\b|pole|singularit|saddle|series|walk|central difference
finite differences|relative error|too few nodes|hold r|ride r|truncation|\bstep r|h\*|ε|z0|\ba[ₙ₀-₉]|aₖ
""".strip()
    .replace("\n", "|")
    .split("|")
)
#: For each slot, the readout part that would reveal its value; "" for an optimum over all radii, which is never shown.
READOUT_PART_BY_SLOT = {
    "right": "digits",
    "lost": "kappa",
    "r_star": "radii",
    "difference_digits": "",
    "complex_step_digits": "",
}
#: Text that would reveal the correct option of a choice. The other choices ask about circles that are not on screen.
ANSWER_LEAK_PATTERNS = {
    ("average", 1): r"mean 3|3\.0",
    ("average", 2): r"mean 7|7\.0",
    ("too-few-nodes", 1): r"k = 11|aliasing",
    ("too-few-nodes", 3): r"lost to|aliasing|is right",
    ("drain", 1): r"\d+ right",
    ("complex-step", 3): r"power series \d|Right digits",
    ("move-the-pole", 1): r"\d+ right",
    ("pass", 2): "κ =|over the sum",
}
ALWAYS_HIDDEN_PATTERN = r"r\* =|r◇ =|★|At best|Too small|Too large|good circle|saddle point\b(?!s)"


def open_step(page, server, name, step_number, *, is_explained):
    page.evaluate(
        NAVIGATE_JS, server.build_url("lessons", lesson=name, step=step_number, explain="1" if is_explained else "")
    )
    step = STEPS[name, step_number]
    spec = step.explanation_view.spec if is_explained else step.spec
    page.wait_for_function(
        "([title, isExplained]) => cauchyviz.view?.scene?.title === title && cauchyviz.view.frame"
        " && cauchyviz.source.sceneLoader.isCurrent"
        " && !cauchyviz.view.panelGrid.questionId === isExplained",
        arg=[spec.function_spec.format_title(spec.n), is_explained],
    )
    wait_until_settled(page)
    page.wait_for_function("[...cauchyviz.view.panelGrid.panels.values()].every((one) => one.isDrawn || one.content)")
    return page.evaluate(VISIBLE_TEXT_JS)


def find_undefined_terms(visible_text, lesson_text):
    def contains_term(term, text):
        return re.search(term, text, re.IGNORECASE if term[0].islower() else 0)

    return [
        term
        for term in TECHNICAL_TERM_PATTERNS
        if contains_term(term, visible_text) and not contains_term(term, lesson_text.replace("\\*", "*"))
    ]


@pytest.mark.long
@pytest.mark.parametrize("name", LESSONS)
def test_lesson_hides_answers_and_undefined_terms(page, server, name):
    open_page(page, server, "lessons", lesson=name, step=1)
    earlier_steps = [
        step for (other_name, _), step in STEPS.items() if other_name in list(LESSONS)[: list(LESSONS).index(name)]
    ]
    lesson_text = " ".join(step.predict + step.explain for step in earlier_steps)
    for step_number, step in enumerate(LESSONS[name].steps, start=1):
        question_text = open_step(page, server, name, step_number, is_explained=False)
        assert not re.search(ALWAYS_HIDDEN_PATTERN, question_text)
        assert not re.search(ANSWER_LEAK_PATTERNS.get((name, step_number), "^$^"), question_text)
        if step.guess and (part := READOUT_PART_BY_SLOT[step.guess.slot.partition(":")[0]]):
            assert not page.evaluate("(part) => cauchyviz.view.panelGrid.isPartShown(part)", part)
        if name not in FIRST_LECTURE_NAMES:
            continue

        # Answering reveals the plots before the explanation is read, and the student may then drag to any radius.
        lesson_text += step.predict
        page.evaluate("cauchyviz.view.panelGrid.setQuestion('')")
        answered_text = ""
        for fraction in (0.02, 0.5, 0.98):
            page.mouse.click(*locate_slider_point(page, fraction))
            wait_until_settled(page)
            page.evaluate("cauchyviz.view.panelGrid.setQuestion('')")
            page.wait_for_timeout(150)
            answered_text += page.evaluate(VISIBLE_TEXT_JS)
        replies = " ".join(choice.reply for choice in step.choices)
        assert not find_undefined_terms(question_text + answered_text + step.hint + replies, lesson_text), step_number
        lesson_text += step.explain
        assert not find_undefined_terms(open_step(page, server, name, step_number, is_explained=True), lesson_text), (
            step_number
        )


@pytest.mark.long
def test_secret_value_is_hidden_until_step_is_answered(page, server):
    open_page(page, server, "lessons", lesson="average", step=2)
    page.wait_for_selector("[data-testid=integrand-plot][data-radius]")
    assert not re.search(r"mean|7\.0|right\b", page.evaluate(VISIBLE_TEXT_JS))
    assert not page.locator("[data-trace=mean]").count()
    page.get_by_test_id("lesson-choice").first.click()
    page.locator("[data-trace=mean]").wait_for(state="attached")
    answered_text = page.evaluate(VISIBLE_TEXT_JS)
    assert "mean 7.00" in answered_text
    assert "16 right" in answered_text
    assert not re.search("κ|★", answered_text)
    page.get_by_role("button", name="Try again").click()


@pytest.mark.long
def test_explanation_resets_sliders_to_its_view(page, server):
    open_page(page, server, "lessons", lesson="too-few-nodes", step=3)
    page.mouse.click(*locate_slider_point(page, 0.9))
    page.wait_for_selector("[data-testid=terms-plot]:not([data-radius='1'])")
    wait_until_settled(page)
    page.get_by_test_id("nodes-slider").hover()
    page.wait_for_selector(".cv-nodes[data-ready=true]")
    page.get_by_test_id("nodes-slider").press("Home")
    page.wait_for_selector("[data-testid=terms-plot][data-nodes='1']")
    page.keyboard.press("PageDown")
    page.wait_for_selector("[data-testid=terms-plot][data-nodes='32'][data-radius='1']")


def test_answer_buttons_meet_touch_target_size(page, server):
    page.set_viewport_size({"width": 390, "height": 844})
    open_page(page, server, "lessons", lesson="complex-step", step=1)
    buttons = [*page.get_by_test_id("lesson-choice").all(), page.get_by_role("button", name="Next")]
    sizes = [min(box["width"], box["height"]) for box in (button.bounding_box() for button in buttons)]
    layout_errors = page.evaluate(CLIPPED_TEXTS_JS) + page.evaluate(COVERED_CONTROLS_JS)
    page.set_viewport_size(PROJECTOR_VIEWPORT)
    assert min(sizes) >= 44
    assert not layout_errors


def test_true_values_of_stored_guesses_are_unchanged():
    """The expected values are those that the steps accepted when students stored their answers."""
    expected_values = {("sixteen-digits", 1): "5", ("average", 3): "7", ("digits", 2): "13.2", ("wall", 2): "2.3"}
    for (name, step_number), expected in expected_values.items():
        step = STEPS[name, step_number]
        card = cards.build_card(LESSONS[name], step_number, slots.compute_values(step.spec, step.slots))
        assert card["answer"]["guess"]["truth"] == expected
