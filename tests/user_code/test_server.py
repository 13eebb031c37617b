"""The user's code in real workers, and on an open page."""

import sys

import pytest

from cauchyviz import InputError
from cauchyviz.limits import ComputationAborted
from cauchyviz.server import pool
from cauchyviz.study.input_fields import parse_fields

from ..helpers.harness import TIMEOUT_MS, serve

pytestmark = pytest.mark.long  # Each test starts processes.


def test_worker_survives_or_ends_misbehaving_code(write_model, monkeypatch):
    monkeypatch.setattr(
        pool, "WORKER_COMMAND", (sys.executable, "-c", "from cauchyviz.server.worker import main; main(2)")
    )
    source = """
        import sys, time
        def noisy(z):
            print("called")
            return 1 / (2 - z)
        def exits(z):
            sys.exit("bye")
        def asks(z):
            return input()
        def hangs(z):
            while True:
                try: time.sleep(100)
                except BaseException: pass
    """
    write_model(source)
    worker_pool = pool.Pool(1, 10**6)

    def parse_in_worker(name):
        return worker_pool.submit(parse_fields, f"py:{name}", "3", "0").get_result()

    assert "pole at z = 2" in parse_in_worker("noisy").radius_limit_text
    with pytest.raises(InputError, match=r"SystemExit in model\.py, line 6: bye"):
        parse_in_worker("exits")
    assert "EOFError in model.py, line 8" in parse_in_worker("asks").errors["f"]
    with pytest.raises(ComputationAborted, match=r"stopped in model\.py, line 11"):
        parse_in_worker("hangs")
    write_model(source.replace("2 - z", "5 - z"))
    assert "pole at z = 5" in parse_in_worker("noisy").radius_limit_text


def test_open_page_follows_the_file_and_the_server_never_runs_it(write_model, tmp_path, browser):
    source = """
        import os, pathlib
        pathlib.Path(__file__).with_name(f"{os.getpid()}.pid").touch()
        def geometric(z, a=1.0):
            return a / (2 - z)
    """
    path = write_model(source)
    write_model(
        'title = "Own"\n[[steps]]\nf = "py:geometric"\nn = 3\nr = 1\ndrag = "a"\npanels = ["integrand"]\n'
        'predict = "**Why?**"\nexplain = "So."',
        "lessons/own.toml",
    )
    command = (sys.executable, "-c", "from cauchyviz.cli import main; main()", "--functions", str(path))
    with (
        serve(command, CAUCHYVIZ_FUNCTIONS="", CAUCHYVIZ_LESSONS=str(tmp_path / "lessons")) as server,
        browser.new_page() as page,
    ):
        page.set_default_timeout(TIMEOUT_MS)
        page.goto(server.build_url(f="exp(z)", n=3, panels="integrand"))
        page.get_by_label("Catalogue").select_option(label="geometric")
        page.wait_for_selector("[data-testid=integrand-plot][data-formula='py:geometric'][data-parameters='a=1']")
        readout = page.locator("[data-field=computed]")
        readout.filter(has_text="3.7").wait_for()  # 3!/2⁴
        write_model(source.replace("2 - z", "2 - z +"))
        page.get_by_text("SyntaxError in model.py, line 4").wait_for()
        readout.wait_for(state="detached")
        write_model(source.replace("2 - z", "4 - z"))
        readout.filter(has_text="2.343").wait_for()  # 3!/4⁴
        page.goto(server.build_url("lessons", lesson="own"))
        page.wait_for_selector("[data-testid=integrand-plot][data-parameters='a=1']")
        process_ids = {int(marker.stem) for marker in tmp_path.glob("*.pid")}
        assert process_ids
        assert server.process.pid not in process_ids
