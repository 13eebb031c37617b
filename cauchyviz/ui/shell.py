"""The setup common to all pages: navigation, styles and the session's state."""

from pathlib import Path

import streamlit as st

from ..functions.user_code.source import compute_source_version
from ..live import assets
from ..server.routes import SOURCE_VERSION_PATH
from .components import render_element
from .state import bridge
from .state.declarations import PAGES
from .widgets import escape_markdown, report_errors


def _build_pages(directory: Path) -> dict[str, "st.Page"]:
    # No Material icons here: Streamlit would fetch a page's icon from the internet for the browser tab.
    return {
        name: st.Page(directory / f"{name}.py", title=name.replace("_", " ").capitalize(), default=not page.path)
        for name, page in PAGES.items()
    }


def run_app(directory: Path) -> None:
    """Run the page that the state names, from the scripts in `directory`."""
    pages = _build_pages(directory)
    page = st.navigation(list(pages.values()), position="top")
    st.set_page_config(f"{page.title} · cauchyviz", page_icon=assets.read_files("ui/static/icon.svg"), layout="wide")
    styles = assets.read_files(
        *assets.STYLE_PATHS, "lessons/static/card.css", "ui/static/app.css", "ui/static/controls.css"
    )
    st.html(f"<style>{styles}</style>")
    st.session_state["notice"] = st.container(key="notice").empty()
    name = next(name for name, page_spec in PAGES.items() if page_spec.path == page.url_path)
    with st.container(key="unseen-bridge"):
        if source_version := compute_source_version():
            render_element("source watcher", "source-watcher", {"path": SOURCE_VERSION_PATH, "version": source_version})
        bridge.receive_actions(name)
        if bridge.get_reducer().state.page != name:
            st.switch_page(pages[bridge.get_reducer().state.page])
        bridge.send_reply()
    for notice in bridge.get_reducer().warnings:
        st.toast(escape_markdown(notice))
    with report_errors():
        page.run()
