"""KaTeX in an embedded JavaScript interpreter: formula errors, script errors and shutdown."""

import subprocess
import sys

import pytest

from cauchyviz import InputError
from cauchyviz.figures.javascript import ScriptError
from cauchyviz.live import typeset

from ..helpers.harness import ROOT


@pytest.mark.parametrize(
    ("latex", "expected_reason"),
    [
        (r"\foo", r"can't be set\. Undefined control sequence"),
        (r"\href{a}{b}", r"can't be set\. Links"),
        (r"\def\a#1{#2}\a x", r"can't be set\. KaTeX fails on it with TypeError"),
    ],
)
def test_typeset_rejects_malformed_formula(latex, expected_reason):
    with pytest.raises(InputError, match=expected_reason):
        typeset.typeset_latex(latex)


def test_typeset_raises_script_error_for_broken_script(monkeypatch):
    monkeypatch.setattr(typeset, "_load_katex_script", lambda: "var render = () => katex.renderToString(); 0")
    with pytest.raises(ScriptError, match="ReferenceError"):
        typeset.typeset_latex.__wrapped__("x^2")


@pytest.mark.slow
def test_process_exits_cleanly_after_typesetting():
    script = "from cauchyviz.live.typeset import typeset_latex; print('katex' in typeset_latex('x^2'))"
    process = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert (process.returncode, process.stdout, process.stderr) == (0, "True\n", "")
