"""Export lessons as a static site: an index, a page for each step, the handouts, and shared scripts and styles."""

import html
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, groupby
from pathlib import Path
from urllib.parse import quote

from plotly.offline import get_plotlyjs

from ..figures.formula_title import read_export_libraries
from ..limits import InputError
from ..live import assets
from ..live.page import LibraryUrls, fill_template, render_document, render_player_page
from ..live.typeset import build_style_sheet, read_licences, typeset_latex
from . import cards
from .files import Lesson, get_short_name, read_lesson
from .handout import render_handout_script
from .lesson_registry import (
    BUILT_IN_DIRECTORY,
    LessonRegistry,
    disambiguate_titles,
    get_custom_directory,
    get_group_title,
    list_lesson_names,
    load_all_lessons,
    load_lessons,
)
from .published import (
    FIRST_PAGE_SUFFIX,
    INDEX_FILE_NAME,
    SiteEntry,
    describe_navigation,
    read_published_site,
    serialize_step,
    update_navigation,
)
from .site_writer import read_unmodified_page, reject_foreign_files, report_site_errors, write_site_files
from .step_data import StepDataCache, compute_step_data, extract_step_data

_LIBRARY_FILE_NAMES = LibraryUrls("plotly.min.js", "cauchyviz-export.min.js")
_STYLESHEET_FILE_NAME = "cauchyviz-lessons.css"
_SCRIPT_PATH = "lessons/static/lesson.js"


def _compute_lesson(lesson: Lesson, cache: StepDataCache) -> list[str]:
    """Compute every step of `lesson` into `cache`, and return its non-fatal errors.

    Raise `InputError` for a fatal one.
    """
    errors = lesson.find_errors()
    for step_number, step in enumerate(lesson.steps, start=1):
        try:
            slot_values = compute_step_data(step, cache).values
            cards.build_card(lesson, step_number, slot_values)  # Called only to raise `InputError` for an invalid card.
        except InputError as error:
            raise InputError(f"Step {step_number}: {error}") from None
        errors += lesson.find_step_errors(step_number, slot_values)
    return list(dict.fromkeys(errors))


def _get_stem(name: str) -> str:
    """Return the prefix of the page file names for the lesson `name`."""
    return re.sub(r"[^\w-]", "-", name).lower()


def _list_page_names(name: str, lesson: Lesson) -> list[str]:
    return [f"{_get_stem(name)}-{step_number}.html" for step_number in range(1, len(lesson.steps) + 1)]


def _get_handout_name(first_page_name: str) -> str:
    """Return the file name of the handout data for the lesson that begins with `first_page_name`."""
    return f"{first_page_name.removesuffix(FIRST_PAGE_SUFFIX)}-handout.js"


def _render_step_links(files: list[str], current_file: str) -> str:
    links = []
    for step_number, file in enumerate(files, start=1):
        current_attribute = " aria-current=step" if file == current_file else ""
        links.append(f'<a href="{quote(file)}"{current_attribute} aria-label="Step {step_number}">{step_number}</a>')
    return "".join(links)


def _render_pages(
    lesson: Lesson, cache: StepDataCache, files: list[str], site_files: list[str]
) -> Iterator[tuple[str, str]]:
    """Yield the name and text of the lesson's handout data and `files`. `site_files` is the order of Back and Next."""
    handout_name = _get_handout_name(files[0])
    yield handout_name, render_handout_script(lesson, (compute_step_data(step, cache) for step in lesson.steps))
    answer_cards: list[cards.Card] = []
    for step_number, (file, step) in enumerate(zip(files, lesson.steps, strict=True), start=1):
        step_data = compute_step_data(step, cache)
        card = cards.build_card(lesson, step_number, step_data.values)
        if step_number == len(files):
            card = cards.add_recap([*answer_cards, card])
        answer_cards.append({"answer": card["answer"]})
        site_config = describe_navigation(file, site_files) | {
            "styles": _STYLESHEET_FILE_NAME,
            "handout": quote(handout_name),
        }
        content = {"key": step_data.key, "values": step_data.values, "card": card, "site": site_config}
        header = fill_template(
            "lessons/static/lesson.html",
            # The fonts load later, from `_STYLESHEET_FILE_NAME`.
            style=build_style_sheet(fonts=())
            + assets.read_files("lessons/static/card.css", "lessons/static/handout.css"),
            title=html.escape(lesson.title),
            steps=_render_step_links(files, file),
            subject=typeset_latex(cards.format_function_latex(step.spec)),
            explained_subject=typeset_latex(
                cards.format_function_latex(step.explanation_view.spec if step.explanation_view else step.spec)
            ),
            step=serialize_step(content),
        )
        yield (
            file,
            render_player_page(
                lesson.title, header, step_data.frames, assets.build_script(_SCRIPT_PATH), _LIBRARY_FILE_NAMES
            ),
        )


