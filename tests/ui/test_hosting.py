"""Starting and hosting the app: behind a proxy, with custom settings, and on an unsupported Python version."""

import json
import os
import select
import shutil
import socket
import socketserver
import subprocess
import sys
import sysconfig
import threading
from contextlib import contextmanager, suppress
from importlib.metadata import version

import psutil
import pytest
from playwright.sync_api import expect

from cauchyviz import cli

from ..helpers import protocol_client
from ..helpers.harness import ROOT, serve, wait_until_settled
from ..helpers.tabs import locate_menu_button

PAGE_NAMES = {"explorer", "optimal_radii", "saddle_points", "convergence", "applications", "lessons"}
PROXY_PREFIX = b"/user/lecturer/proxy"


@contextmanager
def run_prefix_stripping_proxy(port):
    """Yield the port of a proxy on loopback that serves the app under PREFIX, and nothing outside it."""

    class ProxyHandler(socketserver.BaseRequestHandler):
        def handle(self):
            request_head = b""
            while b"\r\n\r\n" not in request_head and (chunk := self.request.recv(65536)):
                request_head += chunk
            method, _, remainder = request_head.partition(b" ")
            if not remainder.startswith(PROXY_PREFIX + b"/"):
                self.request.sendall(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n")
                return
            remainder = remainder.removeprefix(PROXY_PREFIX).replace(b"Connection: keep-alive", b"Connection: close")
            with socket.create_connection(("localhost", port)) as upstream, suppress(OSError):
                upstream.sendall(method + b" " + remainder)
                while readable := select.select([self.request, upstream], [], [], 120)[0]:
                    if not (data := readable[0].recv(2**18)):
                        return
                    (upstream if readable[0] is self.request else self.request).sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), ProxyHandler) as proxy:
        proxy.daemon_threads, proxy.block_on_close = True, False
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        yield proxy.server_address[1]
        proxy.shutdown()


def test_figures_render_behind_prefix_stripping_proxy(page, server):
    with run_prefix_stripping_proxy(server.port) as port:
        for path, panel in (("/?n=5&r=2", "integrand"), ("/convergence?n=5&r=2", "nodes")):
            page.goto(f"http://localhost:{port}{PROXY_PREFIX.decode()}{path}")
            page.wait_for_selector(f"[data-testid={panel}-plot][data-radius='2']")
            page.wait_for_selector(".cv-live[data-ready=true]")


