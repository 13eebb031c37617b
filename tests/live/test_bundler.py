"""Each script bundle is a single valid JavaScript module."""

import re
import subprocess

import pytest

from cauchyviz.live import assets

from ..helpers.harness import ROOT

ENTRY_POINTS = [
    *(f"ui/static/{path.name}" for path in sorted((ROOT / "cauchyviz/ui/static").glob("mount-*.js"))),
    "live/static/page/player.js",
    "lessons/static/lesson.js",
]


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
def test_bundle_is_single_module_with_valid_syntax(entry_point):
    script = assets.build_script(entry_point)
    process = subprocess.run(["node", "--check", "--input-type=module"], input=script, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    assert not re.search(r"^import ", script, re.MULTILINE)


@pytest.mark.parametrize(
    "declaration",
    [
        "const PAUSE = 2;",
        "let PAUSE;",
        "function PAUSE() {}",
        "export async function PAUSE() {}",
        "export class PAUSE {}",
        "const [other, PAUSE] = [1, 2];",
        "const { delay: PAUSE } = window;",
    ],
)
def test_bundler_rejects_duplicate_top_level_name(declaration):
    with pytest.raises(ValueError, match=r"Both a\.js and b\.js declare PAUSE"):
        assets.join_modules({"a.js": "const PAUSE = 1;", "b.js": declaration})


def test_bundler_allows_duplicate_name_in_function_scope():
    assert assets.join_modules({"a.js": "const PAUSE = 1;", "b.js": "function f() {\n  const PAUSE = 2;\n}"})
