"""One detector for a long recording, as a careful script makes it.

    long_recording.py FILE.edf ONSET-END...

Each second of each channel gives 40 band energies and its line length, computed ten minutes at a time from the mapped
file. XGBoost learns from every training second, on every core, in five folds of whole seizures. An alarm is a mean of
five scores that reaches 0.5. The last line gives the seizures caught and the false alarms.
"""

import json
import sys

import numpy as np
import numpy.typing as npt
import scipy.fft
from xgboost import XGBClassifier

FOLDS = 5
BANDS = 40
HIGHEST_HZ = 100
PIECE_SECONDS = 600


def classifier() -> XGBClassifier:
    return XGBClassifier(n_estimators=100, max_depth=4, learning_rate=0.1, tree_method="hist", max_bin=64)


def alarms(scores: npt.NDArray[np.float64], windows: int = 5) -> npt.NDArray[np.bool_]:
    """Compare the causal mean of the latest scores with 0.5."""
    return np.convolve(scores, np.full(windows, 1 / windows))[:len(scores)] >= 0.5


def read_features(path: str) -> npt.NDArray[np.float32]:
    """Read an EDF+ file of one-second records, whose last signal holds the annotations."""
    with open(path, "rb") as file:
        header = file.read(256)
        signals, seconds = int(header[252:256]), int(header[236:244])
        file.seek(256 + 216 * signals)
        rate = int(file.read(8))
    channels = signals - 1
    records = np.memmap(path, dtype="<i2", mode="r", offset=256 * (signals + 1)).reshape(seconds, -1)
    averages = np.zeros((HIGHEST_HZ, BANDS), np.float32)
    averages[np.arange(HIGHEST_HZ), np.arange(HIGHEST_HZ) * BANDS // HIGHEST_HZ] = 1
    averages /= averages.sum(axis=0)
    features = np.empty((seconds, channels * (BANDS + 1)), np.float32)
    for first in range(0, seconds, PIECE_SECONDS):
        piece = slice(first, first + PIECE_SECONDS)
        x = records[piece, :channels * rate].astype(np.float32).reshape(-1, channels, rate)
        spectrum = scipy.fft.rfft(x, workers=-1)[:, :, :HIGHEST_HZ]
        features[piece, channels:] = (np.square(np.abs(spectrum)) @ averages).reshape(len(x), -1)
        features[piece, :channels] = np.abs(np.diff(x)).sum(axis=2)
    return features


def main() -> None:
    onsets, ends = np.array([[float(t) for t in span.split("-")] for span in sys.argv[2:]]).T
    x = read_features(sys.argv[1])
    middles = np.arange(len(x)) + 0.5

    def within(before: float, after: float) -> npt.NDArray[np.bool_]:
        return np.any((middles[:, None] > onsets - before) & (middles[:, None] < ends + after), axis=1)

    ictal = within(0, 0)
    nearest_seizure = np.searchsorted((ends[:-1] + onsets[1:]) / 2, middles)
    folds = nearest_seizure * FOLDS // len(onsets)
    scores = np.empty(len(x))
    for fold in range(FOLDS):
        test = folds == fold
        scores[test] = classifier().fit(x[~test], ictal[~test]).predict_proba(x[test])[:, 1]
    on = alarms(scores)
    false = on & ~within(30, 60)
    print(json.dumps({
        "detected": sum(bool(on[int(onset):int(end)].any()) for onset, end in zip(onsets, ends)),
        "false_alarms": int(np.count_nonzero(false[1:] & ~false[:-1])),
    }))


if __name__ == "__main__":
    main()
