"""Shows the engine's progress in a terminal, a notebook or a log."""

import html
import shutil
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Progress:
    """How far one stage of the work has come."""

    stage: str
    """One of "reading", "uploading", "sweeping" and "scoring"."""
    share: float
    """From 0 to 1."""
    text: str
    """What has been done, and what is left or holds the work up."""

    def __str__(self) -> str:
        return f"{self.stage}: {self.share:4.0%}  {self.text}"


class Display:
    """Shows nothing. A display serves one call of the engine."""

    def show(self, progress: Progress) -> None:
        pass

    def clear(self) -> None:
        """Remove what is shown, before a warning or at the end."""


class Callback(Display):
    def __init__(self, function: Callable[[Progress], object]) -> None:
        self._function = function

    def show(self, progress: Progress) -> None:
        self._function(progress)


class Terminal(Display):
    """A bar that is redrawn in place."""

    def __init__(self) -> None:
        self._shown = False

    def show(self, progress: Progress) -> None:
        line = f"[{'=' * round(20 * progress.share):20}] {progress}".replace("\n", " ")
        print(f"\r{line[:shutil.get_terminal_size().columns - 1]}\x1b[K", end="", file=sys.stderr, flush=True)
        self._shown = True

    def clear(self) -> None:
        if self._shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
            self._shown = False


class Log(Display):
    """A line now and then. Work that ends quickly shows nothing."""

    INTERVAL = 5

    def __init__(self) -> None:
        self._next = time.monotonic() + self.INTERVAL

    def show(self, progress: Progress) -> None:
        if time.monotonic() >= self._next:
            self._next = time.monotonic() + self.INTERVAL
            print(progress, file=sys.stderr, flush=True)


class Notebook(Display):
    """A bar in the cell's output. It is plain HTML, so it needs no widgets."""

    def __init__(self) -> None:
        self._handle: Any = None

    def show(self, progress: Progress) -> None:
        from IPython.display import display

        bar = f'<progress value="{progress.share:.3f}"></progress> {html.escape(str(progress))}'
        content = {"text/html": bar, "text/plain": str(progress)}
        if self._handle:
            self._handle.update(content, raw=True)
        else:
            self._handle = display(content, raw=True, display_id=True)

    def clear(self) -> None:
        if self._handle:
            self._handle.update({"text/html": "", "text/plain": ""}, raw=True)


Choice = bool | Callable[[Progress], object]


def choose_display(choice: Choice) -> Display:
    """Return a display for the argument `progress`."""
    if callable(choice):
        return Callback(choice)
    if not choice:
        return Display()
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return Notebook()
    return Terminal() if sys.stderr.isatty() else Log()
