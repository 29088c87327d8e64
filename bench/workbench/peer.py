"""scikit-learn's and SciPy's side of the workbench benchmark. Reads one JSON request and prints the answer."""

import json
import sys
import time
from typing import Any

import numpy as np
from scipy import stats
from sklearn import metrics
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier

Request = dict[str, Any]


def figures(request: Request) -> dict[str, float]:
    """The report's figures, under the paths that they have in its JSON."""
    labels, scores, predictions = request["labels"], request["scores"], request["predictions"]
    true_negatives, false_positives, false_negatives, true_positives = metrics.confusion_matrix(labels, predictions).flat
    result = {
        "rocAuc": metrics.roc_auc_score(labels, scores),
        "prAuc": metrics.average_precision_score(labels, scores),
        "logLoss": metrics.log_loss(labels, scores),
        "brier": metrics.brier_score_loss(labels, scores),
        "accuracy": metrics.accuracy_score(labels, predictions),
        "confusion.truePositives": true_positives,
        "confusion.falsePositives": false_positives,
        "confusion.falseNegatives": false_negatives,
        "confusion.trueNegatives": true_negatives,
    }
    for name, average, label in [("positive", "binary", 1), ("negative", "binary", 0), ("weighted", "weighted", 1)]:
        values = metrics.precision_recall_fscore_support(labels, predictions, average=average, pos_label=label)
        result |= {f"{name}.{figure}": value for figure, value in zip(["precision", "recall", "f1"], values)}
    return {name: float(value) for name, value in result.items()}


def correlations(request: Request) -> dict[str, list[list[float]]]:
    columns = np.array(request["columns"], dtype=float)
    kendall = [[float(stats.kendalltau(a, b).statistic) for b in columns] for a in columns]
    return {"pearson": np.corrcoef(columns).tolist(), "kendall": kendall}


def fit(request: Request) -> dict[str, Any]:
    """Times the fit alone, and scores the validation rows to show that the two models are alike."""
    params = request["params"]
    if request["model"] == "forest":
        model = RandomForestClassifier(
            n_estimators=params["trees"],
            min_samples_leaf=params["leafShare"],
            max_features=float(params["columnShare"]),
            n_jobs=1,
            random_state=1,
        )
    else:
        model = HistGradientBoostingClassifier(
            max_iter=params["trees"],
            learning_rate=params["rate"],
            max_depth=params["depth"],
            max_leaf_nodes=None,
            min_samples_leaf=params["minLeaf"],
            l2_regularization=params["l2"],
            max_features=float(params["columnShare"]),
            early_stopping=False,
            random_state=1,
        )
    rows, labels = np.array(request["rows"], dtype=float), np.array(request["labels"])
    start = time.process_time()
    model.fit(rows, labels)
    seconds = time.process_time() - start
    scores = model.predict_proba(np.array(request["validation"], dtype=float))[:, 1]
    return {"cpuSeconds": seconds, "scores": scores.tolist()}


if __name__ == "__main__":
    answer = {"figures": figures, "correlations": correlations, "fit": fit}[sys.argv[1]]
    json.dump(answer(json.load(sys.stdin)), sys.stdout)
