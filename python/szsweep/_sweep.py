"""Runs and opens sweeps, and reads their results."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _frames, _inputs, _keys
from ._engine import Engine, FilePath, Outcome, connect
from ._errors import InputError, warn
from ._inputs import Data
from ._progress import Choice

if TYPE_CHECKING:
    from pandas import DataFrame


class Sweep:
    """A sweep in a home or on a cluster. `run` and `open` return one, and each method asks the engine afresh."""

    def __init__(self, name: str, engine: Engine) -> None:
        self.name = name
        self._engine = engine

    def __repr__(self) -> str:
        return f"<szsweep.Sweep {self.name!r} at {self._engine.coordinator or self._engine.home}>"

    def status(self) -> dict[str, Any]:
        """Return the sweep's state, progress, leaderboards, warnings and failures, as the HTTP API has them."""
        status: dict[str, Any] = json.loads(self._engine.call("status", self.name, format="json"))["sweeps"][0]
        return status

    def leaderboard(
        self, *, subject: str | None = None, target: str | None = None, scope: str | None = None, top: int | None = None
    ) -> DataFrame:
        """Return a row for each trial on each leaderboard, best first, with a column for each parameter and metric.

        There is a leaderboard for each subject, target and scope. With several subjects, "all" is one too.
        """
        flags = {"subject": subject, "target": target, "scope": scope, "top": top, "chance": True}
        return _frames.leaderboard(self._engine.call("leaderboard", self.name, format="json", **flags))

    def scores(self, trial: str, *, subject: str | None = None, target: str | None = None) -> DataFrame:
        """Return a trial's held-out score for each window. The label is NaN where the window metrics leave it out."""
        if not isinstance(trial, str):
            raise InputError(f'a trial is named by its id, not by a {type(trial).__name__}; give a row\'s ["trial"]')
        output = self._engine.call("scores", self.name, trial, format="json", subject=subject, target=target)
        return _frames.flat(output, _frames.SCORES)

    def compare(self, *, subject: str | None = None, target: str | None = None, top: int | None = None) -> DataFrame:
        """Return each pipeline under each scope, with its paired difference from the first scope.

        A sweep of one scope has nothing to compare, and gives an empty frame with a warning.
        """
        if len({board["scope"] for board in self.status()["boards"]}) < 2:
            warn(f"sweep {self.name} has one scope, so there is nothing to compare; "
                 'run it with scope=["personalized", "generalized"]')
            return _frames.comparisons(b"[]")
        flags = {"subject": subject, "target": target, "top": top, "chance": True}
        return _frames.comparisons(self._engine.call("compare", self.name, format="json", **flags))

    def verdict(self, *, target: str | None = None) -> dict[str, Any]:
        """Return which scope does best across the subjects: an `answer` in one sentence, and the figures behind it.

        The target defaults to the first. The sweep must have two scopes.
        """
        verdicts: list[dict[str, Any]] = json.loads(
            self._engine.call("compare", self.name, format="json", verdict=True, target=target)
        )
        return verdicts[0]

    def predict(
        self,
        data: Data,
        *,
        trial: str | None = None,
        members: int | None = None,
        subject: str | None = None,
        summary: Literal["hour", "day", "total"] | None = None,
        read: Mapping[str, object] | None = None,
        skip_unreadable: bool | None = None,
    ) -> DataFrame:
        """Refit the best trials on all labelled data, and return a row for each window and target of new data.

        Args:
            data: Whatever `run` takes. It needs no labels.
            trial: One trial, in place of the ensemble.
            members: The most trials in the ensemble.
            subject: Score everything with this subject's model.
            summary: Count each subject's seizures by this period, in place of listing windows.
            read: The rate, unit, orientation, variable or channels, where they differ from the sweep's data.
            skip_unreadable: Go on without the files that cannot be read, with a warning.
        """
        flags = dict(read or {}, trial=trial, members=members, subject=subject, summary=summary)
        with tempfile.TemporaryDirectory(prefix="szsweep-") as scratch:
            source = _inputs.write(data, Path(scratch), labelled=False)
            output = self._engine.call(
                "predict", self.name, source.path, format="json", skip_unreadable=skip_unreadable, **flags
            )
        return _frames.flat(output, _frames.PERIODS if summary else _frames.WINDOWS)

    def export(self, path: FilePath, *, trial: str | None = None, members: int | None = None) -> Path:
        """Write a model file, which works without the sweep, and return its path."""
        output = Path(path).expanduser().absolute()
        self._engine.call("export", self.name, output=output, trial=trial, members=members)
        return output

    def report(self, path: FilePath) -> Path:
        """Write the report, which is one HTML file, and return its path."""
        output = Path(path).expanduser().absolute()
        self._engine.call("report", self.name, output=output)
        return output