def install_checkout(origin, directory):
    """Install the checkout as a wheel or from Git, and return the installation directory."""
    source_copy, site_packages = directory / "copy", directory / "site"
    file_names = subprocess.check_output(
        ["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT, text=True
    ).splitlines()
    for name in filter(lambda name: (ROOT / name).exists(), file_names):
        (source_copy / name).parent.mkdir(parents=True, exist_ok=True)
        (source_copy / name).write_bytes((ROOT / name).read_bytes())
    pip, offline_flags = [sys.executable, "-m", "pip", "--quiet"], ["--no-deps", "--no-build-isolation", "--no-index"]
    if origin == "wheel":
        subprocess.run([*pip, "wheel", *offline_flags, "-w", directory, source_copy], check=True)
        source = next(directory.glob("*.whl"))
    else:
        author_flags = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
        for git_arguments in (["init", "-q"], ["add", "."], [*author_flags, "commit", "-qm", "Copy"]):
            subprocess.run(["git", *git_arguments], cwd=source_copy, check=True)
        source = f"git+{source_copy.as_uri()}"
    subprocess.run([*pip, "install", *offline_flags, "--no-compile", "--target", site_packages, source], check=True)
    return site_packages


@contextmanager
def serve_installed_command(origin, directory, base_path=""):
    site_packages = install_checkout(origin, directory)
    assert {path.stem for path in (site_packages / "cauchyviz" / "app" / "pages").glob("*.py")} == PAGE_NAMES
    sources = {path.relative_to(directory / "copy") for path in (directory / "copy" / "cauchyviz").rglob("*")}
    assert [path for path in sources if not (site_packages / path).exists()] == []
    assert (site_packages / "cauchyviz" / "py.typed").exists()
    # -S hides the checkout's editable install; the dependencies are found through an explicit path.
    command = [
        sys.executable,
        "-S",
        str(site_packages / "bin" / "cauchyviz"),
        "--server.baseUrlPath",
        base_path.rstrip("/"),
    ]
    python_path = f"{site_packages}:{sysconfig.get_path('purelib')}"
    with serve(command, directory, base_path, PYTHONPATH=python_path, CAUCHYVIZ_WORKERS="1") as installed_server:
        yield installed_server
        connections = psutil.Process(installed_server.process.pid).net_connections()
        listening_ips = {connection.laddr.ip for connection in connections if connection.status == "LISTEN"}
        assert listening_ips
        assert listening_ips <= {"127.0.0.1", "::1"}


@pytest.mark.long
def test_wheel_install_serves_deep_link_on_cold_start(page, tmp_path):
    with serve_installed_command("wheel", tmp_path, "maths/cauchy/") as installed_server:
        views = []
        for _ in range(2):  # Streamlit resolves the page by a different code path on the first request.
            page.goto(installed_server.build_url("optimal_radii", n=7))
            wait_until_settled(page)
            headings = page.locator(".cv-panel h3, [data-testid=stTopNavLink], [data-testid=stSidebar]")
            views.append((page.title(), page.url, headings.all_inner_texts()))
        assert views[0] == views[1]
        assert "Optimal radii" in views[0][2]
        assert page.locator(".cv-panel").count() >= 2
        page.get_by_role("link", name="Explorer", exact=True).click()
        page.wait_for_selector("[data-testid=integrand-plot][data-order='7']")
        page.wait_for_selector(".cv-live[data-ready=true]")
        expect(page.get_by_test_id("stAlert")).to_have_count(0)
        expect(page.get_by_text("Deploy")).to_have_count(0)
        page.goto("about:blank")  # Otherwise the page would keep reconnecting to the stopped server.


@pytest.mark.slow
@pytest.mark.long
def test_git_install_serves_lessons_deep_link(tmp_path):
    with serve_installed_command("git", tmp_path) as installed_server:
        first, second = (protocol_client.load_page(installed_server, "lessons", lesson="digits") for _ in range(2))
    assert first.titles == second.titles
    assert {"Optimal radii", "Lessons · cauchyviz"} <= set(first.titles)
    assert first.panels == second.panels
    assert len(first.panels) >= 2
    assert not first.error_message + second.error_message


PLOTLY_TRANSFER_BYTES_JS = (
    "performance.getEntriesByType('resource').find(({ name }) => name.includes('plotly.min')).transferSize"
)


@pytest.mark.long
def test_plotly_is_cached_on_second_visit(page, server):
    page.devtools.send("Network.clearBrowserCache")
    transferred_bytes = []
    for _ in range(2):
        page.goto(server.build_url("optimal_radii", n=3))
        wait_until_settled(page)
        page.wait_for_selector("[data-drawn]")  # The recipe may render before Plotly has loaded.
        transferred_bytes.append(page.evaluate(PLOTLY_TRANSFER_BYTES_JS))
    assert transferred_bytes[0] > 10**6
    assert transferred_bytes[1] == 0


@pytest.mark.long
def test_failed_plotly_load_is_reported_and_retryable(page, server):
    page.route("**/plotly.min.js*", lambda route: route.abort())
    page.goto(server.build_url(n=5, r=2))
    page.wait_for_selector("[data-testid=landscape-plot][data-radius='2']")  # Only contour plots need Plotly.
    locate_menu_button(page, "landscape", "Flat").click()
    expect(page.get_by_role("alert")).to_contain_text("plotly.js, which could not be loaded")
    page.unroute("**/plotly.min.js*")
    page.get_by_role("button", name="Try again").click()
    wait_until_settled(page)
    page.wait_for_selector("[data-testid=landscape-plot][data-radius='2'] .contour")
    expect(page.locator(".cv-failure")).to_have_count(0)
    locate_menu_button(page, "landscape", "3-D").click()


PRINT_SETTINGS_SCRIPT = """
import json
from streamlit import config
from streamlit.web import bootstrap
from cauchyviz.cli import main

def show(*arguments, **options):
    colours = [config.get_option(f"theme.{kind}primaryColor") for kind in ("", "light.", "dark.")]
    print(json.dumps([config.get_option("server.address"), config.get_option("client.toolbarMode"), *colours]))

bootstrap.run_asgi_app = show
main()
"""
PACKAGED_COLORS = [None, "#C2530A", "#EE7A2B"]


@pytest.mark.parametrize(
    ("settings", "variables", "expected_host", "expected_colors"),
    [
        ('[server]\naddress = "env:MINE"', {"MINE": "127.0.0.2"}, "127.0.0.2", PACKAGED_COLORS),
        ('[theme.dark]\nprimaryColor = "#112233"', {}, "localhost", [*PACKAGED_COLORS[:2], "#112233"]),
        ("", {"STREAMLIT_THEME_PRIMARY_COLOR": "#112233"}, "localhost", ["#112233", None, None]),
        ('[theme]\nbase = "mine.toml"', {}, "localhost", ["#445566", None, None]),
    ],
)
@pytest.mark.slow
def test_user_settings_override_packaged_defaults(tmp_path, settings, variables, expected_host, expected_colors):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text(settings)
    (tmp_path / "mine.toml").write_text('[theme]\nprimaryColor = "#445566"')
    environment = os.environ | variables | {"HOME": str(tmp_path), "PYTHONPATH": str(ROOT)}
    output = subprocess.check_output(
        [sys.executable, "-c", PRINT_SETTINGS_SCRIPT], cwd=tmp_path, env=environment, text=True
    )
    assert json.loads(output.splitlines()[-1]) == [expected_host, "viewer", *expected_colors]


@pytest.mark.parametrize("change", ["del moved.get_where_defined", "moved.get_config_files = lambda name, more: []"])
@pytest.mark.slow
def test_cli_falls_back_if_streamlit_internals_change(tmp_path, change):
    # Only `streamlit.config` is rebound, so Streamlit's own modules keep the real config module.
    patch_code = (
        f"import streamlit.web.cli, types\nmoved = streamlit.config = types.SimpleNamespace(**vars(config))\n{change}"
    )
    script = PRINT_SETTINGS_SCRIPT.replace("bootstrap.run_asgi_app =", f"{patch_code}\nbootstrap.run_asgi_app =")
    environment = os.environ | {"HOME": str(tmp_path), "PYTHONPATH": str(ROOT)}
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert json.loads(result.stdout.splitlines()[-1])[:2] == ["localhost", "viewer"]
    assert "its own order applies" in result.stderr


@pytest.mark.parametrize("flags", ["--help", "-h", "--server.port 1 --help", "--version"])
def test_help_fits_one_screen_and_version_matches_metadata(monkeypatch, capsys, flags):
    monkeypatch.setattr(sys, "argv", ["cauchyviz", *flags.split()])
    cli.main()
    output = capsys.readouterr().out
    if flags == "--version":
        assert output == f"cauchyviz {version('cauchyviz')}\n"
    else:
        assert len(output.splitlines()) <= 24
        assert max(map(len, output.splitlines())) < 80
        assert all(
            word in output for word in ("export", "CAUCHYVIZ_LESSONS", "CAUCHYVIZ_WORKERS", "streamlit run --help")
        )


@pytest.mark.parametrize("target", ["run", "test"])
def test_make_rejects_old_python_without_creating_venv(tmp_path, target):
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    old_python = tmp_path / "old-python"
    old_python.write_text('#!/bin/sh\n[ "$1" = -V ] && echo Python 3.9.2 || exit 1\n')
    old_python.chmod(0o755)
    result = subprocess.run(["make", target, f"PYTHON={old_python}"], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode
    assert "needs Python 3.11 or later" in result.stdout
    assert "Python 3.9.2" in result.stdout
    assert not (tmp_path / ".venv").exists()


def test_unknown_streamlit_setting_logs_warning(tmp_path):
    config_path = tmp_path / "config.toml"
    config_path.write_text("[client]\nnoSuchSetting = 1\nshowSidebarNavigation = false\n")
    script = f"""
from pathlib import Path
from streamlit import config
from cauchyviz.cli import install_default_settings
install_default_settings(Path({str(config_path)!r}))
print(config.get_option("client.showSidebarNavigation"))"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path)
    assert result.stdout.strip() == "False"
    assert "no setting client.noSuchSetting" in result.stderr
