"""Every page with the field for f offers the readings of an ambiguous formula as buttons."""

import pytest
from playwright.sync_api import expect

from ..helpers.tabs import open_page, read_query

OTHER_PAGES = [pytest.param(name, marks=pytest.mark.long) for name in ("optimal_radii", "saddle_points", "convergence")]


@pytest.mark.parametrize("page_name", ["", *OTHER_PAGES])
def test_click_selects_reading_of_ambiguous_formula(page, server, page_name):
    open_page(page, server, page_name, f="exp(z)", n=3)
    formula_input = page.locator(".st-key-field-f input")
    formula_input.fill("e^2z")
    formula_input.press("Enter")
    expect(page.locator(".st-key-doubt button")).to_have_text(["z*e^2", "e^(2z)"])
    expect(formula_input).to_have_value("e^2z")
    page.get_by_role("button", name="e^(2z)").click(delay=100)
    page.wait_for_url(lambda _: read_query(page)["f"] == "e^(2z)")
    expect(formula_input).to_have_value("e^(2z)")
    expect(page.get_by_text("has two readings")).to_have_count(0)
