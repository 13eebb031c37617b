"""Loading the functions file: which names it offers, saved changes, errors, and what a visitor can reach."""

import os
import py_compile
import random

import pytest

from cauchyviz import InputError, derivative
from cauchyviz.functions.user_code.loader import list_function_names
from cauchyviz.functions.user_code.source import compute_source_version
from cauchyviz.live.specs import Spec
from cauchyviz.study.function_spec import FunctionSpec, get_study
from cauchyviz.study.input_fields import parse_fields


def compute_coefficient(formula, n=3):
    return complex(get_study(FunctionSpec("formula", formula), n).order.reference.coefficient)


def get_error(formula):
    return parse_fields(formula, "3", "0").errors.get("f", "")


def test_only_own_public_functions_of_one_argument_are_listed(write_model):
    write_model("""
        import numpy as np
        from os import system
        from cmath import *

        def first(z, a=2): return z
        def _private(z): return z
        def needs_two(t, y): return y
        def main(): raise SystemExit(3)
        class Model:
            def __call__(self, z): return z
        second = np.vectorize(first)
        third = Model()
        print("loaded")
        if __name__ == "__main__":
            main()
    """)
    assert list_function_names() == ["first", "second", "third"]
    assert [slider.name for slider in parse_fields("py:second", "1", "0").parameters] == ["a"]
    assert "must take z as its first argument" in get_error("py:needs_two")
    write_model("from cmath import exp, sin\n__all__ = ['exp']")
    assert list_function_names() == ["exp"]


def test_keyword_parameters_get_sliders_and_keep_their_type(write_model):
    write_model("""
        def f(z, a=0.5, *, terms=4, scale: float = 1, shift=1j, verbose=False, name="x"):
            return scale * sum((a * z) ** k for k in range(terms))
    """)
    sliders = {slider.name: slider for slider in parse_fields("py:f; a = 1/4", "3", "0").parameters}
    assert {name: slider.value for name, slider in sliders.items()} == {"a": 0.25, "terms": 4, "scale": 1}
    assert sliders["terms"].grid == list(range(1, 17))
    assert 1.1 in sliders["scale"].grid
    formula = sliders["terms"].substitute_value(6)
    assert formula == "py:f; a = 1/4; terms = 6"
    assert compute_coefficient(formula, 5) == pytest.approx(0.25**5)


@pytest.mark.parametrize("name", ["helper.py", "package/inner.py", "dynamic.py"])
def test_saved_change_of_imported_module_changes_result_and_ids(write_model, name):
    for other_name in ("helper.py", "package/inner.py", "dynamic.py"):
        py_compile.compile(write_model("K = 1", other_name))
    write_model("from .inner import K", "package/__init__.py")
    write_model("""
        import importlib
        import package
        def f(z):
            from helper import K
            return 1 / (K * package.K * importlib.import_module("dynamic").K - z)
    """)
    old_id = Spec(FunctionSpec("formula", "py:f"), 3, ()).id
    assert compute_coefficient("py:f") == pytest.approx(1)
    path = write_model("K = 1", name)
    times = path.stat().st_atime_ns, path.stat().st_mtime_ns
    py_compile.compile(path)
    os.utime(write_model("K = 2", name), ns=times)  # Python itself would take the .pyc file as current.
    assert compute_coefficient("py:f") == pytest.approx(1 / 16)
    assert Spec(FunctionSpec("formula", "py:f"), 3, ()).id != old_id


def test_saved_change_of_data_file_changes_result(write_model):
    write_model("""
        from pathlib import Path
        K = float(Path(__file__).with_name("pole.txt").read_text())
        def f(z): return 1 / (K - z)
    """)
    for pole in (2, 10):
        write_model(str(pole), "pole.txt")
        assert compute_coefficient("py:f") == pytest.approx(pole**-4)


