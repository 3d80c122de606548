"""Turns the engine's JSON into data frames. Unlike CSV, it keeps a subject called 001 or NA as text."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame

Record = dict[str, Any]

LEADING = ["trial", "subject", "target", "scope", "rank"]
WINDOWS = ["path", "subject", "target", "start", "end", "score", "alarm"]
SCORES = ["subject", "path", "start", "end", "fold", "label", "score", "alarm"]
PERIODS = ["subject", "path", "start", "end", "recorded", "seizures", "mean_duration", "time_in_seizure"]
FRACTIONAL = {"start", "end", "label", "score", "recorded", "mean_duration", "time_in_seizure"}
DIFFERENCE = ["difference", "difference_low", "difference_high"]


def flat(output: bytes, names: Sequence[str]) -> DataFrame:
    """Read an array of flat objects column by column, since there may be millions."""
    import pandas

    columns: dict[str, list[object]] = {name: [] for name in names}

    def add(record: Record) -> None:
        for name, column in columns.items():
            value = record.get(name)
            column.append(sys.intern(value) if isinstance(value, str) else number(value))

    json.loads(output, object_hook=add)
    return pandas.DataFrame(columns).astype({name: float for name in names if name in FRACTIONAL})


def leaderboard(output: bytes) -> DataFrame:
    rows = json.loads(output)
    return table(rows, [flatten(row) for row in rows], [])


def comparisons(output: bytes) -> DataFrame:
    """Return a row for each pipeline and scope. The column `pipeline` numbers the rows that belong together."""
    rows, records = [], []
    for pipeline, comparison in enumerate(json.loads(output) or []):
        for row in comparison["scopes"]:
            rows.append(row)
            difference = estimate("difference", row.pop("difference"))
            records.append({**flatten(row), "pipeline": pipeline, **difference})
    return table(rows, records, ["pipeline", *DIFFERENCE])


def table(rows: Sequence[Record], records: Sequence[Record], first: Sequence[str]) -> DataFrame:
    """Order the columns: what names a row, its parameters, its metrics, and the rest."""
    import pandas

    params = [name for row in rows for name in row["params"]]
    metrics = [name for row in rows for name in row["metrics"]]
    rest = [name for record in records for name in record]
    frame = pandas.DataFrame(records, columns=list(dict.fromkeys([*LEADING, *first, *params, *metrics, *rest])))
    # JSON writes 1.0 as 1, and a column's type must not depend on its values.
    figures = [name for name in frame if name.startswith(("interval_", "corrected", "difference", "test_", "cost"))]
    return frame.astype(dict.fromkeys([*metrics, *figures], float))


def flatten(row: Record) -> Record:
    """Give each value of a leaderboard's row a column, named as in the engine's CSV."""
    record: Record = {"note": "", "folded": False, "leaky": False, **row}
    record["channel_count"] = record.pop("channels")  # A parameter has that name.
    record.update(record.pop("params"))
    record.update({name: number(value) for name, value in record.pop("metrics").items()})
    interval = record.pop("interval") or {}
    record.update({f"interval_{end}": number(interval.get(end)) for end in ("low", "high")})
    winner = record.pop("winner", {})
    record.update(estimate("corrected", winner.pop("corrected", None)), **winner)
    record.update({f"test_{name}": value for name, value in record.pop("holdout", {}).items() if value is not None})
    return {**record, "scope": row["scope"]}


def estimate(name: str, given: Mapping[str, float] | None) -> Record:
    given = given or {}
    return {name: number(given.get("value")), **{f"{name}_{end}": number(given.get(end)) for end in ("low", "high")}}


def number(value: object) -> object:
    return math.nan if value is None else value
