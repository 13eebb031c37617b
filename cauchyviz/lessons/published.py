"""Read the lessons that an earlier export, of any release, has published in the output directory."""

import html
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote

from .site_writer import read_page

INDEX_FILE_NAME = "index.html"
FIRST_PAGE_SUFFIX = "-1.html"
_INDEX_LINK_PATTERN = re.compile(r'<li><a href="([^"/]+)"')
_TITLE_PATTERN = re.compile(r"<h1>(.*?)</h1>", re.DOTALL)
_STEP_LINK_PATTERN = re.compile(r'<a href="([^"/]+)"[^<>]* aria-label="Step \d+">')
_STEP_DATA_PATTERN = re.compile(r'(?<=id="step">).*?(?=</script>)')
_BUTTON_TARGET_PATTERN = re.compile(r'(class="cv-(back|next)" value=")[^"]*')


class SiteEntry(NamedTuple):
    """A lesson of the site: its title and the file names of its pages."""

    title: str
    files: list[str]


class PublishedSite(NamedTuple):
    """The lessons in an output directory, and whether its index groups them under headings."""

    entries: dict[str, SiteEntry]  # By the stem of their file names, in the order of the index.
    is_grouped: bool


def read_published_site(output_directory: Path) -> PublishedSite:
    """Return the lessons that the index lists and whose first page exists. Without an index, return all of them."""
    index_html = read_page(output_directory / INDEX_FILE_NAME)
    first_pages = sorted(path.name for path in output_directory.glob(f"*{FIRST_PAGE_SUFFIX}"))
    entries = {}
    for first_file in [unquote(link) for link in _INDEX_LINK_PATTERN.findall(index_html)] or first_pages:
        page = read_page(output_directory / first_file) if first_file in first_pages else ""
        files = [unquote(link) for link in _STEP_LINK_PATTERN.findall(page)]
        if files[:1] == [first_file] and (title := _TITLE_PATTERN.search(page)):
            existing_files = [file for file in files if (output_directory / file).is_file()]
            entries[first_file.removesuffix(FIRST_PAGE_SUFFIX)] = SiteEntry(html.unescape(title[1]), existing_files)
    return PublishedSite(entries, is_grouped="<h2>" in index_html)


def describe_navigation(file: str, site_files: Sequence[str]) -> dict[str, object]:
    """Return the data for Back and Next on the page `file`: the URLs of `site_files` and its index among them."""
    return {"pages": list(map(quote, site_files)), "place": site_files.index(file)}


def serialize_step(content: Mapping[str, object]) -> str:
    """Return `content` as JSON that is safe to embed in a <script> element."""
    return json.dumps(content).replace("<", "\\u003c")


def update_navigation(page: str, file: str, site_files: Sequence[str]) -> str:
    """Return the published `page` with Back and Next leading to its neighbours in `site_files`."""

    def update_data(match: re.Match[str]) -> str:
        content = json.loads(match[0])
        if "site" in content:
            content["site"] |= describe_navigation(file, site_files)
        return serialize_step(content)

    # Pages exported by release 488c246 store the neighbours' URLs in the buttons.
    previous_file, _, next_file = ["", *site_files, ""][site_files.index(file) :][:3]
    targets = {"back": quote(previous_file), "next": quote(next_file)}
    return _BUTTON_TARGET_PATTERN.sub(
        lambda match: match[1] + targets[match[2]], _STEP_DATA_PATTERN.sub(update_data, page, count=1)
    )
