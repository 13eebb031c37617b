"""Look up the public functions of the functions file. This runs the user's code, so the server does it in a worker."""

import inspect
import symtable
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from ...limits import InputError
from .importer import import_functions_file
from .reference import Reference
from .signature import is_function_of_z, read_defaults
from .source import FUNCTIONS_VARIABLE, compute_source_version, get_functions_path

_MAX_LISTED_NAMES = 8
_MAX_QUOTED_CHARACTERS = 40
START_HINT = "Put the function in a file, start with cauchyviz --functions model.py, and type py: and its name."


@lru_cache(maxsize=1)
def _collect_callables(module: ModuleType) -> dict[str, Callable[..., Any]]:
    """Return the public callables that `module` lists in `__all__`, or else defines itself rather than imports."""
    path = str(module.__file__)
    symbols = symtable.symtable(Path(path).read_bytes(), path, "exec").get_symbols()  # type: ignore[arg-type]
    names = vars(module).get("__all__", {symbol.get_name() for symbol in symbols if symbol.is_assigned()})
    return {
        name: value
        for name, value in vars(module).items()
        if name in names and not name.startswith("_") and callable(value) and not inspect.isclass(value)
    }


def _load_callables() -> dict[str, Callable[..., Any]]:
    path = get_functions_path()
    return _collect_callables(import_functions_file(path, compute_source_version())) if path else {}


def list_function_names() -> list[str]:
    """Return the names that `py:` accepts, in the file's order. Raise `InputError` if the file can't be loaded."""
    return [name for name, function in _load_callables().items() if is_function_of_z(function)]


def get_user_function(reference: Reference) -> Callable[..., Any]:
    """Return the public function that `reference` names.

    Raise `InputError` if there is none, or if `reference` sets anything but a parameter with a numeric default.
    """
    name = reference.name[:_MAX_QUOTED_CHARACTERS]
    if not (path := get_functions_path()):
        raise InputError(f"py:{name} names a Python function, but {FUNCTIONS_VARIABLE} names no file. {START_HINT}")
    function = _load_callables().get(reference.name)
    if function is None:
        names = list_function_names()
        listed_names = ", ".join(names[:_MAX_LISTED_NAMES] + ["…"] * (len(names) > _MAX_LISTED_NAMES))
        raise InputError(f"{path.name} has no public function {name}. It has {listed_names or 'none'}.")
    if not is_function_of_z(function):
        raise InputError(f"{name} in {path.name} must take z as its first argument, and have a default for any other.")
    defaults = read_defaults(function)
    if unknown_names := [parameter for parameter in reference.arguments if parameter not in defaults]:
        raise InputError(
            f"{name} has no parameter {unknown_names[0][:_MAX_QUOTED_CHARACTERS]} with a numeric default. "
            f"It has {', '.join(defaults) or 'none'}."
        )
    return function
