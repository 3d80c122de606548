"""The method of long_recording.py on feature tables, beside szsweep's alarms on the same folds.

    rat_tables.py FOLDER SCORES.csv...

Each SCORES.csv is what `szsweep scores` prints for one subject's table in FOLDER. Both sides are judged here, by one
rule: a seizure is a run of ictal rows, it is caught if an alarm is on in it, and an alarm is false if it touches none.
The stricter F1 also counts it as false when an alarm runs on from one seizure into the next.
"""

import os
import sys

import numpy as np
import numpy.typing as npt
import pandas as pd

from long_recording import alarms, classifier

Mask = npt.NDArray[np.bool_]


def numbered_runs(on: Mask, follows: Mask) -> npt.NDArray[np.int64]:
    """Number the runs of rows that are on, from 1. Other rows get 0."""
    return np.where(on, np.cumsum(on & ~(np.roll(on, 1) & follows)), 0)


def f1(ictal: Mask, on: Mask, follows: Mask) -> tuple[float, float]:
    seizures, raised = numbered_runs(ictal, follows), numbered_runs(on, follows)
    pairs = set(zip(seizures[ictal & on], raised[ictal & on]))
    caught, true = len({seizure for seizure, _ in pairs}), len({alarm for _, alarm in pairs})
    false, joins = raised.max() - true, len(pairs) - true
    return 2 * caught / (caught + seizures.max() + false), 2 * caught / (caught + seizures.max() + false + joins)


def judge(folder: str, scores_file: str) -> dict[str, tuple[float, float]]:
    held_out = pd.read_csv(scores_file).sort_values("start")
    table = pd.read_csv(os.path.join(folder, held_out["path"].iloc[0].split("#")[0])).sort_values("start")
    if not np.array_equal(table["start"], held_out["start"]):
        raise ValueError(f"{scores_file} does not score every row of its table")
    x = table.drop(columns=["subject", "label", "group", "start"]).to_numpy(np.float32)
    ictal, folds = (table["label"] == "ictal").to_numpy(), held_out["fold"].to_numpy()
    steps = np.diff(table["start"], prepend=-np.inf)
    follows = steps <= 1.5 * np.median(steps)
    scores = np.empty(len(x))
    for fold in np.unique(folds):
        test = folds == fold
        scores[test] = classifier().fit(x[~test], ictal[~test]).predict_proba(x[test])[:, 1]
    return {
        "szsweep's winner": f1(ictal, held_out["alarm"].to_numpy(bool), follows),
        "script, mean of five rows": f1(ictal, alarms(scores, 5), follows),
        "script, each row alone": f1(ictal, alarms(scores, 1), follows),
    }


def main() -> None:
    subjects = [judge(sys.argv[1], scores_file) for scores_file in sys.argv[2:]]
    for side in subjects[0]:
        plain, strict = np.mean([subject[side] for subject in subjects], axis=0)
        print(f"    {side:<28} mean F1 {plain:.3f}, or {strict:.3f} with joined seizures as false alarms")


if __name__ == "__main__":
    main()
