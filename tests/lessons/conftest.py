"""Fixtures for the tests of the export."""

import sys

import pytest

from cauchyviz import cli

STEP_TEMPLATE = (
    '[[steps]]\nf = "{}"\nn = 8\nr = 2\npanels = ["condition"]\npredict = \'{}\'\nexplain = "It is {{r_star}}."\n'
)
ONE_STEP_LESSON = 'title = "Mine"\n' + STEP_TEMPLATE.format("exp(z)", "Where?")


@pytest.fixture
def run_export(monkeypatch, capsys):
    """Return a function that runs `cauchyviz export` and returns its exit status and its stdout and stderr text."""

    def run_command(*arguments):
        monkeypatch.setattr(sys, "argv", ["cauchyviz", "export", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit_info:
            cli.main()
        return exit_info.value.code, "".join(capsys.readouterr())

    return run_command


@pytest.fixture
def lesson_path(tmp_path):
    (tmp_path / "1-mine.toml").write_text(ONE_STEP_LESSON, encoding="utf-8")
    return tmp_path / "1-mine.toml"
