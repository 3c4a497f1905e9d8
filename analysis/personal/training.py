"""Trains a personal classifier, and says how it does on nights that it has not seen."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.agreement.estimates import Estimate, proportion
from analysis.detection.den_brinker import PERSONAL_THRESHOLD
from analysis.errors import InputError
from analysis.personal.labels import MIN_PER_CLASS, shortfall
from analysis.personal.model import Features, Flags, PersonalModel

FOLDS = 5


@dataclass(frozen=True, slots=True)
class Figures:
    """How a classifier does on labelled events, with Wilson's intervals."""

    sensitivity: Estimate
    specificity: Estimate
    ppv: Estimate
    accuracy: Estimate
    positive_rate: Estimate
    prevalence: Estimate


@dataclass(frozen=True)
class Training:
    """`by_night` is false when one night held too many of the labels to be left out."""

    model: PersonalModel
    cross_validated: Figures
    folds: int
    by_night: bool


def train(
    features: Features,
    is_cough: Flags,
    nights: ArrayLike,
    *,
    threshold: float = PERSONAL_THRESHOLD,
    threads: int = 1,
) -> Training:
    """Train on all labelled events, which come in order of time, and cross-validate."""
    problem = shortfall(int(is_cough.sum()), int((~is_cough).sum()))
    if problem:
        raise InputError(problem)
    folds = night_folds(np.asarray(nights), is_cough)
    by_night = folds is not None
    if folds is None:
        folds = time_folds(is_cough)
    scores = np.zeros(len(is_cough))
    for fold in np.unique(folds):
        held_out = folds == fold
        model = PersonalModel.fit(features[~held_out], is_cough[~held_out], threads=threads)
        scores[held_out] = model.score(features[held_out])
    return Training(
        model=PersonalModel.fit(features, is_cough, threads=threads),
        cross_validated=figures(is_cough, scores >= threshold),
        folds=len(np.unique(folds)),
        by_night=by_night,
    )


def night_folds(nights: np.ndarray, is_cough: Flags) -> NDArray[np.intp] | None:
    """Whole nights dealt into folds; None if a fold would leave too little to train on."""
    _, night = np.unique(nights, return_inverse=True)
    coughs = np.bincount(night, weights=is_cough)
    fold_of_night = np.empty(len(coughs), dtype=np.intp)
    fold_of_night[np.argsort(-coughs, kind="stable")] = np.arange(len(coughs)) % FOLDS
    folds = fold_of_night[night]
    for fold in np.unique(folds):
        rest = is_cough[folds != fold]
        if min(rest.sum(), (~rest).sum()) < MIN_PER_CLASS / 2:
            return None
    return folds


def time_folds(is_cough: Flags) -> NDArray[np.intp]:
    """Consecutive blocks of each class, which keeps most coughs of one bout together."""
    folds = np.empty(len(is_cough), dtype=np.intp)
    for members in (is_cough, ~is_cough):
        count = int(members.sum())
        folds[members] = np.arange(count) * FOLDS // count
    return folds


def figures(is_cough: Flags, called_cough: Flags) -> Figures:
    events, coughs, called = len(is_cough), int(is_cough.sum()), int(called_cough.sum())
    found = int(np.sum(is_cough & called_cough))
    rejected = int(np.sum(~is_cough & ~called_cough))
    return Figures(
        sensitivity=proportion(found, coughs),
        specificity=proportion(rejected, events - coughs),
        ppv=proportion(found, called),
        accuracy=proportion(found + rejected, events),
        positive_rate=proportion(called, events),
        prevalence=proportion(coughs, events),
    )
