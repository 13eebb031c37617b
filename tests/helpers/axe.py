"""Accessibility check of a page against WCAG 2.2, level AA, with axe-core, which `make test` installs."""

from .harness import ROOT

_AXE_PATH = ROOT / ".venv" / "node_modules" / "axe-core" / "axe.min.js"
_WCAG_RULES = {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]}
_COLOR_RULES = {"type": "rule", "values": ["color-contrast", "link-in-text-block"]}
_RUN_AXE_JS = """async (runOnly) => {
    const options = { runOnly, resultTypes: ["violations"], iframes: false };
    const { violations } = await axe.run(document, options);
    return violations.flatMap(({ id, nodes }) => nodes.map((node) => [id, node.html, node.any[0]?.message]));
}"""
_UNLABELED_PLOTS_JS = """[...document.querySelectorAll(":is([data-radius], [data-drawn]) .cv-stage:has(.cv-plot)")]
    .filter(({ role, ariaLabel, dataset: { reason } }) =>
        !(role === "img" && (reason ? ariaLabel.includes(reason) : /\\d/.test(ariaLabel))))
    .map((stage) => stage.ariaLabel)"""
_BACKGROUND_JS = "getComputedStyle(document.querySelector('.stApp') ?? document.body).backgroundColor"
_BACKGROUND_COLORS = {"light": "rgb(255, 255, 255)", "dark": "rgb(17, 21, 27)"}


def check_accessibility(page):
    """Assert that `page` passes all rules in its theme and the color rules in the other, and that plots have alt text.

    The page is left in the other theme, because each theme change redraws everything.
    """
    if not page.evaluate("'axe' in window"):
        page.evaluate(_AXE_PATH.read_text(encoding="utf-8"))
    is_dark = page.evaluate("matchMedia('(prefers-color-scheme: dark)').matches")
    for scheme, rules in zip(
        ("dark", "light") if is_dark else ("light", "dark"), (_WCAG_RULES, _COLOR_RULES), strict=True
    ):
        # Disable transitions, so that axe never measures an intermediate color.
        page.emulate_media(color_scheme=scheme, reduced_motion="reduce")
        page.wait_for_function(f"{_BACKGROUND_JS} === '{_BACKGROUND_COLORS[scheme]}'")
        assert not (violations := page.evaluate(_RUN_AXE_JS, rules)), violations
    page.emulate_media(reduced_motion="no-preference")
    assert not (unlabeled := page.evaluate(_UNLABELED_PLOTS_JS)), unlabeled
