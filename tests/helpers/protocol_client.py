"""A browserless client of Streamlit's WebSocket protocol and the app's routes, to simulate a class of students."""

import gzip
import json
import time
import urllib.request
from dataclasses import dataclass, field
from http import HTTPStatus
from urllib.parse import urlencode

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from .harness import Server

_RERUN_STATUS = ForwardMsg.FINISHED_EARLY_FOR_RERUN


@dataclass
class PageLoad:
    """The content and the timings of one page load."""

    reference_value: str = ""  # The readout's accurate value, in Python's number syntax.
    error_message: str = ""
    titles: list[str] = field(default_factory=list)  # The navigation's page titles, then this page's title.
    panels: list[str] = field(default_factory=list)
    first_picture_seconds: float = 0.0  # Time until the first stage of the picture had arrived.
    slider_ready_seconds: float = 0.0  # Time until the radius slider received its frames.
    seconds: float = 0.0  # Time until the page was complete, including the remaining frames.


def post_json(server: Server, path: str, content: dict) -> dict:
    """Post `content` to the route at `path`, repeat that while its job runs, and return the response's JSON."""
    request = urllib.request.Request(server.build_url(path), json.dumps(content).encode(), {"Accept-Encoding": "gzip"})
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    while True:
        with opener.open(request, timeout=300) as response:
            if response.status == HTTPStatus.OK:
                return json.loads(gzip.decompress(response.read()))


def _record_picture(result: PageLoad, scene: dict, frame: dict, seconds: float) -> None:
    text = "".join(segment for segment, _ in frame["readout"]["accurate"]).replace("×10", "e")
    result.reference_value = text.translate(str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789"))
    result.panels = [name for row in scene["rows"] for name in row]
    result.first_picture_seconds = result.first_picture_seconds or seconds


def _fetch_pictures(server: Server, view: dict, state: dict, result: PageLoad, start_time: float, *, with_frames: bool):
    """Fetch the stages of the picture for `state`, and the first frame sequences along r, as the browser does."""
    body = {"state": state, "actions": [], "draft": {}, "shownView": "", "shownStage": 0, "isRefining": False}
    while True:
        response = post_json(server, view["scenePath"], body)
        scene = response["scene"]
        _record_picture(result, scene, response["frame"], time.perf_counter() - start_time)
        sequence_body = {"view": response["viewToken"], "slider": scene["sliders"][0]["id"], "held": None}
        if with_frames and not result.slider_ready_seconds and (scene["stage"] > 1 or scene["isComplete"]):
            assert post_json(server, view["framesPath"], sequence_body | {"refinement": 0})["stops"]
            result.slider_ready_seconds = time.perf_counter() - start_time
        if scene["isComplete"]:
            break
        body |= {"shownView": response["viewToken"], "shownStage": scene["stage"], "isRefining": True}
    if with_frames:
        assert post_json(server, view["framesPath"], sequence_body | {"refinement": 1})["stops"]


def load_page(server: Server, page: str = "", *, waits_for_frames: bool = True, **query: object) -> PageLoad:
    """Request `page` with the URL parameters `query`, and wait for the script run and the first frame sequences.

    If `waits_for_frames` is false, fetch no frame sequence.
    """
    request, result, view, state = BackMsg(), PageLoad(), {}, {}
    request.rerun_script.page_name, request.rerun_script.query_string = page, urlencode(query)
    with connect(
        server.build_url("_stcore/stream").replace("http", "ws"),
        subprotocols=["streamlit"],
        max_size=None,
        proxy=None,
        compression=None,
    ) as connection:
        start_time = time.perf_counter()
        connection.send(request.SerializeToString())
        while True:
            message = ForwardMsg.FromString(connection.recv(timeout=300))
            element = message.delta.new_element
            result.error_message += element.alert.body + element.exception.message
            result.titles += filter(None, [message.page_config_changed.title])
            if message.WhichOneof("type") == "navigation":
                result.titles = [app_page.page_name for app_page in message.navigation.app_pages]
            data = json.loads(element.bidi_component.json) if element.bidi_component.json.startswith("{") else {}
            if data.get("kind") == "reply":
                state = data["state"]
            if element.bidi_component.component_name == "cauchyviz_live":
                view = data
                if "scenePath" in view:
                    _fetch_pictures(server, view, state, result, start_time, with_frames=waits_for_frames)
            # A "part" comes from an older checkout, which a benchmark's --beside option runs. It has no routes.
            if data.get("part") == "present":
                _record_picture(
                    result, json.loads(view["scene"]), json.loads(data["json"]), time.perf_counter() - start_time
                )
            if data.get("part") in ("coarse", "first"):
                result.slider_ready_seconds = time.perf_counter() - start_time
            if message.WhichOneof("type") == "script_finished" and message.script_finished != _RERUN_STATUS:
                result.seconds = time.perf_counter() - start_time
                return result
