"""Writes keyword arguments as a sweep file. JSON is YAML, and in JSON text cannot be taken for anything else."""

import datetime
import json
import os
import re
from collections.abc import Iterable, Mapping

from ._errors import InputError

# JSON allows these characters as they are; YAML refuses them or takes them for the end of a line.
UNPRINTABLE = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]")


def sweep_file(keys: Mapping[str, object]) -> bytes:
    entries = []
    for key, value in keys.items():
        try:
            text = json.dumps(value, default=plain, ensure_ascii=False, allow_nan=False)
        except (TypeError, ValueError) as error:
            raise InputError(f"{key}: {error}; give text, finite numbers, lists and dicts") from None
        entries.append(f"{json.dumps(key)}: {text}")
    return UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", "{" + ", ".join(entries) + "}").encode()


def plain(value: object) -> object:
    """Turn a value that JSON lacks into one that it has."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays, and pandas' columns
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, (set, frozenset)):
        return sorted(value, key=repr)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return list(value)
    raise TypeError(f"a sweep cannot hold a {type(value).__name__}")


def without_place(message: str) -> str:
    """Remove from the engine's message the name and line of a file that the user never saw."""
    return re.sub(r"^sweep\.yaml(:\d+)*: ", "", message)
