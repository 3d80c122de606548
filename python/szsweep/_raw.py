"""Writes an MNE Raw for the engine.

Samples go into a BrainVision file, which holds them as the 32-bit numbers that the engine computes from. Its markers
are rounded to samples, so annotations go into an EDF+ file, where the rules for any EDF+ annotation apply to them.
"""

from __future__ import annotations

import datetime
import re
from pathlib import Path
from typing import TYPE_CHECKING

from ._errors import warn

if TYPE_CHECKING:
    from mne.io import BaseRaw

BRAIN_TYPES = ("eeg", "ecog", "seeg", "dbs")
VALUES_AT_ONCE = 1 << 22

# MNE's annotations for samples that it made up, and for the place where two recordings were put together.
UNRECORDED = "BAD_ACQ_SKIP"
SEAM = "EDGE boundary"


def origin(raw: BaseRaw) -> Path | None:
    """Return the file that a Raw was read from."""
    return Path(raw.filenames[0]) if raw.filenames and raw.filenames[0] else None


def write_signal(raw: BaseRaw, folder: Path, stem: str, announce: bool) -> str:
    """Write the samples in pieces, and return the name of their header.

    A channel that is bad or not of the brain gets its kind in place of a unit, so the engine reads it only if it is
    named. With `announce`, a warning lists those channels.
    """
    import numpy

    kinds = ["bad" if name in raw.info["bads"] else kind for name, kind in zip(raw.ch_names, raw.get_channel_types())]
    units = ["uV" if kind in BRAIN_TYPES else kind for kind in kinds]
    left_out = [f"{name} ({unit})" for name, unit in zip(raw.ch_names, units) if unit != "uV"]
    if left_out and announce:
        warn(f"{stem}: left out {', '.join(left_out)}; to use one, name the channels in read={{'channels': [...]}}")
    with open(folder / f"{stem}.eeg", "wb") as file:
        piece = max(1, VALUES_AT_ONCE // len(units))
        for first in range(0, raw.n_times, piece):
            volts = raw.get_data(start=first, stop=min(first + piece, raw.n_times), verbose="error")
            file.write(numpy.ascontiguousarray((volts * 1e6).T, "<f4").tobytes())

    names = [re.sub(r"\s", " ", name).replace(",", r"\1") for name in channel_names(raw.ch_names)]
    write_lines(folder / f"{stem}.vhdr", [
        "Brain Vision Data Exchange Header File Version 1.0",
        "[Common Infos]", "Codepage=UTF-8", f"DataFile={stem}.eeg", f"MarkerFile={stem}.vmrk",
        "DataFormat=BINARY", "DataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(names)}", f"SamplingInterval={1e6 / float(raw.info['sfreq'])!r}",
        "[Binary Infos]", "BinaryFormat=IEEE_FLOAT_32",
        "[Channel Infos]", *(f"Ch{index + 1}={name},,1,{units[index]}" for index, name in enumerate(names)),
    ])
    write_lines(folder / f"{stem}.vmrk", [
        "Brain Vision Data Exchange Marker File, Version 1.0",
        "[Marker Infos]", *(f"Mk{number}={marker}" for number, marker in enumerate(markers(raw), 1)),
    ])
    return f"{stem}.vhdr"


def write_lines(path: Path, lines: list[str]) -> None:
    path.write_text("\n".join(lines) + "\n", "utf-8")


def channel_names(names: list[str]) -> list[str]:
    """Undo MNE's numbering of a file's repeated pairs and placeholders: T8-P8-0 and T8-P8-1 were both T8-P8."""
    def as_in_file(name: str) -> str:
        numbered = re.fullmatch(r"(.+-.+|[-._]+)-\d+", name)
        return numbered[1] if numbered and {f"{numbered[1]}-0", f"{numbered[1]}-1"} <= present else name

    present = set(names)
    return [as_in_file(name) for name in names]


def notes_of(raw: BaseRaw) -> list[tuple[float, float, str]]:
    """Return each annotation's onset, from the first sample, with its duration and text."""
    return [(note["onset"] - raw.first_time, note["duration"], note["description"]) for note in raw.annotations]


def markers(raw: BaseRaw) -> list[str]:
    """Return the markers for the start, for seams and for what was not recorded."""
    date = ""
    if raw.info["meas_date"]:
        date = (raw.info["meas_date"] + datetime.timedelta(seconds=raw.first_time)).strftime("%Y%m%d%H%M%S%f")
    found = [f"New Segment,,1,1,0,{date}"]
    for onset, duration, text in notes_of(raw):
        position = 1 + round(onset * raw.info["sfreq"])
        if text == SEAM:
            found.append(f"New Segment,,{position},1,0")
        elif text == UNRECORDED:
            found.append(f"Comment,{text},{position},{round(duration * raw.info['sfreq'])},0")
    return found


def write_annotations(raw: BaseRaw, folder: Path, stem: str) -> str:
    """Write an EDF+ file that has one record, of annotations alone, and return its name."""
    notes = ["+0\x14\x14\0"]
    for onset, duration, text in notes_of(raw):
        if text not in (SEAM, UNRECORDED):
            notes.append(f"{onset:+.9f}\x15{duration:.9f}\x14" + re.sub("[\0\x14\x15]", " ", text) + "\x14\0")
    record = "".join(notes).encode()
    record += bytes(len(record) % 2)
    fields = [  # each with its width
        ("0", 8), ("X X X X", 80), ("Startdate X X X X", 80), ("01.01.85", 8), ("00.00.00", 8), ("512", 8),
        ("EDF+C", 44), ("1", 8), ("0", 8), ("1", 4),
        ("EDF Annotations", 16), ("", 80), ("", 8), ("-1", 8), ("1", 8), ("-32768", 8), ("32767", 8), ("", 80),
        (str(len(record) // 2), 8), ("", 32),
    ]
    name = f"{stem}_annotations.edf"
    (folder / name).write_bytes("".join(text.ljust(width) for text, width in fields).encode() + record)
    return name
