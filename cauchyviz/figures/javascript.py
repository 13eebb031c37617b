"""Call a JavaScript function from Python.

The interpreter is QuickJS wherever it has a wheel. Intel Macs have none, and use the far larger V8 of mini-racer.
"""

import atexit
import importlib
import importlib.util
import json
import os
import re
import threading
from concurrent.futures import Future
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from queue import SimpleQueue
from typing import Any

_STACK_BYTES = 1_500_000  # Less than the stack size of a thread.
# Arguments, results and errors are passed as JSON, which both interpreters handle identically.
_CALL_TEMPLATE = """(() => {
    try { return JSON.stringify({ result: FUNCTION(...ARGUMENTS) }) }
    catch (error) { return JSON.stringify({ error: String(error) }) }
})()"""


class ScriptError(Exception):
    """The JavaScript function has thrown. The message is the error's name and text."""

    @property
    def is_stack_overflow(self) -> bool:
        return bool(re.search("call stack|stack overflow", str(self)))


def _open_interpreter() -> AbstractContextManager[Any]:
    if not importlib.util.find_spec("quickjs"):
        return importlib.import_module("py_mini_racer").MiniRacer()
    interpreter = importlib.import_module("quickjs").Context()
    interpreter.set_max_stack_size(_STACK_BYTES)
    return nullcontext(interpreter)


class _InterpreterThread(threading.Thread):
    """Owns an interpreter, which must be created, used and closed on one thread.

    It is a daemon thread because Python joins all others before `atexit` could tell this one to close.
    """

    def __init__(self, script: str) -> None:
        super().__init__(name="javascript", daemon=True)
        self._requests: SimpleQueue[tuple[str, Future[Any]] | None] = SimpleQueue()
        self._startup: Future[None] = Future()
        self.start()
        self._startup.result()
        atexit.register(self._close)
        self.evaluate(script)

    def evaluate(self, source: str) -> Any:
        """Return the value of the JavaScript `source`, or raise the interpreter's exception."""
        result: Future[Any] = Future()
        self._requests.put((source, result))
        return result.result()

    def run(self) -> None:
        try:
            context = _open_interpreter()
        except Exception as error:
            self._startup.set_exception(error)
            return
        self._startup.set_result(None)
        with context as interpreter:
            for source, result in iter(self._requests.get, None):
                try:
                    result.set_result(interpreter.eval(source))
                except Exception as error:
                    result.set_exception(error)

    def _close(self) -> None:
        self._requests.put(None)
        self.join()


@cache
def _get_thread(script: str, process_id: int) -> _InterpreterThread:
    """Return the thread that has run `script`. A forked process inherits no threads, so it needs its own."""
    return _InterpreterThread(script)


def call_function(script: str, function_name: str, *arguments: Any) -> Any:
    """Call `function_name`, defined in `script`, with `arguments`. Raise `ScriptError` if it throws.

    `script` is evaluated once per process.
    """
    source = _CALL_TEMPLATE.replace("FUNCTION", function_name).replace("ARGUMENTS", json.dumps(arguments))
    response = json.loads(_get_thread(script, os.getpid()).evaluate(source))
    if "error" in response:
        raise ScriptError(response["error"])
    return response["result"]