def _render_index(entries: dict[str, SiteEntry], *, is_grouped: bool) -> str:
    titles = disambiguate_titles({name: entry.title for name, entry in entries.items()})

    def render_link(name: str) -> str:
        return f'<li><a href="{quote(entries[name].files[0])}">{html.escape(titles[name])}</a></li>'

    def render_list(names: Iterable[str]) -> str:
        return f"<ol>{''.join(map(render_link, names))}</ol>"

    if is_grouped:
        sections = [f"<h2>{group}</h2>{render_list(names)}" for group, names in groupby(entries, key=get_group_title)]
    else:
        sections = [render_list(entries)]
    return render_document("Lessons", fill_template("lessons/static/contents.html", links="\n".join(sections)))


def _load_requested_lessons(source_paths: Sequence[Path]) -> LessonRegistry:
    """Load the lessons in `source_paths`, or all lessons if it is empty. Raise `InputError` for a missing path."""
    if missing_paths := [str(source_path) for source_path in source_paths if not os.path.exists(source_path)]:
        raise InputError(f"Nothing was written: there is no {' and no '.join(missing_paths)}.")
    if source_paths:
        return load_lessons(source_paths)
    try:
        get_custom_directory()
    except InputError as error:
        raise InputError(f"Nothing was written: {error}") from None
    return load_all_lessons()


def _cache_exported_steps(output_directory: Path, cache: StepDataCache) -> list[str]:
    """Load the step data of the pages in `output_directory` into `cache`, and return their file names."""
    files = []
    for path in sorted(output_directory.glob("*.html")):
        if step_data := extract_step_data(read_unmodified_page(path)):
            cache.put(step_data)
            files.append(path.name)
    return files


def _get_published_name(path: Path, published: dict[str, SiteEntry]) -> str:
    """Return the lesson name for `path`: its full stem if it is `published` under that, otherwise its short name.

    A lesson is published under its full stem when the short name belongs to another file.
    """
    return path.stem if _get_stem(path.stem) in published else get_short_name(path)


def _restore_published_names(lessons: dict[str, Lesson], published: dict[str, SiteEntry]) -> dict[str, Lesson]:
    """Return `lessons` under the names with which they were `published`, except where that name is taken."""
    restored = {}
    for name, lesson in lessons.items():
        published_name = _get_published_name(lesson.path, published)
        if published_name in lessons:
            restored[name] = lesson
        else:
            restored[published_name] = read_lesson(lesson.path, published_name)
    return restored


def _merge_entries(
    valid_entries: dict[str, SiteEntry], published: dict[str, SiteEntry], names: Iterable[str]
) -> dict[str, SiteEntry]:
    """Return `valid_entries`, plus the `published` entry of each other lesson at its index in `names`."""
    entries = list(valid_entries.items())
    stems = set(map(_get_stem, valid_entries))
    for index, name in enumerate(names):
        if (stem := _get_stem(name)) in published and stem not in stems:
            entries.insert(index, (name, published[stem]))
            stems.add(stem)
    return dict(entries)


def _sort_as_published(entries: dict[str, SiteEntry], published: dict[str, SiteEntry]) -> dict[str, SiteEntry]:
    """Return `entries` in the order of the published index, with new lessons at the end."""
    indices = {stem: index for index, stem in enumerate(published)}
    return dict(sorted(entries.items(), key=lambda item: indices.get(_get_stem(item[0]), len(indices))))


