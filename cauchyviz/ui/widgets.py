"""Messages, tables and containers. Text is escaped, so that user input is never interpreted as Markdown."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ..limits import InputError, InternalError
from ..reports.symbols import format_definitions
from .state import bridge


def escape_markdown(text: str) -> str:
    """Return `text` with all ASCII punctuation escaped and whitespace collapsed."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))


def escape_outside_math(text: str) -> str:
    """Like `escape_markdown`, but keep LaTeX between dollar signs. Use it only for the project's own text."""
    parts = re.split(r"(\$[^$]+\$)", text)
    return "".join(
        part if j % 2 else re.sub(r"\S+", lambda word: escape_markdown(word[0]), part) for j, part in enumerate(parts)
    )


def add_anchor(name: str) -> None:
    """Add the target of a link to #`name`, for content below the first screen."""
    st.html(f'<span class="cv-anchor" id="{name}"></span>')


def show_question(container: DeltaGenerator, question: str, answer: str) -> None:
    """Show a page's opening `question` in bold, followed by the `answer` for the current f."""
    container.markdown(f"**{escape_outside_math(question)}** {escape_outside_math(answer)}")


def create_results_container() -> DeltaGenerator:
    """Return a container for static results, which is dimmed while the slider for n or a parameter is dragged."""
    return st.container(key="results", gap="small")


def create_theory_expander(option: str = "") -> DeltaGenerator:
    """Return the expander for the paper's theory. It starts expanded if the state key `option` has been set."""
    is_expanded = option in bridge.get_value("shown").split()
    return st.container(key="theory").expander("The theory behind it, with the paper's sections", expanded=is_expanded)


def show_definitions(*symbols: str) -> None:
    """Show the definitions of the paper's `symbols` as a caption."""
    if symbols:
        st.caption("  \n".join(map(escape_markdown, format_definitions(*symbols))))


def show_error(message: str) -> None:
    st.error(escape_markdown(message), icon=":material/error:")


@contextmanager
def report_errors() -> Iterator[None]:
    """Show an `InputError` from the block as its message, and any other exception as an internal error."""
    try:
        yield
    except (InputError, InternalError) as error:
        show_error(str(error))
    except Exception as error:
        show_error(str(InternalError.from_exception(error)))


def show_table(rows: Sequence[dict[str, str]], title: str = "") -> None:
    if not rows:
        return
    if title:
        st.markdown(f"**{escape_outside_math(title)}**")
    escaped_rows = [
        {escape_outside_math(heading): escape_outside_math(cell) for heading, cell in row.items()} for row in rows
    ]
    st.table(escaped_rows, hide_index=True, border="horizontal")
