"""A temporary functions file, for the tests of `py:` references."""

import sys
from textwrap import dedent

import pytest

from cauchyviz.functions.user_code import importer


@pytest.fixture
def write_model(tmp_path, monkeypatch):
    """Return a function that writes a file beside model.py, by default that file, which CAUCHYVIZ_FUNCTIONS names."""
    monkeypatch.setenv("CAUCHYVIZ_FUNCTIONS", str(tmp_path / "model.py"))
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))

    def write_file(source, name="model.py"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(source if isinstance(source, bytes) else dedent(source).lstrip().encode())
        return path

    yield write_file
    importer._finder.reset(tmp_path)
