"""XGBoost's hist, on a matrix file whose last two columns are labels and folds.

boosting.py fit FILE TIMES    fit on every fold but 0, and give the mean time; AUC on fold 0
boosting.py score FILE TIMES  the same, but time the scoring of fold 0
boosting.py seeds FILE SEEDS  print the pooled cross-validated AUC of each seed
"""

import json
import sys
import time
from typing import Any

import numpy as np
import xgboost
from sklearn.metrics import roc_auc_score

import harness

ROUNDS = 100
BINS = 64


def fit(x: Any, y: Any, **more: float) -> Any:
    """Fit with the defaults of gradient_boosting. QuantileDMatrix is XGBoost's quickest way to its bins."""
    params = {"objective": "binary:logistic", "tree_method": "hist", "max_depth": 4, "eta": 0.1, "max_bin": BINS,
              "base_score": float(y.mean()), "nthread": 1, **more}
    return xgboost.train(params, xgboost.QuantileDMatrix(x, y, max_bin=BINS, nthread=1), ROUNDS)


def seeds(x: Any, y: Any, folds: Any, count: int) -> list[float]:
    """Cross-validate once for each seed."""
    aucs = []
    for seed in range(count):
        scores = np.empty(len(y))
        for fold in np.unique(folds):
            held = folds == fold
            model = fit(np.ascontiguousarray(x[~held]), y[~held], seed=seed, subsample=0.8, colsample_bytree=0.8)
            scores[held] = model.inplace_predict(np.ascontiguousarray(x[held]))
        aucs.append(float(roc_auc_score(y, scores)))
    return aucs


def main() -> None:
    """XGBoost gets its rows in the layout that it is quickest on, before the clock starts."""
    mode, path, count = sys.argv[1], sys.argv[2], int(sys.argv[3])
    table = harness.read_matrix(path)
    x, y, folds = table[:, :-2], table[:, -2], table[:, -1]
    if mode == "seeds":
        print(json.dumps(seeds(x, y, folds, count)))
        return
    held = folds == 0
    train, test = np.ascontiguousarray(x[~held]), np.ascontiguousarray(x[held])
    seconds = 0.0
    for _ in range(count):
        start = time.process_time()
        model = fit(train, y[~held])
        fitted = time.process_time()
        scores = model.inplace_predict(test)
        seconds += fitted - start if mode == "fit" else time.process_time() - fitted
    harness.report(seconds / count, roc_auc_score(y[held], scores))


if __name__ == "__main__":
    main()
