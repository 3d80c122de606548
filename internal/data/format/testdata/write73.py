"""Write simulated MAT files of version 7.3 as MATLAB lays them out, and beside each what h5py reads of its signal.

write73.py DIR writes them all; write73.py --small FILE writes the small one that the quick tests use.
"""

import itertools
import sys
from pathlib import Path
from typing import Any

import h5py
import numpy as np

CLASSES = {"float64": "double", "float32": "single"}


class Writer:
    """Turns text, arrays, lists (cells), dicts (structs) and tuples of dicts (arrays of structs) into HDF5."""

    def __init__(self, file: h5py.File, storage: dict[str, Any]) -> None:
        self.refs = file.create_group("#refs#")
        self.storage = storage
        self.numbers = itertools.count()

    def references(self, group: h5py.Group, name: str, items: list[Any]) -> h5py.Dataset:
        made = [[self.put(self.refs, f"r{next(self.numbers)}", item).ref] for item in items]
        return group.create_dataset(name, data=made, dtype=h5py.ref_dtype)

    def put(self, group: h5py.Group, name: str, value: Any) -> Any:
        if isinstance(value, (dict, tuple)):
            node, kind = group.create_group(name), "struct"
            fields = list(value if isinstance(value, dict) else value[0])
            for field in fields:
                if isinstance(value, dict):
                    self.put(node, field, value[field])
                else:
                    self.references(node, field, [element[field] for element in value])
            letters = np.empty(len(fields), dtype=h5py.vlen_dtype(np.dtype("S1")))
            for i, field in enumerate(fields):
                letters[i] = np.array(list(field), dtype="S1")
            node.attrs["MATLAB_fields"] = letters
        elif isinstance(value, list):
            node, kind = self.references(group, name, value), "cell"
        elif np.size(value) == 0:
            node, kind = group.create_dataset(name, data=np.zeros(2, "u8")), "double"
            node.attrs["MATLAB_empty"] = np.uint8(1)
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=np.array([[ord(c)] for c in value], "u2")), "char"
        else:
            array = np.atleast_2d(value).T
            node = group.create_dataset(name, data=array, **(self.storage if array.size > 1100 else {}))
            kind = CLASSES.get(array.dtype.name, array.dtype.name)
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node


def write(path: Path, variables: dict[str, Any], **storage: Any) -> None:
    with h5py.File(path, "w", userblock_size=512) as file:
        writer = Writer(file, storage)
        for name, value in variables.items():
            writer.put(file, name, value)
    with open(path, "r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file, simulated".ljust(116) + bytes(8) + b"\x00\x02IM")


def write_small(path: Path) -> None:
    """Sample j of channel c is 1000 c + j."""
    data = (1000 * np.arange(2)[:, None] + np.arange(600)).astype("i2")
    events = ({"type": "seizure", "latency": 101.0, "duration": 200.0},
              {"type": "é", "latency": 51.0, "duration": np.zeros(0)})
    eeg = {"data": data, "srate": 100.0, "chanlocs": ({"labels": "C3"}, {"labels": "C4"}), "event": events}
    write(path, {"EEG": eeg}, chunks=(256, 2), compression="gzip", shuffle=True)


def write_all(folder: Path) -> None:
    random = np.random.default_rng(1)
    storages: list[dict[str, Any]] = [
        {},
        {"chunks": (3, 2)},  # so many that their tree has several levels
        {"chunks": (3, 3), "compression": "gzip"},
        {"chunks": True, "compression": "gzip", "shuffle": True, "fletcher32": True},
    ]
    for kind in ["<f8", "<f4", ">f4", "i1", "<i2", ">u2", "<i4", "<i8"]:
        for number, storage in enumerate(storages):
            for by_row in (False, True):
                path = folder / f"{np.dtype(kind).name}-{kind[0] == '>'}-{number}-{by_row}.mat"
                x = random.uniform(0, 120, (5, 1003)).astype(kind)
                names = [f"É{i}" for i in range(5)]
                write(path, {"rec": {"data": x if by_row else x.T, "fs": 250.0, "channels": names}}, **storage)
                with h5py.File(path) as file:
                    stored = file["rec/data"][:]
                np.save(path.with_suffix(".npy"), stored.astype("f8"))


if __name__ == "__main__":
    if sys.argv[1] == "--small":
        write_small(Path(sys.argv[2]))
    else:
        write_all(Path(sys.argv[1]))
