"""Render a lesson's text, which is Markdown with LaTeX and slots, to the HTML that the app and the site both show.

Raw HTML is escaped. An element that fails to render is shown as its source, and reported as an error.
"""

import base64
import html
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate
from pathlib import Path
from urllib.parse import unquote

from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin
from mdit_py_plugins.footnote import footnote_plugin

from ..limits import InputError
from ..live.typeset import Macros, typeset_latex
from . import latex, markup_lint
from .slots import ERROR_PREFIX, SLOT_NAMES, STUDY_SLOTS, format_as_latex

_SLOT_PATTERN = re.compile(r"\{(([A-Za-z_]\w*)(?::[^{}\n]+)?)\}")
_LATEX_SLOT_PATTERN = re.compile(r"(?<!\\)#" + _SLOT_PATTERN.pattern)
_RADIUS_PLACEHOLDER_PATTERN = re.compile(r"\{r(?:\\?\*|◇)?\}")
# Match a group that holds text, a subscript, a superscript or a label: its braces are LaTeX, not a slot.
_LATEX_GROUP_REGEX = r"(?:#|[_^]|\\(?:text|math|operatorname|label|tag|mbox|hbox)\w*\*?\s*)\{[^{}]*\}"
_BARE_SLOT_PATTERN = re.compile(f"{_LATEX_GROUP_REGEX}|{_SLOT_PATTERN.pattern}")
_TRAILING_COMMAND_PATTERN = re.compile(r"\\[a-zA-Z]+\*?$")
# An unknown name this long is reported as a misspelled slot; a shorter one, as in {z} or {an}, is taken for a set.
_MIN_TYPO_LENGTH = 3
_IMAGE_MIME_SUBTYPES = {
    ".png": "png",
    ".jpg": "jpeg",
    ".jpeg": "jpeg",
    ".gif": "gif",
    ".webp": "webp",
    ".svg": "svg+xml",
}
_MAX_IMAGE_BYTES = 10**7
_MAX_TEXT_CHARACTERS = 20_000
_MAX_NESTING_DEPTH = 20  # Applies to nested lists and block quotes.


def _push_error_token(state: StateInline, source: str, message: str) -> None:
    """Push a token that renders as `source` and reports the error `message`."""
    token = state.push("error", "", 0)
    token.content = source
    token.info = message


def _parse_slot(state: StateInline, silent: bool) -> bool:
    """Parse {name} or {name:radius} as a slot (a markdown-it inline rule). Return whether it matched."""
    radius_match = _RADIUS_PLACEHOLDER_PATTERN.match(state.src, state.pos, state.posMax)
    match = radius_match or _SLOT_PATTERN.match(state.src, state.pos, state.posMax)
    if not match or not (radius_match or match[2] in SLOT_NAMES or len(match[2]) >= _MIN_TYPO_LENGTH):
        return False
    if (radius_match or match[2] not in SLOT_NAMES) and _TRAILING_COMMAND_PATTERN.search(state.src, 0, state.pos):
        return False
    if not silent and radius_match:
        _push_error_token(
            state, match[0], f"{match[0]} is no slot. Write the radius out, or ask for {{r_star}} or {{r_diamond}}."
        )
    elif not silent:
        if state.pending.endswith("#"):
            _push_error_token(state, "", f"Outside a formula, write {match[0]} without the #.")
        state.push("slot", "", 0).content = match[1]
    state.pos = match.end()
    return True


@cache
def _build_parser() -> MarkdownIt:
    parser = MarkdownIt("js-default", {"linkify": True})  # This preset enables tables and disables raw HTML.
    parser.use(footnote_plugin, inline=False).use(dollarmath_plugin, double_inline=True).disable("math_block")
    parser.block.ruler.before("lheading", "display", latex.parse_display_paragraph)
    parser.inline.ruler.before("math_inline", "delimited", latex.parse_delimited_math)
    parser.inline.ruler.before("math_inline", "price", latex.parse_price)
    parser.disable("text_join")  # Keeps escaped characters in separate tokens, distinct from plain text.
    parser.inline.ruler.push("slot", _parse_slot)
    assert parser.linkify
    parser.linkify.set({"fuzzy_link": False})  # Otherwise f.py would become a link.
    www_schema = {
        "validate": r"[\w-]+\.[^\s<]*[\w/]",
        "normalize": lambda _, link: setattr(link, "url", f"http://{link.url}"),
    }
    parser.linkify.add("www.", www_schema)
    return parser


