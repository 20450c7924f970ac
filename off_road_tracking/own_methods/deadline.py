"""Calls a function that may never return."""

import ctypes
import threading
from collections.abc import Callable


class Deadline:
    def __init__(self) -> None:
        self._thread: threading.Thread | None = None

    def call(
        self, function: Callable[[], object], seconds: float
    ) -> tuple[object, BaseException | None] | None:
        """What it returned, and what it raised. None if it is late, or the last call still runs."""
        if self._thread and self._thread.is_alive():
            return None
        outcome: list[tuple[object, BaseException | None]] = []

        def run() -> None:
            try:
                outcome.append((function(), None))
            except BaseException as error:  # sys.exit too
                outcome.append((None, error))

        self._thread = thread = threading.Thread(target=run, daemon=True)
        thread.start()
        thread.join(seconds)
        if outcome:
            thread.join()
            return outcome[0]
        # An endless loop would keep the interpreter from the braking. This ends it at its next Python line.
        ctypes.pythonapi.PyThreadState_SetAsyncExc(
            ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
        )
        return None
