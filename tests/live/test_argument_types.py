"""A documented call with an unexpected kind of argument gives a result or an `InputError`."""

import multiprocessing
import sys
from contextlib import suppress
from fractions import Fraction

import mpmath
import pytest
import sympy

from cauchyviz import InputError, digits_lost, explore, figures
from cauchyviz.live.typeset import typeset_latex

STUDY = figures.Study("exp(z)", 3)
INVALID_ARGUMENTS = [None, 3, 2.5, "x", [1, [2, 3]], {}, 1j]


@pytest.mark.parametrize("r", [mpmath.mpf(1.5), Fraction(3, 2), "3/2", sympy.Rational(3, 2)])
def test_study_at_accepts_same_radius_types_as_derivative(r):
    frame = STUDY.at(r)
    assert frame.r == 1.5
    assert frame.computed == pytest.approx(1 / 6)


@pytest.mark.parametrize("class_name", ["Integrand", "Landscape", "Condition", "Aliases", "Circle"])
def test_panel_rejects_invalid_study_or_frame(class_name):
    panel_class = getattr(figures, class_name)
    for argument in INVALID_ARGUMENTS:
        with pytest.raises(InputError, match="takes a Study"):
            panel_class(argument)
        with pytest.raises(InputError, match="takes a frame"):
            panel_class(STUDY).figure(argument)


@pytest.mark.parametrize("argument", INVALID_ARGUMENTS)
def test_invalid_numeric_argument_raises_only_input_error(argument):
    for call in (STUDY.at, lambda m: figures.Aliases(STUDY, m), lambda r: digits_lost("exp(z)", 3, r)):
        with suppress(InputError):
            assert call(argument) is not None


@pytest.mark.long
def test_explore_accepts_sympy_integer_too_long_to_print():
    x = sympy.Symbol("x")
    assert "a long SymPy expression" in explore(sympy.Integer(10) ** 5000 * sympy.exp(x), 2)._repr_html_()


@pytest.mark.skipif(sys.platform != "linux", reason="only there is forking usual")
def test_typeset_works_in_forked_child_process():
    typeset_latex("x^2")
    child = multiprocessing.get_context("fork").Process(target=typeset_latex, args=("a child's y^3",), daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0
