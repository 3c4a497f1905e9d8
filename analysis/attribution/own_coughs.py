"""Ours: a model of one person, made by moving a mixture of many people towards their coughs.

This is speaker verification's adaptation of the means (Reynolds, Quatieri and Dunn 2000). It needs
far fewer coughs than a mixture fitted from nothing, and no cough of the partner.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from analysis.detection.signal.framing import Floats
from analysis.detection.signal.mixtures import Mixture

# A Gaussian moves half way once it has heard this many frames.
RELEVANCE_FRAMES = 16.0
FOLDS = 5
# The share of the person's own coughs that the boundary is set to keep.
KEPT_SHARE = 0.9


def adapt(background: Mixture, coughs: Sequence[Floats]) -> Mixture:
    rows = np.vstack(coughs).astype(np.float64)
    shares = softmax(background.log_joint(rows), axis=1)
    heard = shares.sum(axis=0)[:, None]
    means = (shares.T @ rows + RELEVANCE_FRAMES * background.means) / (heard + RELEVANCE_FRAMES)
    return Mixture(background.weights, means, background.covariances)


def log_ratio(one: Mixture, other: Mixture, cough: Floats) -> float:
    """The mean over the cough's frames."""
    rows = cough.astype(np.float64)
    return float((one.log_likelihood(rows) - other.log_likelihood(rows)).mean())


def boundary(background: Mixture, coughs: Sequence[Floats]) -> float:
    """The ratio that most of the person's coughs reach when they are held out.

    Zero would not do: a partner shares the room and the microphone, and so also fits the adapted
    mixture better than the background. Folds are contiguous, which keeps a bout on one side.
    """
    ratios = []
    for fold in np.array_split(np.arange(len(coughs)), min(FOLDS, len(coughs))):
        own = adapt(background, [*coughs[: fold[0]], *coughs[fold[-1] + 1 :]])
        ratios += [log_ratio(own, background, coughs[index]) for index in fold]
    return float(np.quantile(ratios, 1 - KEPT_SHARE))
