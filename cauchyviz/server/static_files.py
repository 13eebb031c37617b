"""Serve the browser libraries from the installed packages, so that no external host is needed."""

from importlib.resources import files

import plotly
from starlette.responses import Response
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from ..figures import formula_title
from ..live import typeset

# Relative to the app's root, which only the browser knows behind a proxy. Each contains its library's version.
PLOTLY_PATH = f"libraries/plotly-{plotly.__version__}"
KATEX_PATH = f"libraries/katex-{typeset.KATEX_VERSION}"
EXPORT_LIBRARIES_PATH = f"libraries/{formula_title.EXPORT_LIBRARIES_VERSION}"


class _ImmutableFiles(StaticFiles):
    """Static files that a browser may cache without revalidation, since a new version has a new URL."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["Cache-Control"] = "public, max-age=31536000, immutable"
        return response


def create_library_mounts(prefix: str) -> list[Mount]:
    """Return the routes of the browser libraries under the URL path `prefix`, which ends with a slash."""
    directories = {
        PLOTLY_PATH: files("plotly") / "package_data",
        KATEX_PATH: files("cauchyviz") / typeset.KATEX_DIRECTORY,
        EXPORT_LIBRARIES_PATH: files("cauchyviz") / formula_title.VENDOR_DIRECTORY,
    }
    return [
        Mount(prefix + path, _ImmutableFiles(directory=str(directory), follow_symlink=True))
        for path, directory in directories.items()
    ]
