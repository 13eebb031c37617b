"""The actions at the server's start."""

import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st

from ..study.user_functions import set_task_runner
from .pool import get_pool
from .routes import get_path_prefix

_WILDCARD_ADDRESSES = (None, "", "0.0.0.0", "::")


def build_app_url() -> str:
    """Return the URL at which a browser on this machine reaches the app."""
    host = st.get_option("browser.serverAddress")
    if host == "localhost" and st.get_option("server.address") not in _WILDCARD_ADDRESSES:
        host = st.get_option("server.address")
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    return f"{scheme}://{f'[{host}]' if ':' in host else host}:{st.get_option('browser.serverPort')}{get_path_prefix()}"


@asynccontextmanager
async def run_lifespan(_app: st.App) -> AsyncIterator[None]:
    """Start the pool, and open the browser unless `server.headless` is set. Streamlit opens none for an `st.App`."""
    pool = get_pool()
    set_task_runner(lambda task, *arguments: pool.submit(task, *arguments).get_result())
    if not st.get_option("server.headless"):
        # In a thread, since `webbrowser.open` waits for some browsers to exit.
        threading.Thread(target=webbrowser.open, args=[build_app_url()], daemon=True).start()
    yield