def _write_site(
    output_directory: Path, source_paths: Sequence[Path], report_progress: Callable[[str], None], cache: StepDataCache
) -> tuple[bool, list[str]]:
    """Implement `export_site`, keeping the computed steps in `cache`."""
    lessons, errors = _load_requested_lessons(source_paths)
    with report_site_errors(output_directory):
        published, is_published_grouped = read_published_site(output_directory)
    # File arguments update the existing site. A directory, or no argument, defines the whole site.
    is_update = bool(source_paths) and not any(source_path.is_dir() for source_path in source_paths)
    if is_update:
        lessons = _restore_published_names(lessons, published)
    files = {name: _list_page_names(name, lesson) for name, lesson in lessons.items()}
    styles = f"{build_style_sheet()}{assets.read_files('lessons/static/card.css')}\n/*\n{read_licences()}*/"
    shared_files = {
        _LIBRARY_FILE_NAMES.plotly: get_plotlyjs(),
        _LIBRARY_FILE_NAMES.export_libraries: read_export_libraries(),
        _STYLESHEET_FILE_NAME: styles,
    }
    handout_names = [_get_handout_name(page_names[0]) for page_names in files.values()]
    reject_foreign_files(
        output_directory,
        shared_files | dict.fromkeys([INDEX_FILE_NAME, *chain(*files.values()), *handout_names], ""),
    )
    old_files = _cache_exported_steps(output_directory, cache)
    valid_entries = dict[str, SiteEntry]()
    for name, lesson in lessons.items():
        initial_cache_size = len(cache)
        try:
            if conflicting_names := [other for other in valid_entries if files[other][0] == files[name][0]]:
                raise InputError(
                    f"Its pages would have the same names as those of {conflicting_names[0]}. Rename its file."
                )
            errors += _compute_lesson(lesson, cache)
            valid_entries[name] = SiteEntry(lesson.title, files[name])
            report_progress(f"{lesson.title}: {len(cache) - initial_cache_size} of {len(lesson.steps)} steps computed")
        except InputError as error:
            errors.append(f"The lesson {lesson.path.name} can't be exported. {error}")
    if not valid_entries:
        return False, [*errors, "Nothing was written: there is no lesson to export."]

    if is_update:
        names = [_get_published_name(path, published) for path in source_paths]
        entries = _merge_entries(valid_entries, published, [*names, *published])
        if len(entries) > len(names):
            entries = _sort_as_published(entries, published)
    else:
        names = list_lesson_names(source_paths or [BUILT_IN_DIRECTORY, *filter(None, [get_custom_directory()])])
        entries = _merge_entries(valid_entries, published, names)
    site_files = [file for entry in entries.values() for file in entry.files]
    retained_entries = {name: entry for name, entry in entries.items() if name not in valid_entries}
    for name, entry in retained_entries.items():
        report_progress(
            f"{entry.title}: its last good version stays" if name in names else f"{entry.title}: kept as it is"
        )

    def iter_site_files() -> Iterator[tuple[str, str]]:
        yield from shared_files.items()
        for name in valid_entries:
            yield from _render_pages(lessons[name], cache, files[name], site_files)
        for file in (file for entry in retained_entries.values() for file in entry.files):
            page = read_unmodified_page(output_directory / file)
            if (updated_page := update_navigation(page, file, site_files)) != page:
                yield file, updated_page
        yield (
            INDEX_FILE_NAME,
            _render_index(
                entries, is_grouped=is_published_grouped if is_update and retained_entries else not source_paths
            ),
        )

    write_site_files(output_directory, iter_site_files())
    # Orphaned pages are not deleted, since external links may point to them.
    if orphaned_files := [file for file in old_files if file not in site_files]:
        first_pages = [file for file in orphaned_files if file.endswith(FIRST_PAGE_SUFFIX)]
        orphaned_files += [
            name for name in map(_get_handout_name, first_pages) if os.path.exists(output_directory / name)
        ]
        report_progress(
            f"No lesson of this export owns these files any more; delete them if you like: {', '.join(orphaned_files)}"
        )
    return True, errors


def export_site(
    output_directory: Path, source_paths: Sequence[Path] = (), report_progress: Callable[[str], None] = print
) -> tuple[bool, list[str]]:
    """Export the lessons in `source_paths` (files or directories; by default all lessons) to `output_directory`.

    A lesson that fails to export keeps its pages from an earlier export. If `source_paths` holds only files, the site's
    other lessons are kept too. Return whether a site was written, and a list of error messages.
    """
    with tempfile.TemporaryDirectory() as cache_directory:
        return _write_site(output_directory, source_paths, report_progress, StepDataCache(Path(cache_directory)))
