"""The package's layering and structure rules, and the examples in the docs."""

import ast
import doctest
import graphlib
import inspect
import re
import subprocess
import sys
from importlib.util import resolve_name

import mpmath
import numpy as np
import pytest

import cauchyviz
from cauchyviz import applications, derivative, digits_lost, figures
from cauchyviz.functions.numbers.formatting import split_decimal
from cauchyviz.functions.numbers.precise import working_precision
from cauchyviz.lessons.cards import build_card
from cauchyviz.lessons.files import read_lesson
from cauchyviz.lessons.slots import SLOT_NAMES, compute_values

from .helpers.harness import ROOT

COMPUTATION_LAYERS = ["limits", "work", "functions", "method", "theory", "applications"]
LAYERS = [*COMPUTATION_LAYERS, "study", "figures", "live", "lessons", "reports", "server", "ui"]
# The lowest layer that may import each library.
LOWEST_LAYER_BY_LIBRARY = {"plotly": "figures", "starlette": "server", "streamlit": "server"}
DOC_PATHS = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def iter_imported_names(path):
    """Yield the absolute dotted name of everything that the module at `path` imports."""
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_layer_imports_no_higher_layer(layer):
    package = ROOT / "cauchyviz"
    paths = [*package.glob(f"{layer}.py"), *(package / layer).rglob("*.py")]
    assert paths
    for path in paths:
        for root_package, *subpackages in (name.split(".") for name in iter_imported_names(path)):
            imported_layer = (
                subpackages[0] if root_package == "cauchyviz" else LOWEST_LAYER_BY_LIBRARY.get(root_package, LAYERS[0])
            )
            assert LAYERS.index(imported_layer) <= LAYERS.index(layer), f"{path} imports {imported_layer}"


def test_import_graph_is_acyclic():
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.glob("cauchyviz/**/*.py")}
    imports = {
        module: {name if name in paths else name.rpartition(".")[0] for name in iter_imported_names(path)}
        for module, path in paths.items()
    }
    assert set(graphlib.TopologicalSorter(imports).static_order()) >= set(paths)


def test_computation_package_loads_no_higher_layer():
    script = (
        "import sys, cauchyviz.theory.radius_table, cauchyviz.theory.growth, cauchyviz.theory.hardy\n"
        "import cauchyviz.theory.node_counts\n"
        "print(*{name.split('.')[1] for name in sys.modules if name.startswith('cauchyviz.')})"
    )
    loaded_layers = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    # `notebook` and `recommend` define `explore` and `recommend_rule`, which import higher layers only when called.
    assert set(loaded_layers) == {*COMPUTATION_LAYERS, "notebook", "recommend"}


