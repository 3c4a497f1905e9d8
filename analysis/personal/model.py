"""Den Brinker's personal classifier: gradient-boosted trees, stored as XGBoost's JSON."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from analysis.detection.den_brinker import FEATURE_VERSION, TREE_PARAMETERS, TREE_ROUNDS
from analysis.errors import InputError

if TYPE_CHECKING:
    import xgboost

Features = NDArray[np.float32]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class PersonalModel:
    # XGBoost is imported where it is used, so that the web server never loads it.
    booster: xgboost.Booster

    @classmethod
    def fit(cls, features: Features, is_cough: Flags, *, threads: int = 1) -> PersonalModel:
        import xgboost

        parameters = {**TREE_PARAMETERS, "nthread": threads, "seed": 0}
        examples = xgboost.DMatrix(features, label=is_cough, nthread=threads)
        booster = xgboost.train(parameters, examples, num_boost_round=TREE_ROUNDS)
        booster.set_attr(feature_version=str(FEATURE_VERSION))
        return cls(booster)

    @classmethod
    def from_json(cls, text: str, *, threads: int = 1) -> PersonalModel:
        import xgboost

        booster = xgboost.Booster({"nthread": threads}, model_file=bytearray(text, "utf-8"))
        if booster.attr("feature_version") != str(FEATURE_VERSION):
            raise InputError("This classifier was trained on other features. Train a new one.")
        return cls(booster)

    def to_json(self) -> str:
        return self.booster.save_raw("json").decode("utf-8")

    def score(self, features: Features) -> NDArray[np.float32]:
        """The probability that each event is one of the participant's coughs."""
        if not len(features):
            return np.zeros(0, dtype=np.float32)
        if features.shape[1] != self.booster.num_features():
            raise InputError(
                f"This classifier takes {self.booster.num_features()} features, "
                f"not {features.shape[1]}. Train a new one."
            )
        return self.booster.inplace_predict(features)
