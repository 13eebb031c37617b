"""Run the functions file as a module, and locate errors in it. The server does this only in a worker."""

import importlib.util
import sys
import traceback
from collections.abc import Iterable, Sequence
from functools import lru_cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, FrameType, ModuleType

from ...limits import InputError

_MAX_MESSAGE_LENGTH = 160


class UserCodeLoader(SourceFileLoader):
    """Compiles the source on every import. A .pyc file misses an edit within one second that keeps the file's size."""

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.get_data(self.path), self.path, "exec", dont_inherit=True)


class _SiblingFinder:
    """Finds the modules beside the functions file, and records their names so that they can be unloaded."""

    def __init__(self) -> None:
        self.directory = Path()
        self.module_names: set[str] = set()

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if path is not None and name.partition(".")[0] not in self.module_names:
            return None
        spec = PathFinder.find_spec(name, [str(self.directory)] if path is None else path)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = UserCodeLoader(name, spec.loader.path)
        elif not spec or spec.loader or (path is None and PathFinder.find_spec(name, self._other_paths)):
            return None  # An extension module cannot be reloaded, and a mere directory must not hide a library.
        self.module_names.add(name)
        return spec

    @property
    def _other_paths(self) -> list[str]:
        return [path for path in sys.path if path != str(self.directory)]

    def reset(self, directory: Path) -> None:
        """Unload the modules found so far, and search `directory` from now on, as `python file.py` would."""
        for name in self.module_names:
            sys.modules.pop(name, None)
        self.module_names.clear()
        self.directory = directory
        importlib.invalidate_caches()
        if self not in sys.meta_path:
            sys.meta_path.insert(sys.meta_path.index(PathFinder), self)
        if str(directory) not in sys.path:
            sys.path.append(str(directory))


_finder = _SiblingFinder()


@lru_cache(maxsize=1)
def import_functions_file(path: Path, source_version: str) -> ModuleType:
    """Run the file at `path` as a new module. `source_version` only keys the cache."""
    if not path.is_file():
        raise InputError(f"The functions file {path.name} does not exist.")
    _finder.reset(path.parent)
    is_name_free = path.stem.isidentifier() and path.stem not in {*sys.modules, *sys.stdlib_module_names}
    name = path.stem if is_name_free else "cauchyviz_functions"
    loader = UserCodeLoader(name, str(path))
    spec = importlib.util.spec_from_file_location(name, path, loader=loader)
    assert spec
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    _finder.module_names.add(name)
    arguments, sys.argv = sys.argv, [str(path)]
    try:
        loader.exec_module(module)
    except (Exception, SystemExit) as error:
        raise InputError(f"{path.name} can't be loaded: {describe_exception(error)}") from None
    finally:
        sys.argv = arguments
    return module


def is_user_frame(frame: FrameType) -> bool:
    """Return whether `frame` runs code of the functions file, or of a module beside it."""
    loader = frame.f_globals.get("__loader__")
    return isinstance(loader, UserCodeLoader) and frame.f_code.co_filename == loader.path


def format_location(stack: Iterable[tuple[FrameType, int]]) -> str:
    """Return " in model.py, line 12" for the last user frame in `stack`, or "". A visitor sees no absolute path."""
    locations = [(frame.f_code.co_filename, line) for frame, line in stack if is_user_frame(frame)]
    return f" in {Path(locations[-1][0]).name}, line {locations[-1][1]}" if locations else ""


def shorten_message(text: str) -> str:
    """Return `text` as one line of limited length, without a final period."""
    line = " ".join(text.split())
    return line.rstrip(".") if len(line) <= _MAX_MESSAGE_LENGTH else line[:_MAX_MESSAGE_LENGTH] + "…"


def describe_exception(error: BaseException) -> str:
    """Return the type, file, line and message of `error`, as a sentence."""
    location, message = format_location(traceback.walk_tb(error.__traceback__)), str(error)
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        location, message = f" in {Path(error.filename).name}, line {error.lineno}", error.msg
    return ": ".join(filter(None, [type(error).__name__ + location, shorten_message(message)])) + "."
