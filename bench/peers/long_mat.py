"""A simulated MAT file of version 7.3 of about 3 GB, and the usual way to sweep it: load it whole with h5py.

long_mat.py write DIR makes DIR/long.mat and its events; long_mat.py sweep DIR times the sweep.
"""

import sys
import time
from pathlib import Path

import h5py
import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import harness

CHANNELS, RATE, MINUTES = 16, 1000, 400
SEIZURE_MINUTES = range(40, MINUTES, 80)


def write(folder: Path) -> None:
    """Write noise, which is stronger during each seizure of a minute."""
    random = np.random.default_rng(1)
    path, minute = folder / "long.mat", 60 * RATE
    with h5py.File(path, "w", userblock_size=512) as file:
        data = file.create_dataset("data", (MINUTES * minute, CHANNELS), "f8", chunks=(4096, CHANNELS))
        for i in range(MINUTES):
            size = 103 if i in SEIZURE_MINUTES else 100
            data[i * minute:(i + 1) * minute] = size * (random.random((minute, CHANNELS)) - 0.5)
        for node in (data, file.create_dataset("fs", data=[[float(RATE)]])):
            node.attrs["MATLAB_class"] = np.bytes_("double")
    with open(path, "r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file, simulated".ljust(116) + bytes(8) + b"\x00\x02IM")
    (folder / "long_events.csv").write_text("onset,duration\n" + "".join(f"{60 * i},60\n" for i in SEIZURE_MINUTES))


def sweep(folder: Path) -> None:
    start = time.perf_counter()
    with h5py.File(folder / "long.mat") as file:
        windows = file["data"][:].reshape(-1, RATE, CHANNELS)
    lengths = np.array([np.abs(np.diff(window, axis=0)).sum(axis=0) for window in windows])
    labels = np.isin(np.arange(len(lengths)) // 60, SEIZURE_MINUTES)
    model = make_pipeline(StandardScaler(), LogisticRegression())
    areas = cross_val_score(model, lengths, labels, cv=len(SEIZURE_MINUTES), scoring="roc_auc")
    harness.report(time.perf_counter() - start, areas.mean())


if __name__ == "__main__":
    {"write": write, "sweep": sweep}[sys.argv[1]](Path(sys.argv[2]))