def _embed_image(url: str, lesson_directory: Path) -> str:
    """Return the image `url`, relative to `lesson_directory`, as a data URL. HTTP and data URLs are returned unchanged.

    Raise `InputError` if the file is outside that directory, missing, unreadable, too large or of an unsupported type.
    """
    if re.match(r"(?i)https?://|data:image/", url):
        return url
    name = unquote(url)
    # Unlike pathlib, os.path raises nothing for a loop of symbolic links or an overlong name.
    path = Path(os.path.realpath(lesson_directory / name.replace("\0", "\ufffd")))
    if not path.is_relative_to(os.path.realpath(lesson_directory)):
        reason = "It must lie in the lesson's directory."
    elif not os.path.exists(path):
        reason = "The lesson's directory has no such file."
    elif (
        path.suffix.lower() not in _IMAGE_MIME_SUBTYPES or not path.is_file() or path.stat().st_size > _MAX_IMAGE_BYTES
    ):
        reason = f"It must be a file of at most 10 MB that ends in {', '.join(_IMAGE_MIME_SUBTYPES)}."
    else:
        try:
            encoded_image = base64.b64encode(path.read_bytes()).decode()
            return f"data:image/{_IMAGE_MIME_SUBTYPES[path.suffix.lower()]};base64,{encoded_image}"
        except OSError as error:
            reason = f"{error.strerror}."
    raise InputError(f"The image {name} can't be shown. {reason}")


def _iter_tokens(tokens: Sequence[Token]) -> Iterator[Token]:
    """Yield `tokens` and their descendants, depth first."""
    for token in tokens:
        yield token
        yield from _iter_tokens(token.children or ())


def _parse_markdown(text: str, context: dict[str, str] | None = None) -> list[Token]:
    tokens = _build_parser().parse(latex.escape_table_bars(text), context)
    for token in tokens:
        if token.type == "fence" and token.info.strip() == "math":
            token.type = "math_block"
            token.markup = "$$"
    return tokens


def count_formulas(text: str) -> int:
    """Return the number of formulas in `text`. Raise `InputError` if it is too long or too deeply nested."""
    if len(text) > _MAX_TEXT_CHARACTERS:
        raise InputError(f"A text has {len(text):,} characters; the limit is {_MAX_TEXT_CHARACTERS:,}.")
    tokens = _parse_markdown(text)
    depth_changes = (token.nesting for token in tokens if token.tag in ("ul", "ol", "blockquote"))
    if max(accumulate(depth_changes), default=0) > _MAX_NESTING_DEPTH:
        raise InputError(f"A text has lists or quotations nested deeper than the limit of {_MAX_NESTING_DEPTH}.")
    return sum(token.type.startswith("math") for token in _iter_tokens(tokens))


def find_slots(text: str) -> set[str]:
    """Return the known slots that `text` refers to, each as name or name:radius."""
    slots = set()
    for token in _iter_tokens(_parse_markdown(text)):
        if token.type == "slot":
            slots.add(token.content)
        elif token.type.startswith("math"):
            slots |= {slot[1] for slot in _LATEX_SLOT_PATTERN.finditer(token.content)}
    return {slot for slot in slots if slot.partition(":")[0] in SLOT_NAMES}


def fill_slots(text: str, slot_values: Mapping[str, str]) -> str:
    """Return the source `text` with `slot_values` substituted and whitespace collapsed."""
    return " ".join(re.sub(f"#?{_SLOT_PATTERN.pattern}", lambda slot: slot_values.get(slot[1], slot[0]), text).split())


class _UnknownSlotError(InputError):
    """An unknown name in braces. It may be raw LaTeX outside a formula rather than a misspelled slot."""


