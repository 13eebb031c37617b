"""Generate the README's animations and the manual's screenshot of each page. Run with `make pictures`."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image
from playwright.sync_api import Page

from cauchyviz.figures import Study
from cauchyviz.ui.state.declarations import PAGES
from tests.helpers.harness import Server, launch_chromium, locate_slider_point, serve, wait_until_settled

STUDY = Study("exp(z)", 100)  # The Explorer's default f and n.
OPTIMAL_POSITION = float(STUDY.slider.build_scale().to_position(STUDY.optimal))  # Of r* on the slider, from 0 to 1.
KEYFRAME_POSITIONS = [
    0.15,
    0.4,
    OPTIMAL_POSITION,
    OPTIMAL_POSITION,
    0.95,
    OPTIMAL_POSITION,
    OPTIMAL_POSITION,
    0.4,
    0.15,
]
FRAMES_PER_SEGMENT = 9
PAUSE_FRAME_COUNT = 16
DOCS_DIRECTORY = Path(__file__).parent
WIDTH_PIXELS = 1366
HEIGHT_PIXELS = 768
WEBP_QUALITY = 85
RENDER_WAIT_MS = 2000  # Time for the 3-D surface and the last frame sequences to load.


class ScreenshotSpec(NamedTuple):
    """The URL parameters and the viewport height for a page's screenshot."""

    query: dict[str, str]
    height: int = HEIGHT_PIXELS
    page_name: str = ""  # By default, the screenshot's own name.


SCREENSHOTS = {
    "explorer": ScreenshotSpec({}, height=1200),  # Tall enough for two rows of panels.
    "present": ScreenshotSpec({"present": "1"}, page_name="explorer"),
    "optimal_radii": ScreenshotSpec({"f": "exp(z)", "n": "100"}),
    "saddle_points": ScreenshotSpec({"f": "airyai(z)", "n": "31"}),
    "convergence": ScreenshotSpec({}),
    "applications": ScreenshotSpec({"section": "gamma"}, height=860),
    "lessons": ScreenshotSpec({"lesson": "too-few-nodes", "step": "1"}),
}


def capture_screenshot(page: Page) -> Image.Image:
    page.wait_for_timeout(60)
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def record_drag(page: Page, positions: Sequence[float]) -> list[Image.Image]:
    """Drag the slider for r through `positions` (from 0 to 1), and return a screenshot at each."""
    page.mouse.move(*locate_slider_point(page, positions[0]))
    page.mouse.down()
    frames = []
    for position in positions:
        page.mouse.move(*locate_slider_point(page, position))
        frames.append(capture_screenshot(page))
    page.mouse.up()
    return frames


def record_explorer(page: Page, server: Server) -> list[Image.Image]:
    """Return the frames of a looping drag through `KEYFRAME_POSITIONS` in the Explorer."""
    page.goto(server.build_url())
    wait_until_settled(page)
    page.wait_for_selector("[data-testid=landscape-plot][data-radius]")
    times = np.arange((len(KEYFRAME_POSITIONS) - 1) * FRAMES_PER_SEGMENT) / FRAMES_PER_SEGMENT
    return record_drag(
        page, np.roll(np.interp(times, range(len(KEYFRAME_POSITIONS)), KEYFRAME_POSITIONS), -2 * FRAMES_PER_SEGMENT)
    )


def record_lesson(page: Page, server: Server) -> list[Image.Image]:
    """Return the frames of a lesson step: the question, a guess, the explanation and a drag."""
    page.goto(server.build_url("lessons", lesson="digits", step=2))
    wait_until_settled(page)
    frames = [capture_screenshot(page)] * PAUSE_FRAME_COUNT
    page.get_by_test_id("lesson-guess").fill("2")
    frames += [capture_screenshot(page)] * (PAUSE_FRAME_COUNT // 2)
    page.keyboard.press("Enter")
    page.wait_for_timeout(1000)
    frames += [capture_screenshot(page)] * PAUSE_FRAME_COUNT
    drag_frames = record_drag(
        page, np.linspace(OPTIMAL_POSITION, STUDY.slider.build_scale().to_position(200.0), 2 * FRAMES_PER_SEGMENT)
    )
    return frames + drag_frames + drag_frames[-1:] * PAUSE_FRAME_COUNT


def capture_page(page: Page, server: Server, name: str) -> Image.Image:
    page.goto(server.build_url(PAGES[SCREENSHOTS[name].page_name or name].path, **SCREENSHOTS[name].query))
    wait_until_settled(page)
    page.wait_for_timeout(RENDER_WAIT_MS)
    return capture_screenshot(page)


def main() -> None:
    with serve() as server, launch_chromium() as browser:
        for name, record in (("drag", record_explorer), ("lesson", record_lesson)):
            with browser.new_page(viewport={"width": WIDTH_PIXELS, "height": HEIGHT_PIXELS}) as page:
                first_frame, *other_frames = record(page, server)
            first_frame.save(
                DOCS_DIRECTORY / f"{name}.webp",
                save_all=True,
                append_images=other_frames,
                duration=130,
                loop=0,
                quality=WEBP_QUALITY,
            )
        for name, screenshot in SCREENSHOTS.items():
            with browser.new_page(viewport={"width": WIDTH_PIXELS, "height": screenshot.height}) as page:
                capture_page(page, server, name).save(DOCS_DIRECTORY / "pages" / f"{name}.webp", quality=WEBP_QUALITY)


if __name__ == "__main__":
    main()
