"""The entry point: `streamlit run dashboard.py`."""

from pathlib import Path

import streamlit as st

from cauchyviz.server.routes import create_routes
from cauchyviz.server.startup import run_lifespan
from cauchyviz.ui import shell
from cauchyviz.ui.state.scene_response import build_scene_response


def run_page() -> None:
    shell.run_app(Path(__file__).parent / "pages")


# Streamlit finds the app by parsing this file, so the call must stay here, in this form.
app = st.App(run_page, routes=create_routes(build_scene_response), lifespan=run_lifespan)
