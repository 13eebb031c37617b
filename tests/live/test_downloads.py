"""The downloads of the "Take away" menu, against closed forms."""

import csv
import io

import mpmath
import pytest

from cauchyviz.live.specs import Spec
from cauchyviz.reports.downloads import export_condition_csv
from cauchyviz.study.function_spec import FunctionSpec


def compute_table_rows(formula, n, **options):
    table = export_condition_csv(Spec(FunctionSpec("formula", formula), n, (), **options))
    return list(csv.DictReader(io.StringIO(table.decode("utf-8-sig"))))


def test_condition_table_includes_additional_orders():
    rows = compute_table_rows("exp(z)", 20, other_orders=(5,))
    assert {row["n"] for row in rows} == {"20", "5"}
    for row in rows[::17]:
        n, r = int(row["n"]), mpmath.mpf(row["r"])
        exact = mpmath.log10(mpmath.factorial(n) * mpmath.besseli(0, r) / r**n)
        assert float(row["log10_kappa"]) == pytest.approx(float(exact), abs=1e-5)


def test_condition_table_extends_beyond_convergence_radius():
    """A plain circle that encloses the pole gives 0 instead of aₙ = 1, and so loses every digit."""
    circle_rows, notched_rows = (
        [row for row in compute_table_rows("1/(1-z)", 20, past=contour) if float(row["r"]) > 1.01]
        for contour in ("circle", "notched")
    )
    assert len(circle_rows) > 30
    assert {(row["log10_kappa"], row["measured_digits_lost"]) for row in circle_rows} == {("", "15.95")}
    assert len(notched_rows) > 30
    assert all(float(row["measured_digits_lost"]) < float(row["log10_kappa"]) + 2.5 for row in notched_rows)


def test_condition_table_lists_computed_sums_and_correct_digits():
    """On two nodes the sum is the central difference, sinh(r)/r."""
    rows = [row for row in compute_table_rows("exp(z)", 1, nodes=2) if 1e-3 < float(row["r"]) < 1]
    assert len(rows) > 20
    for row in rows:
        exact = mpmath.sinh(row["r"]) / mpmath.mpf(row["r"])
        assert float(row["computed"]) == pytest.approx(float(exact), rel=1e-12)
        assert int(row["right_digits"]) == pytest.approx(float(-mpmath.log10(exact - 1)), abs=1)


def test_condition_table_escapes_spreadsheet_formulas():
    names = {row["curve_of"] for row in compute_table_rows("-exp(z)", 2, versus=("=1+1", "-cos(z)", "sin(z)"))}
    assert names == {"'-exp(z)", "'=1+1", "'-cos(z)", "sin(z)"}