def run(
    data: Data,
    *,
    preset: str | None = None,
    scope: str | Sequence[str] | None = None,
    skip_unreadable: bool | None = None,
    home: FilePath | None = None,
    coordinator: str | None = None,
    token: str | None = None,
    plugins: FilePath | None = None,
    slots: int | None = None,
    memory: int | str | None = None,
    progress: Choice = True,
    **keys: Any,
) -> Sweep:
    """Run a sweep to its end. Nothing is computed twice, so after an interrupt the same call resumes.

    Args:
        data: The path of a folder, a manifest, a recording or a sweep file; a DataFrame of features; an MNE Raw with
            its annotations; a list of one subject's Raws; or a dict of Raws, or of lists of them, by subject.
        preset: A paper's method. Any `keys` replace its own.
        scope: The scopes, in place of the space's.
        skip_unreadable: Go on without the files that cannot be read, with a warning.
        home, coordinator, token, plugins, slots, memory, progress: As for `open`.
        keys: The keys of a sweep file, such as `name`, `targets`, `space`, `validation` and `search`.

    Raises:
        InputError: The call or the data has a mistake.
        Error: Anything else went wrong. If only some trials failed, `open` gives the results of the others.
    """
    engine = connect(home, coordinator, progress, plugins, token=token, slots=slots, memory=memory)
    keys = {key: value for key, value in keys.items() if value is not None}
    name, holdout = keys.pop("name", None), keys.pop("holdout", None)
    flags = {"format": "json", "preset": preset, "scope": scope, "holdout": holdout, "skip_unreadable": skip_unreadable}
    flags["keys"], flags["wait"] = "-" if keys else None, True if engine.coordinator else None
    sweep_file = _keys.sweep_file(keys)

    def start(source: _inputs.Source) -> Sweep:
        command = "submit" if engine.coordinator else "run"
        named = {**flags, "name": name if name is not None or preset else source.name}
        return conclude(engine, engine.attempt(command, [source.path], named, sweep_file), bool(keys))

    if isinstance(data, (str, os.PathLike)):
        return start(_inputs.write(data, Path(), labelled=True))
    all_channels = isinstance(keys.get("read"), Mapping) and "channels" in keys["read"]
    with _inputs.scratch_in(engine.home / "inputs") as scratch:
        source = _inputs.write(data, Path(scratch), labelled=True, all_channels=all_channels)
        return start(source if engine.coordinator else _inputs.keep(source))  # A cluster keeps its own copy.


def conclude(engine: Engine, outcome: Outcome, has_keys: bool) -> Sweep:
    """Return the sweep that a run printed, or raise the run's error with the causes of any failed trials."""
    if not outcome.error:
        return Sweep(json.loads(outcome.output)["sweep"], engine)
    lines = [_keys.without_place(str(outcome.error)) if has_keys else str(outcome.error)]
    if outcome.output.endswith(b"}\n"):
        status = json.loads(outcome.output)
        lines += [f"{failure['subject']}: {failure['cause']}" for failure in status["failures"] or []]
        lines.append(f"szsweep.open({status['sweep']!r}) gives the results so far")
    raise type(outcome.error)("\n".join(lines))


def open(
    name: str,
    *,
    home: FilePath | None = None,
    coordinator: str | None = None,
    token: str | None = None,
    plugins: FilePath | None = None,
    slots: int | None = None,
    memory: int | str | None = None,
    progress: Choice = True,
) -> Sweep:
    """Return a sweep that was run before, from Python or from the shell.

    Every other setting of the engine is taken from its SZSWEEP_ variable in the environment.

    Args:
        home: The folder for sweeps and their results. The default is SZSWEEP_HOME, or else .szsweep.
        coordinator: A cluster's URL. With no `home`, the default is SZSWEEP_COORDINATOR.
        token: The cluster's token.
        plugins: The folder of classifier plugins.
        slots: How many tasks run at once on this machine.
        memory: This machine's budget, in bytes or as text such as "4GiB".
        progress: Whether to show progress, or a function that is given each `Progress`.
    """
    sweep = Sweep(name, connect(home, coordinator, progress, plugins, token=token, slots=slots, memory=memory))
    sweep.status()  # A name that is not there is refused now.
    return sweep
