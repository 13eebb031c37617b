"""The HTTP routes: their results, their validation of requests, and the cancellation of jobs."""

import http.client
import json
import math
import socket
import sys
import threading
import time

import pytest
import streamlit
import uvicorn
from starlette.applications import Starlette
from streamlit import config, net_util
from streamlit.testing.v1.util import patch_config_options

from cauchyviz.lessons.files import read_lesson
from cauchyviz.live.specs import Spec
from cauchyviz.live.variables import create_variables
from cauchyviz.server import pool, routes, startup, static_files, validation
from cauchyviz.server.view_tokens import decode_view_token, encode_view_token
from cauchyviz.study.function_spec import FunctionSpec
from cauchyviz.ui.state.scene_response import build_scene_response

from ..helpers.harness import ROOT, STREAMLIT_COMMAND, serve

SPEC = Spec(FunctionSpec("formula", "exp(z)"), 3, (("integrand",),))
VALID_BODY = {
    "view": encode_view_token(SPEC),
    "slider": create_variables(SPEC)["r"].compute_id(SPEC),
    "held": None,
    "refinement": 0,
}


@pytest.fixture(scope="module")
def worker_pool():
    return pool.Pool(1, 10**7)


@pytest.fixture(scope="module")
def port(worker_pool):
    """Yield the loopback port of a server that has only the app's routes."""
    with pytest.MonkeyPatch.context() as patch, socket.create_server(("127.0.0.1", 0)) as listener:
        patch.setattr(routes, "get_pool", lambda: worker_pool)
        for name in ("get_internal_ip", "get_external_ip"):  # For a foreign Origin, these would contact other hosts.
            patch.setattr(net_util, name, lambda: None)
        route_server = uvicorn.Server(
            uvicorn.Config(Starlette(routes=routes.create_routes(build_scene_response)), log_config=None)
        )
        thread = threading.Thread(target=route_server.run, args=[[listener]], daemon=True)
        thread.start()
        yield listener.getsockname()[1]
        route_server.should_exit = True
        thread.join()


def send_request(port, body, headers=None):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    content = body if isinstance(body, bytes) else json.dumps(body)
    connection.request("POST", f"/{routes.FRAMES_PATH}", content, headers or {})
    return connection


def post_frames(port, body, headers=None):
    """Return the status and the text of the first response whose status is not 202."""
    while True:
        with send_request(port, body, headers).getresponse() as response:
            if response.status != 202:
                return response.status, response.read().decode()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.slow
def test_route_returns_frames_with_exact_derivative(port):
    status, text = post_frames(port, VALID_BODY)
    steps = json.loads(text)["stops"]
    assert status == 200
    assert len(steps) > 10
    assert {"".join(text for text, _ in step["frame"]["readout"]["accurate"]) for step in steps} == {"1." + "0" * 15}


@pytest.mark.slow
def test_input_error_has_status_422(port):
    spec = Spec(FunctionSpec("formula", "exp(z"), 3, (("integrand",),))
    body = VALID_BODY | {"view": encode_view_token(spec), "slider": create_variables(spec)["r"].compute_id(spec)}
    assert post_frames(port, body)[0] == 422


