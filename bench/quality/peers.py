"""Scores each day's observations with peers that have seen only the labels known by that day.

Reads rows of float32 (day, label, inputs...) from rows.bin in the given folder, writes one float64 risk for each row
and peer to risks.bin, and prints the peers' names in that order. An input that is not known is NaN.
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from river import linear_model, optim
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression

Array = NDArray[np.float64]
Predict = Callable[[Array], Array]
# Takes every labelled row, its label, and how many of them are new.
Peer = Callable[[Array, Array, int], Predict]

LOGISTIC_CS = (0.002, 0.008, 0.032)
RIVER_RATES = (0.0007, 0.002, 0.006)
NEGATIVES_PER_POSITIVE = 8


def sigmoid(log_odds: Array) -> Array:
    return 1 / (1 + np.exp(-np.clip(log_odds, -30, 30)))


def logistic_refit(c: float) -> Peer:
    model = LogisticRegression(C=c, solver="newton-cholesky", warm_start=True)
    return lambda inputs, labels, _: predictor(model.fit(inputs, labels), 0)


def predictor(model: LogisticRegression | HistGradientBoostingClassifier, offset: float) -> Predict:
    return lambda rows: sigmoid(model.decision_function(rows) + offset)


def boosted_refit() -> Peer:
    """Shallow trees with large leaves, because the defaults memorise users. Negatives are sampled to save time."""
    random = np.random.default_rng(0)

    def fit(inputs: Array, labels: Array, _: int) -> Predict:
        share = min(1, NEGATIVES_PER_POSITIVE * labels.sum() / (1 - labels).sum())
        kept = (labels == 1) | (random.random(len(labels)) < share)
        model = HistGradientBoostingClassifier(
            max_depth=2, max_iter=50, min_samples_leaf=50, max_bins=32, early_stopping=False, random_state=0
        )
        return predictor(model.fit(inputs[kept], labels[kept]), np.log(share))

    return fit


def river_logistic(rate: float) -> Peer:
    """One pass of SGD in random order, with the intercept starting at the base rate."""
    random = np.random.default_rng(0)
    model = linear_model.LogisticRegression(optimizer=optim.SGD(rate), intercept_lr=rate)

    def fit(inputs: Array, labels: Array, new: int) -> Predict:
        if not model.weights:
            model.intercept = float(np.log(labels.mean() / (1 - labels.mean())))
        order = len(labels) - 1 - random.permutation(new)
        for row, label in zip(inputs[order].tolist(), labels[order].tolist()):
            model.learn_one(dict(enumerate(row)), label == 1)
        weights = np.array([model.weights[column] for column in range(inputs.shape[1])])
        intercept = model.intercept
        return lambda rows: sigmoid(rows @ weights + intercept)

    return fit


def standardise(inputs: Array, known: int) -> Array:
    """By the first `known` rows. An input that is not known counts as their mean."""
    is_unknown = np.isnan(inputs)
    counts = np.maximum(1, known - is_unknown[:known].sum(0))
    centred = inputs - np.nansum(inputs[:known], 0) / counts
    centred[is_unknown] = 0
    spread = np.sqrt(np.square(centred[:known]).sum(0) / counts)
    # An input that has hardly varied so far would otherwise explode when it starts to.
    return centred / np.maximum(spread, 0.05)


def main(folder: Path, width: int, horizon_days: int) -> None:
    table = np.fromfile(folder / "rows.bin", np.float32).reshape(-1, width).astype(np.float64)
    days, labels, inputs = table[:, 0], table[:, 1], table[:, 2:]
    # An input that never varies costs time and teaches nothing.
    inputs = np.ascontiguousarray(inputs[:, np.fmin.reduce(inputs) < np.fmax.reduce(inputs)])
    peers: dict[str, Peer] = {
        **{f"logistic C={c}": logistic_refit(c) for c in LOGISTIC_CS},
        "boosted trees": boosted_refit(),
        **{f"river rate={rate}": river_logistic(rate) for rate in RIVER_RATES},
    }
    risks = np.full((len(peers), len(days)), np.nan)
    learned = 0
    for day in np.unique(days):
        known = int(np.searchsorted(days, day - horizon_days, side="right"))
        if not 0 < labels[:known].sum() < known:
            continue
        scaled = standardise(inputs[days <= day], known)
        past, today = scaled[:known], scaled[np.searchsorted(days, day) :]
        for index, peer in enumerate(peers.values()):
            risks[index, days == day] = peer(past, labels[:known], known - learned)(today)
        learned = known
    risks.tofile(folder / "risks.bin")
    print(json.dumps(list(peers)))


main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