@dataclass
class _TokenRenderer:
    """Substitutes slot values, typeset formulas and embedded images into tokens, and collects `errors`."""

    slot_values: Mapping[str, str]
    lesson_directory: Path
    macros: Macros
    errors: list[str] = field(default_factory=list)

    def _get_slot_value(self, slot: str) -> str:
        """Return the value of `slot`. Raise `InputError` if it is unknown or could not be computed."""
        name, has_radius, _ = slot.partition(":")
        if name not in SLOT_NAMES:
            raise _UnknownSlotError(f"The text asks for {{{slot}}}; the known names are {', '.join(SLOT_NAMES)}.")
        if has_radius and name in STUDY_SLOTS:
            self.errors.append(f"{{{slot}}} takes no radius; write {{{name}}}.")
        if self.slot_values[slot].startswith(ERROR_PREFIX):
            raise InputError(f"{{{slot}}} has no value. {self.slot_values[slot].removeprefix(ERROR_PREFIX)}")
        return self.slot_values[slot]

    def _typeset_formula(self, token: Token) -> str:
        """Return the formula `token` as HTML, with each #{slot} substituted."""
        for match in _BARE_SLOT_PATTERN.finditer(token.content):
            if match[2] in SLOT_NAMES and len(match[2]) >= _MIN_TYPO_LENGTH:
                self.errors.append(f"In a formula, {match[0]} is only letters. Write #{match[0]} for its value.")
        filled_latex = _LATEX_SLOT_PATTERN.sub(
            lambda slot: format_as_latex(self._get_slot_value(slot[1])), token.content
        )
        return typeset_latex(
            latex.replace_unsupported_environments(filled_latex), token.markup == "$$", latex.NO_OP_MACROS + self.macros
        )

    def _flatten_alt_text(self, image: Token) -> None:
        """Convert the formulas in the alt text of `image` to their source, since alt text cannot hold markup."""
        for child in image.children or ():
            if child.type.startswith("math"):
                child.content = _LATEX_SLOT_PATTERN.sub(lambda slot: self._get_slot_value(slot[1]), child.content)
                child.content = child.content.replace("\\", "")
                child.type = "text_special"

    def _process_link(self, token: Token) -> None:
        """Make an external link open in a new tab, and report a relative link to a file that is not served."""
        url = str(token.attrs["href"])
        if "://" in url:
            token.attrs |= {"target": "_blank", "rel": "noopener"}
        elif re.fullmatch(r"[^:/?#][^:?#]*\.(?!html?\b)\w+(#.*)?", url):
            self.errors.append(f"The link to {unquote(url)} is dead: no such file is served. Give its web address.")

    def render_token(self, token: Token) -> None:
        """Render `token` in place. Raise `InputError` if its slot, formula or image is invalid."""
        if token.type == "slot":
            token.content = self._get_slot_value(token.content)
            token.type = "text_special"
        elif token.type == "error":
            self.errors.append(token.info)
            token.type = "text_special"
        elif token.type.startswith("math"):
            token.content = self._typeset_formula(token)
            token.type = "html_inline"
        elif token.type == "image":
            self._flatten_alt_text(token)
            token.attrs["src"] = _embed_image(str(token.attrs["src"]), self.lesson_directory)
        elif token.type == "link_open":
            self._process_link(token)


def _render_as_source(token: Token) -> None:
    """Change `token` in place to show its source as inline code."""
    source = f"{{{token.content}}}" if token.type == "slot" else token.markup + token.content + token.markup
    token.type = "html_inline"
    token.content = f"<code>{html.escape(source)}</code>"


def _check_dollars(tokens: Sequence[Token]) -> list[str]:
    """Return a message for each paragraph with unpaired dollar signs.

    In such a paragraph, prose that was parsed as a formula is shown as source.
    """
    errors = []
    for children in (token.children for token in tokens if token.children):
        if message := markup_lint.find_unpaired_dollar(children):
            errors.append(message)
            for token in children:
                if token.type == "math_inline" and token.content != token.content.strip():
                    _render_as_source(token)
    return errors


def to_html(
    text: str, slot_values: Mapping[str, str], lesson_directory: Path, label: str = "", macros: Macros = ()
) -> tuple[str, list[str]]:
    """Return `text` as HTML with `slot_values` substituted, and a list of error messages.

    Images are read from `lesson_directory`. `label` makes the footnote ids unique among the texts of a page.
    """
    parser = _build_parser()
    token_renderer = _TokenRenderer(slot_values, lesson_directory, macros)
    context = {"docId": label}
    tokens = _parse_markdown(text, context)
    dollar_errors = _check_dollars(tokens)
    unknown_slot_errors: list[str] = []
    for token in _iter_tokens(tokens):
        try:
            token_renderer.render_token(token)
        except InputError as error:
            (unknown_slot_errors if isinstance(error, _UnknownSlotError) else token_renderer.errors).append(str(error))
            _render_as_source(token)
    prose = markup_lint.extract_prose(_iter_tokens(tokens))
    errors = token_renderer.errors + (
        markup_lint.find_raw_latex(prose)
        or dollar_errors + unknown_slot_errors + markup_lint.find_raw_slots_and_images(prose)
    )
    for token in _iter_tokens(tokens):
        if token.type == "text_special":
            token.type = "text"
    return str(parser.renderer.render(tokens, parser.options, context)), errors
