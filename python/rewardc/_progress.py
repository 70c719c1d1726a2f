"""How long calls run, and the bar that they show."""

import sys
import time
from typing import Any

from rewardc import _native
from rewardc._errors import optional

_WIDTH = 30
_SECONDS_BETWEEN_DRAWINGS = 0.2
_is_wanted: bool | None = None


def configure(*, threads: int | None = None, progress: bool | None = None) -> None:
    """Sets how calls run from now on. What is left out returns to its default.

    Args:
        threads: Worker threads; results do not depend on it. By default `RAYON_NUM_THREADS`, or
            else all cores.
        progress: Whether a call shows a bar after half a second. By default it does in a notebook
            and on a terminal.
    """
    if threads is not None and not 1 <= threads <= 1024:
        raise ValueError(f"threads must be from 1 to 1024, but it is {threads}")
    _native.set_threads(threads or 0)
    global _is_wanted
    _is_wanted = progress


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class Bar:
    """Made, shown and closed by the native half, on the caller's thread."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._start = time.monotonic()
        self._drawn = -float("inf")
        self._line = ""
        self._cell: Any = None
        if _is_wanted is not False and _in_notebook():
            display = optional("IPython.display", "a notebook").display
            self._cell = display({"text/plain": ""}, raw=True, display_id=True)
        is_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._on_stream = not self._cell and (is_terminal if _is_wanted is None else _is_wanted)

    def show(self, share: float) -> None:
        now = time.monotonic()
        if now - self._drawn < _SECONDS_BETWEEN_DRAWINGS:
            return
        self._drawn = now
        status = f"{share:.0%}, " * (share > 0) + f"{now - self._start:.0f} s"
        if self._cell:
            value = f' value="{share:.3f}"' * (share > 0)
            html = f"{self._label} <progress{value}></progress> {status}"
            self._cell.update({"text/html": html, "text/plain": status}, raw=True)
        elif self._on_stream:
            self._write(f"{self._label} [{'#' * round(share * _WIDTH):{_WIDTH}}] {status}")

    def close(self) -> None:
        if self._cell:
            self._cell.update({"text/plain": ""}, raw=True)
        elif self._line:
            self._write("", end="\r")

    def _write(self, line: str, end: str = "") -> None:
        print(f"\r{line:{len(self._line) or 1}}", end=end, file=sys.stderr, flush=True)
        self._line = line
