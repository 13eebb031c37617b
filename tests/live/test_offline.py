"""The live view without a server: in a notebook, and saved as an HTML file."""

import os
import subprocess
import sys

import mpmath
import nbformat
import numpy as np
import pytest
from playwright.sync_api import expect

from cauchyviz import InputError, explore

from ..helpers.axe import check_accessibility
from ..helpers.harness import ROOT

NOTEBOOK_CELLS = [
    "import sys\nimport numpy as np\nfrom cauchyviz import explore\n"
    "explore(lambda z: np.exp(np.asarray(z, complex)), 20, r=20)",  # The conversion prevents tracing.
    "explore('exp(a*z); a = 2', 3, z0=0.5)",
    "assert 'streamlit' not in sys.modules",
]


@pytest.mark.long
def test_notebook_export_has_two_independent_interactive_views(page, tmp_path):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, NOTEBOOK_CELLS)))
    nbformat.write(notebook, tmp_path / "two.ipynb")
    command = [sys.executable, "-m", "nbconvert", "--execute", "--to", "html", "--template", "basic", "two.ipynb"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True)
    assert (tmp_path / "two.html").stat().st_size < 2 * 7e6
    assert "Computing the frames" not in (tmp_path / "two.html").read_text(encoding="utf-8")
    page.goto((tmp_path / "two.html").as_uri())
    first_view, second_view = (page.frame_locator("iframe").nth(j) for j in range(2))
    expect(first_view.get_by_test_id("integrand-plot")).to_have_attribute("data-radius", "20")
    accurate = first_view.locator("[data-field=accurate]").inner_text()
    assert float(accurate) == 1
    assert 11 < len(accurate) < 17
    expect(second_view.locator("[data-field=accurate]")).to_contain_text(mpmath.nstr(8 * mpmath.e / 10, 16))
    initial_kappa = second_view.locator("[data-field=kappa]").inner_text()
    first_view.get_by_test_id("radius-slider").press("Home")
    expect(first_view.locator("[data-field=right]")).to_have_text("0")
    r = mpmath.mpf(first_view.get_by_test_id("integrand-plot").get_attribute("data-radius"))
    exact = mpmath.log10(mpmath.factorial(20) * mpmath.besseli(0, r) / r**20)
    expect(first_view.locator("[data-field=lost]")).to_have_text(f"{float(exact):.1f}")
    assert second_view.locator("[data-field=kappa]").inner_text() == initial_kappa
    second_view.get_by_test_id("parameter-slider").press("ArrowRight")
    expect(second_view.locator("[data-field=accurate]")).to_contain_text(f"{2.2**3 * np.exp(1.1) / 10:.12f}"[:12])
    assert page.evaluate("typeof Plotly") == "undefined"


def test_saved_view_reports_unavailable_panel(page, tmp_path):
    def evaluate_in_unit_disc(z):
        if np.abs(z).max() > 1:
            raise ValueError("outside the table")
        return 1 / (2 - z)

    explore(evaluate_in_unit_disc, 3).save(tmp_path / "view.html")
    page.goto((tmp_path / "view.html").as_uri())
    expect(page.get_by_test_id("landscape-plot")).to_contain_text("can't be drawn from the samples")
    expect(page.locator("[data-field=accurate]")).to_contain_text("3.7500000")
    check_accessibility(page)


@pytest.mark.parametrize(
    ("f", "n", "r", "expected_message"),
    [("1/(1-z)", 3, 2, "beyond R"), (np.exp, 3, -1, "positive"), (abs, 1, None, "analytic"), ("z", 0.5, 1, "whole")],
)
def test_explore_rejects_invalid_arguments_with_reason(f, n, r, expected_message):
    with pytest.raises(InputError, match=expected_message):
        explore(f, n, r=r)
