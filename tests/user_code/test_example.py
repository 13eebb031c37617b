"""The manual's worked example, examples/branching.py, against Borel's distribution."""

import re
import runpy

import mpmath
import pytest

from cauchyviz import taylor
from cauchyviz.functions.user_code.loader import list_function_names

from ..helpers.harness import ROOT

EXAMPLE_PATH = ROOT / "examples" / "branching.py"


def compute_borel(n, mean):
    mean = mpmath.mpf(mean)
    return float(mpmath.exp(-mean * n) * (mean * n) ** (n - 1) / mpmath.factorial(n))


@pytest.mark.parametrize("mean", [0.3, 0.7, 0.95])
def test_coefficients_are_borel_probabilities(mean):
    total_size = runpy.run_path(str(EXAMPLE_PATH))["total_size"]
    actual = [complex(a) for a in taylor(lambda z: total_size(z, mean), 200).coefficients[1:]]
    assert actual == pytest.approx([compute_borel(n, mean) for n in range(1, 201)], rel=1e-9, abs=0)


def test_picker_offers_only_the_generating_function(write_model):
    write_model(EXAMPLE_PATH.read_bytes())
    assert list_function_names() == ["total_size"]


@pytest.mark.long
def test_script_prints_the_manuals_numbers_and_a_valid_rule(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    namespace = runpy.run_path(str(EXAMPLE_PATH), run_name="__main__")
    output = capsys.readouterr().out
    assert {path.name for path in tmp_path.iterdir()} == {"map.html", "explorer.html"}
    manual = (ROOT / "docs" / "callables.md").read_text(encoding="utf-8")
    summary_lines = [line for line in output.splitlines() if line.startswith("P(size")]
    assert len(summary_lines) == 4
    assert [line for line in summary_lines if line not in manual] == []
    exec(output[output.index("import numpy") : output.index("P(size")], rule := {})
    tolerance = 10.0 ** -int(re.search(r"give (\d+) digits", output)[1])
    for n in (1, 37, 200):
        actual = rule["coefficient"](namespace["total_size"], n)
        assert actual == pytest.approx(compute_borel(n, 0.7), rel=tolerance, abs=0)
