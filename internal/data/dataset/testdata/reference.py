"""Print, as JSON, what SciPy and MNE read in each MAT, EDF and BDF file under a folder."""

import json
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np
import scipy.io

STRIDE = 97


def matrices(value: Any) -> Iterator[dict[str, Any]]:
    """Yield the full real matrices within a value, depth first, in MATLAB's order."""
    if type(value) is not np.ndarray or value.size == 0:
        return
    flat = value.ravel(order="F")
    if value.dtype.names:
        for element in flat:
            for name in value.dtype.names:
                yield from matrices(element[name])
    elif value.dtype.kind == "O":
        for item in flat:
            yield from matrices(item)
    elif value.dtype.kind in "fiub":
        yield {"dims": value.shape, "values": flat.astype(float).tolist()}


def read_mat(path: Path) -> dict[str, Any]:
    try:
        variables = scipy.io.loadmat(path)
    except NotImplementedError:
        return {"refused": True}
    return {"matrices": [m for name, value in variables.items() if not name.startswith("__") for m in matrices(value)]}


def read_edf(path: Path) -> dict[str, Any]:
    """Read the channels rate by rate, since MNE would resample them to the fastest."""
    read = mne.io.read_raw_bdf if path.suffix == ".bdf" else mne.io.read_raw_edf
    head = path.read_bytes()
    count, seconds = int(head[252:256]), float(head[244:252])
    labels = [head[256 + 16 * i:][:16].decode().strip() for i in range(count)]
    units = [head[256 + 96 * count + 8 * i:][:8].decode().strip() for i in range(count)]
    sizes = [int(head[256 + 216 * count + 8 * i:][:8]) for i in range(count)]
    signals = []
    for size in sorted({n for n, label in zip(sizes, labels) if "Annotations" not in label}):
        others = [label for n, label in zip(sizes, labels) if n != size and "Annotations" not in label]
        raw = read(path, exclude=others, stim_channel=None, preload=True)
        for name, x in zip(raw.ch_names, raw.get_data()):
            x = x * (1e6 if units[labels.index(name)] == "uV" else 1)
            signals.append({"name": name, "rate": size / seconds, "samples": len(x),
                            "values": x[::STRIDE].tolist(), "weighted": float(x @ np.sin(np.arange(len(x))))})
    return {"signals": signals}


def main() -> None:
    warnings.simplefilter("ignore")
    mne.set_log_level("ERROR")
    files = {}
    for path in sorted(Path(sys.argv[1]).rglob("*")):
        if path.suffix == ".mat":
            files[str(path)] = read_mat(path)
        elif path.suffix in (".edf", ".bdf"):
            files[str(path)] = read_edf(path)
    json.dump(files, sys.stdout)


if __name__ == "__main__":
    main()
