"""Runs the engine, and turns its messages into progress, warnings and exceptions."""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ._errors import Error, InputError, warn
from ._progress import Choice, Display, Progress, choose_display

PROGRAM = Path(__file__).parent / "bin" / "szsweep"

# The seconds that an interrupted engine gets to record where it stopped.
GRACE = 10

FilePath = str | os.PathLike[str]


@dataclass(frozen=True)
class Outcome:
    """What one call of the engine printed, and how it ended."""

    output: bytes
    error: Error | None


@dataclass(frozen=True)
class Engine:
    """The engine, with the settings that every call for one sweep shares."""

    home: Path
    coordinator: str
    """A cluster's URL, or "" for this machine."""
    settings: Mapping[str, object] = field(repr=False)
    """By the names of their flags. They are passed in the environment, where other users cannot see a token."""
    progress: Choice

    def call(self, command: str, *arguments: FilePath, **flags: object) -> bytes:
        """Return a command's output, or raise its error."""
        outcome = self.attempt(command, arguments, flags)
        if outcome.error:
            raise outcome.error
        return outcome.output

    def attempt(
        self, command: str, arguments: Sequence[FilePath], flags: Mapping[str, object], stdin: bytes = b""
    ) -> Outcome:
        """Run a command to its end. Any exception, such as an interrupt, stops the engine first."""
        flags = {"parent": os.getpid(), "home": self.home, "log_format": "json", **flags}
        if command != "run":
            flags = {**flags, "coordinator": self.coordinator}
        argv = [str(PROGRAM), command, *spell_flags(flags), "--", *(os.fspath(argument) for argument in arguments)]
        environment = os.environ | {f"SZSWEEP_{name.upper()}": str(value) for name, value in self.settings.items()}
        display = choose_display(self.progress)
        with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as output:
            given.write(stdin)
            given.seek(0)
            # In a session of its own, the engine hears of Ctrl-C once, from here. A second signal would end it at once.
            process = subprocess.Popen(
                argv, stdin=given, stdout=output, stderr=subprocess.PIPE, env=environment, start_new_session=True
            )
            try:
                message = follow(process.stderr or (), display)
                process.wait()
            finally:
                stop(process)
                display.clear()
            output.seek(0)
            return Outcome(output.read(), error_of(process.returncode, message))


def connect(
    home: FilePath | None, coordinator: str | None, progress: Choice, plugins: FilePath | None, **settings: object
) -> Engine:
    """Return the engine for a home or a coordinator. Its paths are absolute, so that it outlasts a change of folder."""
    if coordinator is None and home is None:
        coordinator = os.environ.get("SZSWEEP_COORDINATOR")
    home = home or os.environ.get("SZSWEEP_HOME") or ".szsweep"
    settings["plugins"] = plugins and Path(plugins).expanduser().absolute()
    given = {name: value for name, value in settings.items() if value is not None}
    return Engine(Path(home).expanduser().absolute(), coordinator or "", given, progress)


def spell_flags(flags: Mapping[str, object]) -> list[str]:
    """Write flags as the engine takes them. One that is None is left out."""
    return [f"--{name.replace('_', '-')}={spell(value)}" for name, value in flags.items() if value is not None]


def spell(value: object) -> str:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ",".join('"' + str(member).replace('"', '""') + '"' for member in value)  # A list is a line of CSV.
    return str(value)


def follow(lines: Iterable[bytes], display: Display) -> str:
    """Pass the engine's messages on until it ends. Return its error, or else the start of its plain text."""
    error, plain, warned = "", "", []
    for line in lines:
        message = parse_message(line)
        kind = message.get("kind")
        if kind == "progress":
            display.show(Progress(message["stage"], message["share"], message["text"]))
        elif kind == "error":
            error = message["text"]
        elif kind == "warning":
            display.clear()
            warn(message["text"])
            warned.append(message["text"])
        elif "level" in message:  # a line of the log
            display.clear()
            details = [f"{key}={value}" for key, value in message.items() if key not in ("time", "level", "msg")]
            warn(" ".join([message["msg"], *details]))
        elif len(plain) < 4000:
            plain += line.decode(errors="replace")
    if error.endswith("for the reasons above"):  # An exception must stand alone, since warnings may be hidden.
        error = "\n".join([error.removesuffix(" above") + " below", *warned])
    return error or plain.strip()


def parse_message(line: bytes) -> dict[str, Any]:
    """Return a line of JSON. Any other line, which is for people or from a crash, gives an empty dict."""
    try:
        message = json.loads(line)
    except ValueError:
        return {}
    return message if isinstance(message, dict) else {}


def stop(process: "subprocess.Popen[bytes]") -> None:
    """End the engine if it still runs: gently, or at once after GRACE seconds or another interrupt."""
    try:
        process.terminate()
        process.communicate(timeout=GRACE)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
        process.wait()


def error_of(status: int, message: str) -> Error | None:
    if status == 0:
        return None
    if status < 0:
        return Error(f"the engine was killed by signal {-status}; if memory ran out, give a lower `memory`. "
                     "What is done is stored, and the same call resumes")
    crashed = "\ngoroutine " in message  # Go's runtime exits with 2 as well.
    return InputError(message) if status == 2 and not crashed else Error(message)
