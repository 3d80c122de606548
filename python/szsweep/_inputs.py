"""Writes data that is in memory as files which the engine reads."""

from __future__ import annotations

import csv
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from . import _raw
from ._errors import InputError

if TYPE_CHECKING:
    from mne.io import BaseRaw
    from pandas import DataFrame

Raws: TypeAlias = "BaseRaw | Sequence[BaseRaw]"
Data: TypeAlias = "str | os.PathLike[str] | DataFrame | Raws | Mapping[str, Raws]"

KINDS = "give a path, a DataFrame of features, an MNE Raw, a list of Raws, or a dict of them by subject"

# The columns by which the engine knows a feature table: their spellings, and what rows that are only scored get.
TABLE_COLUMNS = {"label": (("label", "class"), "unlabelled"), "group": (("group", "groupid"), "rows")}


@dataclass(frozen=True)
class Source:
    """Data as the engine is given it."""

    path: Path
    name: str | None = None
    """A name for its sweep, where the path gives none."""


def write(data: Data, scratch: Path, labelled: bool, all_channels: bool = False) -> Source:
    """Return a path as it is, and write any other data into an empty folder.

    Args:
        labelled: The data is to be learned from, so a Raw's annotations are its labels.
        all_channels: The channels to read have been named, so none is left out for its type.
    """
    if isinstance(data, (str, os.PathLike)):
        if not os.fspath(data):
            raise InputError(f"the data's path is empty; {KINDS}")
        return Source(Path(data).expanduser())
    if is_a(data, "pandas", "DataFrame"):
        return Source(write_features(data, scratch / "features.csv", labelled), "features")
    subjects = by_subject(data)
    rows = [["path", "subject", "events"] if labelled else ["path", "subject"]]
    taken: set[str] = set()
    for subject, raws in subjects.items():
        for number, raw in enumerate(raws, 1):
            origin = _raw.origin(raw)
            stem = unique_name(origin.stem if origin else f"{subject}_{number}", taken)
            rows.append([_raw.write_signal(raw, scratch, stem, labelled and not all_channels), subject])
            if labelled:
                rows[-1].append(_raw.write_annotations(raw, scratch, stem))
    with open(scratch / "manifest.csv", "w", encoding="utf-8", newline="") as manifest:
        csv.writer(manifest, quoting=csv.QUOTE_ALL).writerows(rows)
    return Source(scratch / "manifest.csv", next(iter(subjects)) if len(subjects) == 1 else "recordings")


def scratch_in(folder: Path) -> tempfile.TemporaryDirectory[str]:
    """Return a temporary folder from which `keep` can move data into the given one."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return tempfile.TemporaryDirectory(prefix="partial-", dir=folder)
    except OSError as error:
        raise InputError(f"cannot write the data into {folder}: {error.strerror}; give another home") from None


def keep(source: Source) -> Source:
    """Move written data out of its temporary folder, to one beside it that is named after the content.

    A sweep reads its data again when it is refitted. Equal data is kept once.
    """
    scratch = source.path.parent
    digest = hashlib.sha256()
    for path in sorted(scratch.iterdir()):
        digest.update(f"{path.name} {path.stat().st_size}\n".encode())
        with open(path, "rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    folder = scratch.with_name(digest.hexdigest()[:16])
    folder.mkdir(exist_ok=True)
    for path in list(scratch.iterdir()):
        if not (folder / path.name).exists():
            path.rename(folder / path.name)
    return Source(folder / source.path.name, source.name)


def is_a(value: object, module: str, name: str) -> bool:
    """Test a value's class without importing its module: if that is not imported, the value is not of it."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def by_subject(data: Data) -> dict[str, list[BaseRaw]]:
    if isinstance(data, Mapping):
        if not data:
            raise InputError(f"the data is empty; {KINDS}")
        subjects = {str(subject): listed(raws) for subject, raws in data.items()}
        if len(subjects) < len(data):
            raise InputError("two subjects have the same name as text; rename one")
        return subjects
    raws = listed(data)
    folders = sorted({origin.parent for origin in map(_raw.origin, raws) if origin})
    if len(folders) > 1:
        raise InputError(f"a list of Raws is one subject's, and these are from {folders[0]} and {folders[1]}; "
                         'name the subjects, as in {"rat_a": [first, second], "rat_b": third}')
    return {folders[0].name if folders else "subject": raws}


def listed(given: object) -> list[BaseRaw]:
    raws = list(given) if isinstance(given, (list, tuple)) else [given]
    if not raws:
        raise InputError(f"a list of recordings is empty; {KINDS}")
    for raw in raws:
        if not is_a(raw, "mne.io", "BaseRaw"):
            raise InputError(f"the data holds a {type(raw).__name__}; {KINDS}")
    return raws


def unique_name(wanted: str, taken: set[str]) -> str:
    """Return a harmless name for a file, which differs from those taken in more than case, and take it."""
    stem = name = re.sub(r"[^A-Za-z0-9_-]", "_", wanted)[:100]
    copy = 1
    while name.lower() in taken:
        copy += 1
        name = f"{stem}_{copy}"
    taken.add(name.lower())
    return name


def write_features(frame: DataFrame, path: Path, labelled: bool) -> Path:
    """Write a feature table. Levels of the index that have names become columns."""
    if frame.columns.nlevels > 1:
        raise InputError("the frame's columns have several levels; join them into one name each")
    if levels := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(levels)
    if frame.columns.has_duplicates:
        raise InputError(f"two columns are called {frame.columns[frame.columns.duplicated()][0]!r}; rename one")
    present = {re.sub(r"[\W_]", "", str(name).lower()) for name in frame.columns}
    for column, (spellings, filler) in TABLE_COLUMNS.items():
        if present.isdisjoint(spellings):
            if labelled:
                raise InputError(f"the frame has no column {column!r}; a frame of features needs `label`, which is 1 "
                                 "in a seizure, and `group`, which is equal in rows that must share a fold")
            frame = frame.assign(**{column: filler})
    frame = frame.astype({name: "Int8" for name, kind in frame.dtypes.items() if kind.kind == "b"})
    frame.to_csv(path, index=False, quoting=csv.QUOTE_NONNUMERIC)
    return path
