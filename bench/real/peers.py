"""Scores a log's judged days with LightGBM and logistic regression, refitted weekly on the labels known by then.

Takes an output folder and the log's input folder as arguments, and the log's definitions as JSON on standard input.
Writes risks.bin, with a float64 for each peer, judged day and user, which is NaN for a user who was not observed.
Prints the peers' names and the users' ids in that order.
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path

import lightgbm
import numpy as np
from history import Cohort, History, Table
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

Vector = NDArray[np.float64]
Labels = NDArray[np.bool_]
LogOdds = Callable[[Table], Vector]

REFIT_DAYS = 7
HALF_LIVES_DAYS = (21, 1000)
LOGISTIC_C = 0.003
TREES = 120
BOOSTING = {
    "objective": "binary",
    "learning_rate": 0.04,
    "num_leaves": 8,
    "min_data_in_leaf": 150,
    "feature_fraction": 0.3,
    "lambda_l2": 30,
    "max_bin": 63,
    "num_threads": 1,
    "force_col_wise": True,
    "deterministic": True,
    "verbosity": -1,
}
# Where leaving is rare, most of those who stay add time and little else.
STAYERS_KEPT_IF_RARE = 0.06


def boosted_refits(inputs: Table, labels: Labels, weightings: list[Vector]) -> list[LogOdds]:
    # Binning the rows is slow, so the half-lives share it.
    binned = lightgbm.Dataset(inputs, labels, params=BOOSTING)
    boosters = [lightgbm.train(BOOSTING, binned.set_weight(weights), TREES) for weights in weightings]
    return [lambda rows, booster=booster: booster.predict(rows, raw_score=True, num_threads=1) for booster in boosters]


class LogisticRefits:
    """Newton's method from last week's weights, which takes only a few steps."""

    def __init__(self) -> None:
        self.models = [
            LogisticRegression(C=LOGISTIC_C, solver="newton-cholesky", warm_start=True) for _ in HALF_LIVES_DAYS
        ]

    def __call__(self, inputs: Table, labels: Labels, weightings: list[Vector]) -> list[LogOdds]:
        scaler = StandardScaler()
        scaled = scaler.fit_transform(inputs)
        for model, weights in zip(self.models, weightings):
            model.fit(scaled, labels, weights)
        return [lambda rows, model=model: model.decision_function(scaler.transform(rows)) for model in self.models]


def thin(cohort: Cohort, stayers_kept: float, random: np.random.Generator) -> Cohort:
    kept = cohort.labels | (random.random(len(cohort.users)) < stayers_kept)
    return Cohort(cohort.users[kept], cohort.inputs[kept], cohort.labels[kept])


def main(output: Path, log: Path, leaving_page: str | None, horizon_days: int, first_judged_day: int) -> None:
    history = History(log, leaving_page, horizon_days)
    stayers_kept = STAYERS_KEPT_IF_RARE if leaving_page else 1
    families = {"LightGBM": boosted_refits, "logistic": LogisticRefits()}
    names = [f"{family}, half-life {days}d" for family in families for days in HALF_LIVES_DAYS]
    last_judged_day = history.last_day - horizon_days
    risks = np.full((len(names), last_judged_day - first_judged_day + 1, len(history.user_ids)), np.nan)
    random = np.random.default_rng(0)
    past: dict[int, Cohort] = {}
    models: list[LogOdds] = []
    for day in range(1, last_judged_day + 1):
        cohort = history.cohort(day)
        past[day] = thin(cohort, stayers_kept, random)
        if day < first_judged_day:
            continue
        if (day - first_judged_day) % REFIT_DAYS == 0:
            newest_first = [past[earlier] for earlier in range(day - horizon_days, 0, -1)]
            inputs = np.vstack([known.inputs for known in newest_first])
            labels = np.concatenate([known.labels for known in newest_first])
            ages = np.repeat(np.arange(len(newest_first)), [len(known.users) for known in newest_first])
            weightings = [np.exp2(-ages / half_life) for half_life in HALF_LIVES_DAYS]
            models = [model for refit in families.values() for model in refit(inputs, labels, weightings)]
        for peer, log_odds in enumerate(models):
            # Thinning the stayers raised the odds by a known factor.
            odds = stayers_kept * np.exp(log_odds(cohort.inputs))
            risks[peer, day - first_judged_day, cohort.users] = odds / (1 + odds)
    risks.tofile(output / "risks.bin")
    print(json.dumps({"names": names, "userIds": history.user_ids}))


if __name__ == "__main__":
    rules = json.load(sys.stdin)
    main(Path(sys.argv[1]), Path(sys.argv[2]), rules["leavingPage"], rules["horizon"], rules["firstJudgedDay"])