@pytest.mark.parametrize(
    ("body", "expected_status", "expected_text"),
    [
        (b"{", 400, "not valid JSON"),
        (b"\xff", 400, "not valid JSON"),
        (b"[" * 60_000, 400, "not valid JSON"),
        (b" " * (validation.MAX_BODY_BYTES + 1), 413, "262,144 bytes"),
        ([], 400, "JSON object"),
        ({}, 400, "keys view, slider, held, refinement"),
        (VALID_BODY | {"n": 5}, 400, "keys"),
        (VALID_BODY | {"view": 5}, 400, "view must"),
        (VALID_BODY | {"view": "\ud800"}, 400, "view must"),
        (VALID_BODY | {"view": "x" + VALID_BODY["view"]}, 403, "did not issue"),
        *((VALID_BODY | {"slider": value}, 400, "slider must") for value in ("r", [], None)),
        *((VALID_BODY | {"refinement": value}, 400, "from 0 to 2") for value in (-1, 3, 0.5, True, "0")),
        *((VALID_BODY | {"held": value}, 400, "held must") for value in (0, -1, math.nan, math.inf, 10**400, "1")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_invalid_body_is_rejected(port, body, expected_status, expected_text):
    status, text = post_frames(port, body)
    assert status == expected_status
    assert expected_text in text


@pytest.mark.parametrize(
    ("headers", "settings", "is_allowed"),
    [
        ({"Host": "app.test", "Origin": "http://app.test"}, {}, True),
        ({"Origin": "http://other.test"}, {}, False),
        ({"Origin": "http://other.test"}, {"server.corsAllowedOrigins": ["http://other.test"]}, True),
        ({"Host": "other.test"}, {"server.allowedHosts": ["app.test"]}, False),
        ({"Host": "app.test"}, {"server.allowedHosts": ["app.test"]}, True),
    ],
)
def test_host_and_origin_follow_streamlit_settings(port, headers, settings, is_allowed):
    with patch_config_options(settings):
        assert post_frames(port, [], headers)[0] == (400 if is_allowed else 403)


@pytest.mark.slow
@pytest.mark.long
def test_job_runs_while_requests_repeat_and_is_cancelled_after_disconnect(port, worker_pool, monkeypatch):
    jobs = []

    submit = worker_pool.submit

    def submit_endless_job(*_, **__):
        jobs.append(submit(time.sleep, 600))
        return jobs[-1]

    monkeypatch.setattr(worker_pool, "submit", submit_endless_job)
    monkeypatch.setattr(routes, "RESPONSE_TIMEOUT_SECONDS", 0.1)
    assert send_request(port, VALID_BODY).getresponse().status == 202
    monkeypatch.setattr(routes, "RESPONSE_TIMEOUT_SECONDS", 600)
    monkeypatch.setattr(pool, "_ABANDON_TIMEOUT_SECONDS", 1)
    connection = send_request(port, VALID_BODY)
    wait_until(lambda: len(jobs) == 2)
    assert not jobs[0].done.wait(2)
    connection.close()
    assert jobs[0].done.wait(30)


@pytest.mark.parametrize(
    "path", [f"{static_files.PLOTLY_PATH}/plotly.min.js", f"{static_files.KATEX_PATH}/katex.min.css"]
)
def test_library_has_cache_header(port, path):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request("HEAD", f"/{path}")
    response = connection.getresponse()
    assert (response.status, response.headers["Cache-Control"]) == (200, "public, max-age=31536000, immutable")


def test_view_token_preserves_every_lesson_spec():
    paths = (ROOT / "cauchyviz" / "lessons" / "built-in").glob("*.toml")
    specs = [step.spec for path in paths for step in read_lesson(path).steps]
    assert any(spec.goal for spec in specs)
    assert any(spec.parameters for spec in specs)
    for spec in specs:
        assert repr(decode_view_token(encode_view_token(spec))) == repr(spec)  # The ids are hashes of the repr.


@pytest.mark.parametrize(
    ("settings", "expected_url"),
    [
        ({"server.address": "0.0.0.0"}, "http://localhost:8600/"),
        ({"server.address": "::1", "server.baseUrlPath": "/a/b"}, "http://[::1]:8600/a/b/"),
        ({"browser.serverAddress": "app.test", "server.sslCertFile": "cert.pem"}, "https://app.test:8600/"),
    ],
)
def test_app_url_follows_settings(monkeypatch, settings, expected_url):
    options = {"browser.serverPort": 8600} | settings
    monkeypatch.setattr(streamlit, "get_option", lambda name: options.get(name, config.get_option(name)))
    assert startup.build_app_url() == expected_url


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="the mock browser is a shell script")
@pytest.mark.parametrize("is_headless", [False, True])
def test_browser_opens_unless_headless(tmp_path, is_headless):
    browser_path, url_path = tmp_path / "browser", tmp_path / "url"
    browser_path.write_text(f'#!/bin/sh\necho "$1" > {url_path}.part && mv {url_path}.part {url_path}\n')
    browser_path.chmod(0o755)
    command = (*STREAMLIT_COMMAND, "dashboard.py", "--server.baseUrlPath", "maths")
    with serve(command, ROOT, "maths/", is_headless=is_headless, BROWSER=str(browser_path)) as app_server:
        if is_headless:
            time.sleep(1)
            assert not url_path.exists()
        else:
            wait_until(url_path.exists)
            assert url_path.read_text().strip() == app_server.build_url()
