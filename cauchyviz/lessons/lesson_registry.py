"""Find and load the lesson files, and assign each lesson the name that identifies it in URLs."""

import itertools
import math
import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from ..limits import InputError
from .files import Lesson, get_short_name, read_lesson

BUILT_IN_DIRECTORY = Path(__file__).parent / "built-in"
# The lessons by name, and an error message for each file that failed to load.
LessonRegistry = tuple[dict[str, Lesson], list[str]]
FIRST_LECTURE_NAMES = (
    "sixteen-digits",
    "average",
    "too-few-nodes",
    "digits",
    "arithmetic",
    "drain",
    "differences",
    "formula",
)


def _get_sort_key(path: Path) -> tuple[float, str]:
    """Return a key that sorts by numeric prefix, so that 10-last follows 9-before."""
    prefix = re.match(r"\d+", path.name)
    return int(prefix[0]) if prefix else math.inf, path.name


def _list_lesson_files(source_path: Path) -> list[Path]:
    """Return the sorted TOML files in the directory `source_path`, or `source_path` itself if it is not a directory.

    Auxiliary files of editors and file systems, such as ._x.toml, are skipped.
    """
    if not source_path.is_dir():
        return [source_path]
    return sorted(
        (
            path
            for path in source_path.glob("*.toml")
            if not (path.name.startswith(("._", ".#", "~$")) or path.is_dir())
        ),
        key=_get_sort_key,
    )


def get_group_title(name: str) -> str:
    """Return the menu group of the lesson `name`. A custom lesson that overrides a built-in one inherits its group."""
    if name in FIRST_LECTURE_NAMES:
        return "A first lecture"
    return "Further" if name in map(get_short_name, _list_lesson_files(BUILT_IN_DIRECTORY)) else "Your lecturer’s own"


def load_lessons(source_paths: Sequence[Path]) -> LessonRegistry:
    """Load the lessons in `source_paths`, which are files or directories.

    A lesson's name is its file's short name. If several files share one, the last gets it; the others use their stems.
    """
    loaded_lessons = []
    errors = []
    for path in {
        os.path.realpath(path): path for source in source_paths for path in _list_lesson_files(source)
    }.values():
        try:
            loaded_lessons.append(read_lesson(path))
        except InputError as error:
            if not path.name.startswith("."):  # A hidden file need not be a lesson.
                errors.append(str(error))
    short_names = [get_short_name(lesson.path) for lesson in loaded_lessons]
    lessons: dict[str, Lesson] = {}
    for index, lesson in enumerate(loaded_lessons):
        name = short_names[index]
        if name in short_names[index + 1 :]:
            candidate_names = (lesson.path.stem + "-" * count for count in itertools.count())
            name = next(
                candidate for candidate in candidate_names if candidate not in short_names and candidate not in lessons
            )
            lesson = read_lesson(lesson.path, name)
        lessons[name] = lesson
    return lessons, errors


def list_lesson_names(source_paths: Sequence[Path]) -> list[str]:
    """Return the short names of the lesson files in `source_paths`, in order, including files that fail to load."""
    return list(
        dict.fromkeys(get_short_name(path) for source_path in source_paths for path in _list_lesson_files(source_path))
    )


def disambiguate_titles(titles: dict[str, str]) -> dict[str, str]:
    """Return `titles`, a map from name to title, with the name appended to each duplicate title.

    >>> disambiguate_titles({"digits": "Digits", "week-2": "Digits", "poles": "Poles"})
    {'digits': 'Digits (digits)', 'week-2': 'Digits (week-2)', 'poles': 'Poles'}
    """
    counts = Counter(titles.values())
    return {name: f"{title} ({name})" if counts[title] > 1 else title for name, title in titles.items()}


def get_custom_directory() -> Path | None:
    """Return the path in CAUCHYVIZ_LESSONS, or None if it is unset. Raise `InputError` if it is not a directory."""
    raw_path = os.environ.get("CAUCHYVIZ_LESSONS")
    if raw_path and not os.path.isdir(os.path.expanduser(raw_path)):
        raise InputError("CAUCHYVIZ_LESSONS does not name a directory.")
    return Path(raw_path).expanduser() if raw_path else None


def load_all_lessons() -> LessonRegistry:
    """Load the built-in lessons and the custom ones, which override built-in lessons of the same name."""
    built_in, errors = load_lessons([BUILT_IN_DIRECTORY])
    try:
        custom_lessons, custom_errors = load_lessons([directory] if (directory := get_custom_directory()) else [])
    except InputError as error:
        custom_lessons = {}
        custom_errors = [str(error)]
    return built_in | custom_lessons, errors + custom_errors
