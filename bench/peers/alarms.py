"""Time NumPy's alarms with smoothing, a least duration and hysteresis, on a matrix of scores, labels and folds."""

import sys
import time

import numpy as np
import numpy.typing as npt

import harness

RECORDINGS = 40
RELEASE = 0.4

Floats = npt.NDArray[np.float32]
Marks = npt.NDArray[np.bool_]


def running_mean(scores: Floats, windows: int) -> Floats:
    total = np.cumsum(scores, axis=1, dtype=np.float64)
    total[:, windows:] -= total[:, :-windows].copy()
    return (total / np.minimum(np.arange(1, scores.shape[1] + 1), windows)).astype(np.float32)


def latest(marks: Marks) -> npt.NDArray[np.int32]:
    """Return, for each window, the index of the latest marked one so far, or -1."""
    index = np.arange(marks.shape[1], dtype=np.int32)
    return np.maximum.accumulate(np.where(marks, index, np.int32(-1)), axis=1)


def alarms(levels: Floats, threshold: float, windows: int) -> Marks:
    starts = levels >= np.float32(threshold)
    if windows > 1:
        starts = np.arange(levels.shape[1], dtype=np.int32) - latest(~starts) >= windows
    return latest(starts) > latest(levels < np.float32(threshold * RELEASE))


def main() -> None:
    matrix = harness.read_matrix(sys.argv[1])
    scores = np.ascontiguousarray(matrix[:, 0], dtype=np.float32).reshape(RECORDINGS, -1)
    negative = (matrix[:, 1] == 0).reshape(RECORDINGS, -1)
    start = time.process_time()
    specificities = []
    for smooth in (1, 3, 6):
        levels = running_mean(scores, smooth)
        for duration in (0, 3, 8):
            for threshold in (0.3, 0.4, 0.5, 0.6, 0.7):
                on = alarms(levels, threshold, duration)
                specificities.append(1 - np.count_nonzero(on & negative) / np.count_nonzero(negative))
    harness.report(time.process_time() - start, float(np.mean(specificities)))


if __name__ == "__main__":
    main()
