"""Print, as JSON, what MNE reads in each BrainVision, EEGLAB and FieldTrip file under a folder.

MNE leaves the MAT container of FieldTrip and of version 7.3 to pymatreader, which Debian lacks. For those files SciPy
and h5py stand in for it, and MNE still interprets the variables.
"""

import json
import sys
import types
import warnings
from pathlib import Path
from typing import Any
from unittest import mock

import h5py
import mne
import numpy as np
import scipy.io

STRIDE = 37


def convert(node: Any) -> Any:
    if isinstance(node, h5py.Group):
        return {name: convert(child) for name, child in node.items() if name != "#refs#"}
    if node.attrs.get("MATLAB_empty"):
        return np.zeros(0)
    value = node[()].T
    if node.dtype == h5py.ref_dtype:
        items = [convert(node.file[reference]) for reference in value.ravel()]
        return items[0] if len(items) == 1 else items
    if node.attrs.get("MATLAB_class") == b"char":
        return "".join(map(chr, value.ravel()))
    return value.item() if value.size == 1 else value.squeeze()


def read_mat(path: str, **_: Any) -> Any:
    if not h5py.is_hdf5(path):
        return scipy.io.loadmat(path, simplify_cells=True)
    with h5py.File(path) as file:
        return convert(file)


def load(path: Path) -> Any:
    if path.suffix == ".vhdr":
        return mne.io.read_raw_brainvision(path, preload=True)
    if path.suffix == ".set" and not h5py.is_hdf5(path):
        return mne.io.read_epochs_eeglab(path) if "epochs" in path.name else mne.io.read_raw_eeglab(path, preload=True)
    stand_in = types.ModuleType("pymatreader")
    stand_in.__dict__["read_mat"] = read_mat
    with mock.patch.dict(sys.modules, pymatreader=stand_in):
        if path.suffix == ".set":
            return mne.io.read_raw_eeglab(path, preload=True)
        structure = read_mat(str(path))
        structure["data"]["label"] = list(structure["data"]["label"])
        stand_in.__dict__["read_mat"] = lambda *_, **__: structure
        return mne.io.read_raw_fieldtrip(path, None)


def describe(path: Path) -> dict[str, Any]:
    """Give voltages in µV, and other values, and FieldTrip's, which have no unit, as the file has them."""
    read = load(path)
    x = read.get_data()
    notes = []
    if x.ndim == 3:
        x = np.concatenate(x, axis=1)
    else:
        notes = [{"onset": a["onset"], "text": a["description"]} for a in read.annotations]
    for row, channel in zip(x, read.info["chs"]):
        if path.suffix == ".vhdr" and channel["kind"] != mne.io.constants.FIFF.FIFFV_EEG_CH:
            row /= channel["range"]
        elif path.suffix != ".mat":
            row *= 1e6
    date = read.info["meas_date"]
    return {"names": read.ch_names, "rate": read.info["sfreq"], "samples": x.shape[1], "annotations": notes,
            "start": date.timestamp() if date else 0, "values": x[:, ::STRIDE].tolist(),
            "weighted": (x @ np.sin(np.arange(x.shape[1]))).tolist()}


def main() -> None:
    warnings.simplefilter("ignore")
    mne.set_log_level("ERROR")
    paths = [path for path in sorted(Path(sys.argv[1]).rglob("*")) if path.suffix in (".vhdr", ".set", ".mat")]
    json.dump({str(path): describe(path) for path in paths}, sys.stdout)


if __name__ == "__main__":
    main()
