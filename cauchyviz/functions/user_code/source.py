"""Locate the file in CAUCHYVIZ_FUNCTIONS and compute the version of its code, without running it."""

import ast
import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

FUNCTIONS_VARIABLE = "CAUCHYVIZ_FUNCTIONS"
_MAX_PATH_CHARACTERS = 200  # A longer string constant is not treated as a file name.
# Only files that the code reads are watched: one that it writes would change the version with each call.
_READER_NAME = re.compile(r"load.*|read.*|genfromtxt|fromfile|open")
_WRITE_MODE = re.compile(r"[bt]?(?:[wax]|r[bt]?\+)[bt+]*")
_VERSION_LENGTH = 16


def get_functions_path() -> Path | None:
    """Return the absolute path in CAUCHYVIZ_FUNCTIONS, or None if it is unset."""
    raw_path = os.environ.get(FUNCTIONS_VARIABLE)
    return Path(os.path.realpath(os.path.expanduser(raw_path))) if raw_path else None


def _iter_module_paths(directory: Path, module_name: str) -> Iterator[Path]:
    """Yield every file under `directory` that importing the dotted `module_name` may run."""
    parts = module_name.split(".")
    for count in range(1, len(parts) + 1):
        yield directory.joinpath(*parts[:count], "__init__.py")
        yield directory.joinpath(*parts[: count - 1], f"{parts[count - 1]}.py")


def _list_read_names(call: ast.Call) -> list[str]:
    """Return the strings in `call` if it reads a file, as np.loadtxt("data.txt") does."""
    if not _READER_NAME.fullmatch(getattr(call.func, "attr", getattr(call.func, "id", ""))):
        return []
    strings = [node.value for node in ast.walk(call) if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    return [] if any(map(_WRITE_MODE.fullmatch, strings)) else [text for text in strings if text.isprintable()]


@lru_cache(maxsize=64)
def _hash_data_file(path: Path, modification_time: int, size: int) -> bytes:
    """Return a digest of the content of `path`. The other arguments only key the cache."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha1").digest()


@lru_cache(maxsize=256)
def _list_dependencies(source: bytes, path: Path, root: Path) -> tuple[Path, ...]:
    """Return the files under `root` that `source`, the content of `path`, may import or read. They need not exist.

    A string constant counts as a module name too, for `importlib.import_module`.
    """
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # The worker that imports the file reports the error.
        return ()
    paths: list[Path] = []
    for node in ast.walk(tree):
        directory, names = root, []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            directory = path.parents[min(node.level, len(path.parents)) - 1] if node.level else root
            names = [f"{node.module or ''}.{alias.name}".lstrip(".") for alias in node.names]
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and len(node.value) < _MAX_PATH_CHARACTERS:
            names = [node.value] if node.value.replace(".", "_").isidentifier() else []
        elif isinstance(node, ast.Call):
            paths += [root / name for name in _list_read_names(node)]
        for name in names:
            if name.partition(".")[0] != "cauchyviz":
                paths += _iter_module_paths(directory, name)
    return tuple(dict.fromkeys(paths))


def compute_source_version() -> str:
    """Return a digest of the functions file, and of its local modules and data; "" without a file.

    It includes the code's modification times. So an undone edit gives a new version, and a result that was
    computed during a save, and cached under the previous version, is never read again.
    """
    if not (functions_path := get_functions_path()):
        return ""
    digest = hashlib.sha1(os.fsencode(functions_path))
    paths = [functions_path]
    for path in paths:  # The list grows during the loop.
        with suppress(OSError):  # Most candidates do not exist.
            status = path.stat()
            if path == functions_path or path.suffix == ".py":
                source = path.read_bytes()
                digest.update(repr((path, status.st_mtime_ns, source)).encode())
                dependencies = _list_dependencies(source, path, functions_path.parent)
                paths += [other for other in dependencies if other not in paths]
            elif path.is_file():
                digest.update(_hash_data_file(path, status.st_mtime_ns, status.st_size))
    return digest.hexdigest()[:_VERSION_LENGTH]
