"""Turns scored windows into MNE annotations."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ._errors import InputError

if TYPE_CHECKING:
    from mne import Annotations
    from mne.io import BaseRaw
    from pandas import DataFrame


def to_annotations(
    windows: DataFrame, raw: BaseRaw | None = None, *, description: str | None = None, merge: float = 0
) -> Annotations:
    """Return an annotation for each unbroken alarm in one recording's windows.

    The windows are from `Sweep.predict` or `Sweep.scores`, with and without an alarm. As in an events file, an alarm
    begins one step before the end of its first window. Times count from the recording's first sample, which is how
    `raw.set_annotations` takes them.

    Args:
        raw: The recording. With it, times are on the clock of `raw.annotations`, so that the two can be added.
        description: The annotations' text. The default is the target, or "seizure".
        merge: Alarms that are less than this many seconds apart become one.
    """
    import mne
    import numpy

    if missing := [name for name in ("path", "start", "end", "alarm") if name not in windows]:
        raise InputError(f"the windows have no column {missing[0]}; give a frame from predict or scores")
    for name in ("path", "target"):
        if name in windows and windows[name].nunique() > 1:
            raise InputError(f"the windows have {windows[name].nunique()} {name}s, and annotations are of one; choose "
                             f"it, as in windows[windows.{name} == {windows[name].iloc[0]!r}]")
    shift, origin = (0, None) if raw is None else (raw.first_time, raw.annotations.orig_time)
    if windows.empty:
        return mne.Annotations([], [], [], origin)
    description = description or (windows["target"].iloc[0] if "target" in windows else "seizure")

    windows = windows.sort_values("end")
    ends = windows["end"].to_numpy(float)
    step = numpy.diff(ends).min() if len(ends) > 1 else ends[0] - windows["start"].iloc[0]
    alarms: list[list[float]] = []
    for end in ends[windows["alarm"].to_numpy(bool)]:
        if alarms and end - step - alarms[-1][1] < max(step / 2, merge - 1e-6):
            alarms[-1][1] = end
        else:
            alarms.append([max(0, end - step), end])
    onsets, durations = [on + shift for on, _ in alarms], [off - on for on, off in alarms]
    return mne.Annotations(onsets, durations, [description] * len(alarms), origin)
