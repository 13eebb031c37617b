"""The Applications page: three problems that can be solved only with a well-chosen radius."""

from cauchyviz.ui import sections
from cauchyviz.ui.inputs import show_radio_group
from cauchyviz.ui.widgets import report_errors

SECTION_TITLES = {
    "gamma": "Resonances of 1/Γ",
    "gaps": "Gaps between eigenvalues",
    "subsequences": "Longest increasing subsequences",
}
SECTION_RENDERERS = {
    "gamma": sections.show_resonances,
    "gaps": sections.show_gaps,
    "subsequences": sections.show_subsequences,
}

section = show_radio_group("Section", "section", SECTION_TITLES)
with report_errors():
    SECTION_RENDERERS[section]()