def test_library_import_loads_no_ui_package():
    script = (
        "import sys, cauchyviz; print('plotly' in sys.modules); import "
        "cauchyviz.figures, cauchyviz.live.explore, cauchyviz.lessons.site; print('streamlit' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split() == ["False", "False"]


@pytest.mark.parametrize(
    "path",
    # The examples in python.md solve a differential equation thousands of times.
    [pytest.param(path, marks=[pytest.mark.long] if path.name == "python.md" else []) for path in DOC_PATHS],
    ids=lambda path: path.name,
)
@pytest.mark.slow
def test_doc_examples_run_and_links_resolve(path, tmp_path):
    text = path.read_text(encoding="utf-8")
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    with mpmath.workdps(15):
        test = doctest.DocTestParser().get_doctest(examples, {}, path.name, str(path), 0)
        assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0
    for lesson_source in re.findall(r"```toml\n(.*?)```", text, re.DOTALL):
        (tmp_path / "lesson.toml").write_text(lesson_source, encoding="utf-8")
        lesson = read_lesson(tmp_path / "lesson.toml")
        for step_number, step in enumerate(lesson.steps, start=1):
            assert build_card(lesson, step_number, compute_values(step.spec, step.slots))
            assert not lesson.find_errors()
        assert all(f"{{{name}" in text for name in SLOT_NAMES)
    for target in re.findall(r"\]\((?!http)([^)#]+)", re.sub("`.*?`", "", text)):
        assert (path.parent / target).exists(), target


def test_only_solvers_package_dispatches_on_function_type():
    type_check_pattern = re.compile(r"isinstance\([^)]*\b(Formula|SampledFunction|BlackBox|Interpolant)\b")
    paths = [path for layer in ("method", "study", "figures") for path in (ROOT / "cauchyviz" / layer).rglob("*.py")]
    assert [path.parent.name for path in paths if type_check_pattern.search(path.read_text(encoding="utf-8"))] == [
        "solvers"
    ]


def test_class_names_are_unique():
    sources = [path.read_text(encoding="utf-8") for path in (ROOT / "cauchyviz").rglob("*.py")]
    names = [name for source in sources for name in re.findall(r"^class ([A-Z]\w*)", source, re.MULTILINE)]
    assert len(names) > 100
    assert {name for name in names if names.count(name) > 1} == set()


def test_ui_uses_no_stateful_streamlit_widget():
    """A stateful Streamlit widget would be a second owner of the state; see `ui/inputs.py`."""
    widget_pattern = (
        r"\bst\.(button|checkbox|toggle|radio|pills|\w*select\w*|\w*slider|\w+_input|text_area|segmented_control)\("
    )
    for path in [*(ROOT / "pages").glob("*.py"), *(ROOT / "cauchyviz" / "ui").rglob("*.py")]:
        assert not re.search(widget_pattern, path.read_text(encoding="utf-8")), path


def test_required_mpmath_internals_exist():
    assert mpmath.mpf(-6)._mpf_ == (1, 3, 1, 2)
    assert mpmath.mpc(1, 2)._mpc_ == (mpmath.mpf(1)._mpf_, mpmath.mpf(2)._mpf_)
    assert mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(3, -1)) == 1.5
    assert split_decimal(mpmath.mpf(-0.012345), 3) == ("-", "123", -2)
    # At large Im z, mpmath's ζ uses the Riemann–Siegel formula, which needs `ctx._mp` and `ctx._fp`.
    with working_precision(80) as ctx:
        assert abs(ctx.zeta(0.5 + 99999j) - mpmath.zeta(0.5 + 99999j)) < 1e-20


def test_documented_algorithm_agrees_with_package():
    source = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "method.md").read_text(), re.DOTALL)[1]
    namespace = {}
    exec(source, namespace)
    for f, formula, n, r in ((np.exp, "exp(z)", 100, 100), (np.exp, "exp(z)", 30, 10), (np.tan, "tan(z)", 21, 1.4)):
        value, kappa = namespace["coefficient"](f, n, float(r))
        assert value == pytest.approx(complex(derivative(formula, n).coefficient), rel=1e-13 * kappa, abs=0)
        assert np.log10(kappa) == pytest.approx(digits_lost(formula, n, r), abs=0.01)


@pytest.mark.parametrize("script", sorted((ROOT / "tests").rglob("*.test.js")), ids=lambda path: path.name)
def test_javascript_unit_tests_pass(script):
    process = subprocess.run(["node", "--test", "--test-reporter=tap", script], capture_output=True, text=True)
    assert process.returncode == 0, process.stdout
    assert "# pass 0" not in process.stdout, process.stdout


PUBLIC_NAMES = [(module, name) for module in (cauchyviz, applications, figures) for name in module.__all__]


@pytest.mark.parametrize(("module", "name"), [pair for pair in PUBLIC_NAMES if pair[1] != "applications"])
def test_public_docstring_describes_every_parameter_and_field(module, name):
    member = getattr(module, name)
    docstring = inspect.cleandoc(member.__doc__)
    assert ">>>" in docstring
    assert "See Also" in docstring
    if not (inspect.isclass(member) and issubclass(member, Exception)):
        assert all(
            re.search(rf"^{parameter} : ", docstring, re.MULTILINE)
            for parameter in inspect.signature(member).parameters
        )
        assert "arXiv:0910.1841" in docstring
        assert inspect.isclass(member) or "Returns" in docstring
