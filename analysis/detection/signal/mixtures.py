"""Gaussian mixtures, scored with NumPy alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]
FIELDS = ("weights", "means", "covariances")


@dataclass(frozen=True, eq=False)
class Mixture:
    """`covariances` is [components, features] if diagonal, else a matrix for each component."""

    weights: Array
    means: Array
    covariances: Array

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array], name: str) -> "Mixture":
        return cls(*(np.asarray(arrays[f"{name}_{field}"], np.float64) for field in FIELDS))

    def to_arrays(self, name: str) -> dict[str, Array]:
        return {f"{name}_{field}": getattr(self, field) for field in FIELDS}

    def marginal(self, columns: Sequence[int]) -> "Mixture":
        """The same mixture seen through some of its features only."""
        covariances = self.covariances[:, columns]
        if covariances.ndim == 3:
            covariances = covariances[:, :, columns]
        return Mixture(self.weights, self.means[:, columns], covariances)

    def log_likelihood(self, rows: Array) -> Array:
        return np.logaddexp.reduce(self.log_joint(rows), axis=1)

    def log_joint(self, rows: Array) -> Array:
        """[rows, components]: the log of each component's weight times its density."""
        if self.covariances.ndim == 2:
            precisions = 1 / self.covariances
            distances = rows**2 @ precisions.T - 2 * rows @ (self.means * precisions).T
            distances += (self.means**2 * precisions).sum(axis=1)
            log_determinants = np.log(self.covariances).sum(axis=1)
        else:
            pairs = zip(self.means, self._whiteners, strict=True)
            squares = [np.square((rows - mean) @ whiten.T).sum(axis=1) for mean, whiten in pairs]
            distances = np.stack(squares, axis=1)
            log_determinants = -2 * np.log(self._whiteners.diagonal(axis1=1, axis2=2)).sum(axis=1)
        constant = self.means.shape[1] * np.log(2 * np.pi)
        return np.log(self.weights) - (distances + log_determinants + constant) / 2

    @cached_property
    def _whiteners(self) -> Array:
        return np.linalg.inv(np.linalg.cholesky(self.covariances))