def test_file_written_by_the_code_does_not_change_the_version(write_model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_model("""
        import numpy as np
        np.savetxt("table.txt", np.random.rand(2))
        def f(z):
            with open("log.txt", "a") as log:
                log.write("called")
            return 1 / (2 - z)
    """)
    version = compute_source_version()
    assert not get_error("py:f")
    assert compute_source_version() == version


def test_file_with_byte_order_mark_and_crlf_loads(write_model):
    write_model("\ufeff# π\r\ndef f(z, μ=2.0):\r\n    return 1 / (μ - z)\r\n".encode())
    assert compute_coefficient("py:f; μ = 4") == pytest.approx(4**-4)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("x = 1\ndef f(z:\n", "SyntaxError in model.py, line 2"),
        ("import sys\nsys.exit(2)", "SystemExit in model.py, line 2: 2"),
        ("\n\nx = 1\nimport no_such_module", "ModuleNotFoundError in model.py, line 2"),
        ("def f(z):\n    return {}['key']", "KeyError in model.py, line 2"),
        ("def f(z):\n    raise ValueError('no root')", "ValueError in model.py, line 2"),
        ("import numpy\ndef f(z):\n    return numpy.linalg.inv([[0]]) * z", "LinAlgError in model.py, line 3"),
        ("import helper\ndef f(z):\n    return helper.g(z)", "NameError in helper.py, line 2"),
        ("def f(z):\n    z + 1", "returned None"),
    ],
)
def test_error_names_file_and_line_until_it_is_fixed(write_model, tmp_path, source, expected):
    write_model("def g(z):\n    return undefined_name", "helper.py")
    write_model(source)
    message = get_error("py:f")
    assert expected in message
    assert str(tmp_path) not in message
    write_model("def f(z): return 1 / (2 - z)")
    assert not get_error("py:f")


def test_missing_file_is_reported(write_model):
    assert "model.py does not exist" in get_error("py:f")


def test_visitor_can_only_choose_a_function_and_set_numbers(write_model, tmp_path):
    marker = tmp_path / "marker"
    write_model(f"open({str(marker)!r}, 'w')\ndef f(z): return z", "other.py")
    write_model(f"""
        import os
        from os import mkdir
        def _secret(z): open({str(marker)!r}, "w")
        def f(z, a=1.0, path="", debug=False):
            if path or debug or type(a) not in (float, complex):
                _secret(z)
            return 1 / (2 - a * z)
    """)
    version = compute_source_version()
    names = ["_secret", "os", "mkdir", "os.mkdir", "other", "other.f", "other:f", "../other", "f.__globals__", "f()"]
    names += ["__builtins__", "__loader__", "open", "eval", "", "f or _secret", "lambda z: z"]
    clauses = ["path = 1", "debug = 1", "z = 1", "a = 'x'", "a = [1, 2]", "a = z", "a = _secret(1)", "a", "**a = 1"]
    clauses += [f"a = open({str(marker)!r}, 'w')", "a = __import__('other')", "a = 1; a = 2", "a = nan", "a = py:f"]
    texts = [f"py:{name}" for name in names] + [f"py:f; {clause}" for clause in clauses]
    rng = random.Random(52)
    texts += [f"py:{rng.choice(names)}; {rng.choice(clauses)}" for _ in range(30)]
    assert [text for text in texts if not get_error(text)] == []
    assert not get_error("py:f; a = pi/2")
    assert not marker.exists()
    assert compute_source_version() == version


def test_reference_is_no_formula_in_python_or_without_a_file(write_model, monkeypatch):
    write_model("def f(z): return z")
    with pytest.raises(InputError):
        derivative("py:f", 1)
    monkeypatch.delenv("CAUCHYVIZ_FUNCTIONS")
    assert "--functions" in get_error("py:f")


@pytest.mark.parametrize(
    "text",
    [
        "def f(z): return np.exp(z)",
        "sum(z**k for k in range(5))",
        "lambda z: solve_ivp(rhs, (0, 1), [z]).y[0, -1]",
        "np.linalg.det(np.eye(3) - z*A)",
        "total_size(z)",
    ],
)
def test_pasted_python_points_to_the_functions_file(text):
    assert "cauchyviz --functions model.py" in get_error(text)


def test_formula_in_python_notation_keeps_its_own_messages(write_model):
    write_model("def total_size(z): return z")
    assert parse_fields("lambda z: np.exp(a*z)", "3", "0").unset_parameters == ("a",)
    assert "--functions" not in get_error("sin(z")
    assert "type py:total_size" in get_error("total_size")
