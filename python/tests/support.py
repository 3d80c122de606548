"""What the tests share. They test the package that is installed, on simulated data."""

import atexit
import contextlib
import functools
import subprocess
import sys
import tempfile
import time
import unittest
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import szsweep

COMMAND = Path(sys.executable).with_name("szsweep")
SMALL = {"features": ["line_length", "hjorth"], "classifier": {"random_forest": {"trees": 10}}}
# Far more work than any test waits for.
ENDLESS = {"features": "se", "classifier": {"random_forest": {"trees": 2000, "depth": list(range(2, 60))}}}

_shared = tempfile.TemporaryDirectory()
atexit.register(_shared.cleanup)


def command(*arguments: object) -> str:
    return subprocess.run([COMMAND, *map(str, arguments)], check=True, capture_output=True, text=True).stdout


@functools.cache
def rats() -> Path:
    """Return a folder with two simulated rats' EDF+ files."""
    folder = Path(_shared.name, "rats")
    command("simulate", folder, "--subjects", 2, "--seizures", 3, "--background", 2, "--seconds", 90)
    return folder


def wait_for(what: str, holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + 120
    while not holds():
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {what}")
        time.sleep(0.05)


class Case(unittest.TestCase):
    """A test in a new, empty working folder."""

    maxDiff = None

    def setUp(self) -> None:
        self.stack = contextlib.ExitStack()
        self.addCleanup(self.stack.close)
        self.folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
        self.stack.enter_context(contextlib.chdir(self.folder))
        self.caught = self.stack.enter_context(warnings.catch_warnings(record=True))
        warnings.simplefilter("always", szsweep.DataWarning)

    def warned(self) -> list[str]:
        return [str(warning.message) for warning in self.caught if warning.category is szsweep.DataWarning]

    def start(self, *argv: object, **options: Any) -> "subprocess.Popen[str]":
        """Start a process that ends with the test."""
        process = self.stack.enter_context(subprocess.Popen(list(map(str, argv)), text=True, **options))
        self.stack.callback(process.kill)
        return process
