"""The Streamlit layer: controls, state and URL handling, and the worker pool."""
