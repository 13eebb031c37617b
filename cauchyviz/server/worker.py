"""A process that runs tasks sent to it as pickles by the server (see `pool`)."""

import ctypes
import gc
import math
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
import warnings
from contextlib import suppress
from pathlib import Path
from types import FrameType
from typing import Any, BinaryIO

from ..functions.user_code.importer import describe_exception, format_location, is_user_frame
from ..functions.user_code.source import get_functions_path
from ..limits import MAX_SECONDS, ComputationAborted, InputError, InternalError, ReadingWarning, time_limit
from ..study.costly import Progress, describe_progress

# Below this resident size, freed memory is kept, since the next task would allocate it again.
_TRIM_THRESHOLD_BYTES = 180 * 2**20
_WATCH_INTERVAL_SECONDS = 0.5
TaskRequest = tuple[Any, tuple[Any, ...]]  # A task and its arguments.


def _run_task(task: Any, arguments: tuple[Any, ...]) -> Any:
    """Return `task(*arguments)`, or its exception as an `InputError` or `InternalError`."""
    try:
        # With this outer limit, any inner timeout aborts the whole task, so no partial result is cached.
        with time_limit(math.inf):
            return task(*arguments)
    except (InputError, InternalError) as error:
        return error
    except (SystemExit, KeyboardInterrupt) as error:  # Only the user's code raises these here.
        return InputError(f"f raised {describe_exception(error)}")
    except Exception as error:
        return InternalError.from_exception(error)


def _release_memory() -> None:
    """Return freed memory to the system. glibc would keep hundreds of megabytes after a sum on a million nodes."""
    if sys.platform != "linux":
        return
    with suppress(OSError, AttributeError):  # Other C libraries have no `malloc_trim`.
        resident_pages = int(Path("/proc/self/statm").read_text().split()[1])
        if resident_pages * os.sysconf("SC_PAGE_SIZE") > _TRIM_THRESHOLD_BYTES:
            ctypes.CDLL(None).malloc_trim(0)


def _read_requests(stream: BinaryIO, requests: "queue.SimpleQueue[TaskRequest]") -> None:
    """Unpickle requests from `stream` into `requests`. Exit the process, even mid-task, when the server closes it."""
    try:
        while True:
            requests.put(pickle.load(stream))
    except EOFError:
        os._exit(0)
    except Exception:
        traceback.print_exc()
        os._exit(1)


class _ReplyChannel:
    """The pipe to the server. The main thread sends results through it, and the watchdog sends progress."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.lock = threading.RLock()

    def send(self, message: Any) -> None:
        with self.lock:
            try:
                pickle.dump(message, self._stream)
                self._stream.flush()
            except OSError:
                os._exit(0)


def _list_main_frames() -> list[tuple[FrameType, int]]:
    """Return the stack of the main thread, outermost frame first."""
    return list(traceback.walk_stack(sys._current_frames()[threading.main_thread().ident or 0]))[::-1]


def _watch_user_code(channel: _ReplyChannel, timeout_seconds: float) -> None:
    """Send the progress of sampling. If one call of the user's code outlasts `timeout_seconds`, reply and exit.

    An exception could not end every such call: the code may catch it, or be blocked in a system call.
    """
    watched_frame, start_time = None, 0.0
    while True:
        time.sleep(_WATCH_INTERVAL_SECONDS)
        with channel.lock:  # No result is sent meanwhile, so each message belongs to the running task.
            stack = _list_main_frames()
            call_frame = next((frame for frame, _ in stack if is_user_frame(frame)), None)
            if call_frame is not watched_frame:
                watched_frame, start_time = call_frame, time.monotonic()
            if call_frame and time.monotonic() - start_time > timeout_seconds:
                message = f"One call had not returned after {timeout_seconds:.0f} seconds, and was stopped"
                channel.send(ComputationAborted(f"{message}{format_location(stack)}."))
                os._exit(0)
            if progress_text := describe_progress():
                channel.send(Progress(progress_text))


def main(call_timeout_seconds: float = MAX_SECONDS) -> None:
    """Read task requests from stdin and write their pickled results to stdout, until stdin closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The server handles the terminal's Ctrl-C.
    channel = _ReplyChannel(os.fdopen(os.dup(1), "wb"))
    request_stream = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as null_device:  # Otherwise `input()` in the user's code would consume a request.
        os.dup2(null_device.fileno(), 0)
    os.dup2(2, 1)  # Redirect stdout to stderr, so that a stray print cannot corrupt a reply.
    warnings.simplefilter("ignore", ReadingWarning)  # The page shows the ambiguity, so it need not be logged.
    from ..live import scenes

    scenes.warm_up()
    gc.freeze()  # Otherwise a full collection during a task would traverse the objects of all imported libraries.
    requests: queue.SimpleQueue[TaskRequest] = queue.SimpleQueue()
    threading.Thread(target=_read_requests, args=(request_stream, requests), daemon=True).start()
    if get_functions_path():
        threading.Thread(target=_watch_user_code, args=(channel, call_timeout_seconds), daemon=True).start()
    while True:
        channel.send(_run_task(*requests.get()))
        _release_memory()


if __name__ == "__main__":
    main()
