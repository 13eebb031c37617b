"""Load the package's browser code. There is no build step: a script is concatenated with the modules it imports."""

import posixpath
import re
from importlib.resources import files

_IMPORT_PATTERN = re.compile(r'^import \{[^}]*\} from "(\.[\w./-]+)";\n', re.MULTILINE)
_EXPORT_PATTERN = re.compile(r"^export (?!default)", re.MULTILINE)
_DECLARATION_PREFIX = r"^(?:export )?(?:default )?(?:async )?"
_NAMED_DECLARATION_PATTERN = re.compile(
    _DECLARATION_PREFIX + r"(?:const|let|var|class|function\*?) ([\w$]+)", re.MULTILINE
)
_DESTRUCTURING_PATTERN = re.compile(_DECLARATION_PREFIX + r"(?:const|let|var) ([\[{].*?[\]}]) =", re.MULTILINE)
_BOUND_NAME_PATTERN = re.compile(r"([\w$]+)\s*(?=[,\]}])")
#: The style sheets of the live view.
STYLE_PATHS = (
    "live/static/live.css",
    "live/static/readout.css",
    "live/static/export/export.css",
    "live/static/presentation.css",
)


def read_files(*paths: str) -> str:
    """Return the concatenated text of the files at `paths`, which are relative to the package root."""
    return "\n".join((files("cauchyviz") / path).read_text(encoding="utf-8") for path in paths)


def _collect_modules(path: str) -> dict[str, str]:
    """Return the source of the module at `path` and of its transitive imports, keyed by path, in dependency order."""
    modules: dict[str, str] = {}

    def visit_module(path: str) -> None:
        if path not in modules:
            text = read_files(path)
            for imported in _IMPORT_PATTERN.findall(text):
                visit_module(posixpath.normpath(posixpath.join(path, "..", imported)))
            modules[path] = text

    visit_module(path)
    return modules


def _find_top_level_names(text: str) -> list[str]:
    """Return the top-level names in `text`. Nested code is indented, so they are those declared at column 0."""
    names = _NAMED_DECLARATION_PATTERN.findall(text)
    for pattern in _DESTRUCTURING_PATTERN.findall(text):  # as in const [a, b] = …, or const { a, b: c } = …
        names += _BOUND_NAME_PATTERN.findall(pattern)
    return names


def join_modules(modules: dict[str, str]) -> str:
    """Concatenate `modules` into one scope. Raise `ValueError` if two of them declare the same name.

    In one scope a duplicate would be a syntax error, or one declaration would replace the other.
    """
    path_by_name: dict[str, str] = {}
    for path, text in modules.items():
        for name in _find_top_level_names(text):
            if path_by_name.setdefault(name, path) != path:
                raise ValueError(
                    f"Both {path_by_name[name]} and {path} declare {name}. They share a scope: rename one."
                )
    return "\n".join(_EXPORT_PATTERN.sub("", _IMPORT_PATTERN.sub("", text)) for text in modules.values())


def build_script(path: str) -> str:
    """Return the script at `path` as one self-contained module, as Streamlit and standalone pages both require."""
    return join_modules(_collect_modules(path))
