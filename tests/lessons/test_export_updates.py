"""Exporting individual lesson files updates an existing site, and only real site errors are reported as site errors."""

import errno
import hashlib
import json
import os
import re
import sys

import pytest

from cauchyviz.lessons import site, step_data

from ..helpers.reference import DATA_DIRECTORY
from .conftest import ONE_STEP_LESSON, STEP_TEMPLATE

#: The sites that earlier releases exported for the lessons zeta (two steps), mine and alpha, without scripts or frames.
PUBLISHED_SITES = json.loads((DATA_DIRECTORY / "published-sites.json").read_text(encoding="utf-8"))
SECOND_STEP = STEP_TEMPLATE.format("exp(z)", "And now?")


@pytest.fixture(autouse=True)
def _skip_large_content(monkeypatch):
    monkeypatch.setattr(step_data, "_build_packed_frames", lambda step: "frames")
    monkeypatch.setattr(site, "render_handout_script", lambda lesson, all_step_data: "handout")
    monkeypatch.setattr(site, "get_plotlyjs", lambda: "plotly")


def list_index(directory):
    return re.findall(r'<li><a href="(.*?)">(.*?)</a>', (directory / "index.html").read_text(encoding="utf-8"))


def get_neighbor_pages(path):
    """Return the targets of the Back and Next links."""
    page = path.read_text(encoding="utf-8")
    if buttons := re.findall(r'class="cv-(?:back|next)" value="(.*?)"', page):
        return buttons
    navigation = json.loads(re.search(r'id="step">(.*?)</script>', page)[1])["site"]
    return ["", *navigation["pages"], ""][navigation["place"] :][:3:2]


@pytest.mark.parametrize("release", PUBLISHED_SITES)
def test_single_file_export_updates_site_of_earlier_release(tmp_path, lesson_path, run_export, release):
    directory = tmp_path / "site"
    directory.mkdir()
    for name, page in PUBLISHED_SITES[release].items():
        checksum_footer = f"\n<!-- cauchyviz export {hashlib.sha256(page.encode()).hexdigest()} -->\n"
        (directory / name).write_bytes((page + checksum_footer).encode())
    lesson_path.write_text(ONE_STEP_LESSON.replace("Mine", "Edited") + SECOND_STEP)
    (tmp_path / "0-new.toml").write_text(ONE_STEP_LESSON)
    for path in (lesson_path, tmp_path / "0-new.toml"):
        status, output = run_export(directory, path)
        assert status == 0
        assert "Alpha: kept as it is" in output
        assert "delete" not in output
    expected = {"zeta-1.html": "Zeta &amp; co", "mine-1.html": "Edited", "alpha-1.html": "Alpha", "new-1.html": "Mine"}
    assert list_index(directory) == list(expected.items())
    pages = ["", "zeta-1.html", "zeta-2.html", "mine-1.html", "mine-2.html", "alpha-1.html", "new-1.html", ""]
    for previous_page, page, next_page in zip(pages, pages[1:], pages[2:], strict=False):
        assert get_neighbor_pages(directory / page) == [previous_page, next_page]


def test_update_keeps_edited_pages_and_omits_removed_pages(tmp_path, lesson_path, run_export):
    directory = tmp_path / "site"
    for name in ("2-edited", "3-shortened", "4-withdrawn", "5-deleted"):
        (tmp_path / f"{name}.toml").write_text(ONE_STEP_LESSON + SECOND_STEP)
    run_export(directory, tmp_path)
    (tmp_path / "3-shortened.toml").write_text(ONE_STEP_LESSON)
    (tmp_path / "4-withdrawn.toml").unlink()
    run_export(directory, tmp_path)
    (directory / "deleted-1.html").unlink()
    edited_page = (directory / "edited-1.html").read_bytes().replace(b"Where?", b"Why?")
    (directory / "edited-1.html").write_bytes(edited_page)
    assert run_export(directory, lesson_path)[0] == 0
    assert [file for file, _ in list_index(directory)] == ["mine-1.html", "edited-1.html", "shortened-1.html"]
    assert (directory / "edited-1.html").read_bytes() == edited_page
    assert get_neighbor_pages(directory / "shortened-1.html") == ["edited-2.html", ""]


def test_update_keeps_url_of_file_with_duplicate_name(tmp_path, lesson_path, run_export):
    (tmp_path / "2-mine.toml").write_text(ONE_STEP_LESSON.replace("Mine", "Second"))
    run_export(tmp_path / "site", tmp_path)
    lesson_path.write_text(ONE_STEP_LESSON.replace("Mine", "First"))
    assert run_export(tmp_path / "site", lesson_path)[0] == 0
    assert list_index(tmp_path / "site") == [("1-mine-1.html", "First"), ("mine-1.html", "Second")]


def test_update_keeps_index_headings(tmp_path, lesson_path, run_export, monkeypatch):
    (tmp_path / "2-digits.toml").write_text(ONE_STEP_LESSON.replace("Mine", "Digits"))
    monkeypatch.setattr(site, "load_all_lessons", lambda: site.load_lessons([tmp_path]))
    run_export(tmp_path / "site")
    expected = (tmp_path / "site" / "index.html").read_bytes()
    assert run_export(tmp_path / "site", lesson_path)[0] == 0
    assert (tmp_path / "site" / "index.html").read_bytes() == expected
    assert expected.count(b"<h2>") == 2


def test_export_exits_with_status_1_on_unpaired_dollars(tmp_path, lesson_path, run_export):
    lesson_path.write_text(ONE_STEP_LESSON.replace("Where?", r"Let $z \in \mathbb{C} and take $r > 0$."))
    status, output = run_export(tmp_path / "site", lesson_path)
    assert status == 1
    assert "1-mine.toml has a fault. Step 1: The dollar signs" in output


def test_export_continues_after_broken_pipe(tmp_path, lesson_path, run_export, monkeypatch):
    read_end, write_end = os.pipe()
    os.close(read_end)
    with open(write_end, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert run_export(tmp_path / "site", lesson_path) == (0, "")
    assert list_index(tmp_path / "site") == [("mine-1.html", "Mine")]


@pytest.mark.parametrize("error", [KeyError("defect"), FileNotFoundError(errno.ENOENT, "A packaged file is missing")])
def test_export_reports_defect_as_internal_error(tmp_path, lesson_path, run_export, monkeypatch, caplog, error):
    def raise_error(*arguments):
        raise error

    monkeypatch.setattr(site, "render_player_page", raise_error)
    status, output = run_export(tmp_path / "site", lesson_path)
    assert status == 70
    assert "Internal error" in output
    assert "can't be" not in output
    assert "Traceback" in caplog.text
    assert not list((tmp_path / "site").iterdir())
