"""Decides by the log-likelihood ratio of two mixtures whether a cough is the participant's."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

from analysis.attribution import own_coughs
from analysis.attribution.features import FEATURE_VERSION, FEATURES
from analysis.detection.model_card import ModelCard, load_arrays
from analysis.detection.signal.framing import Floats
from analysis.detection.signal.mixtures import Mixture
from analysis.errors import InputError
from analysis.sessions.measures import epoch_sizes

METHOD = "partner-separation"
WEIGHTS = Path(__file__).parent / "weights"
SEXES = ("female", "male")
FORMAT_VERSION = 1
MIN_OWN_COUGHS = 20
# More adds time and memory but next to nothing else; they are taken evenly from those given.
MOST_OWN_COUGHS = 1000


@dataclass(frozen=True, slots=True)
class Attribution:
    """`log_ratio` is per frame, and above zero for the participant."""

    is_participant: bool
    log_ratio: float


@dataclass(frozen=True)
class Population:
    """A mixture for each sex, trained on many people.

    A cough is a woman's above `female_boundary`. The paper's is zero, which suits equal numbers of
    each sex. Ours is where the errors for both are equal, as the corpus has far fewer women.
    """

    female: Mixture
    male: Mixture
    version: str
    female_boundary: float = 0.0

    @staticmethod
    @cache
    def shipped() -> "Population":
        card, arrays = ModelCard.load(WEIGHTS, METHOD), load_arrays(WEIGHTS)
        female, male = (Mixture.from_arrays(arrays, sex) for sex in SEXES)
        return Population(female, male, card.version, card.settings["female_boundary"])

    def everyone(self) -> Mixture:
        return Mixture(
            np.concatenate([self.female.weights, self.male.weights]) / 2,
            np.vstack([self.female.means, self.male.means]),
            np.vstack([self.female.covariances, self.male.covariances]),
        )


@dataclass(frozen=True)
class Separator:
    participant: Mixture
    other: Mixture
    boundary: float
    version: str

    @classmethod
    def by_sex(cls, sex: str) -> "Separator":
        """For a participant of this sex whose partner is of the other."""
        if sex not in SEXES:
            raise InputError("Separation by sex needs the participant's sex: female or male.")
        people = Population.shipped()
        version = f"{sex}-{people.version}"
        if sex == "female":
            return cls(people.female, people.male, people.female_boundary, version)
        return cls(people.male, people.female, -people.female_boundary, version)

    @classmethod
    def from_own_coughs(
        cls,
        coughs: Sequence[Floats],
        *,
        min_coughs: int = MIN_OWN_COUGHS,
    ) -> "Separator":
        """From the `cough_frames` of nights slept alone, in order of time."""
        if len(coughs) < min_coughs:
            raise InputError(
                f"Learning a participant's own cough needs at least {min_coughs} coughs from "
                f"nights slept alone, and there are {len(coughs)}."
            )
        coughs = _checked(coughs[:: -(-len(coughs) // MOST_OWN_COUGHS)])
        background = Population.shipped().everyone()
        own = own_coughs.adapt(background, coughs)
        digest = hashlib.sha256(own.means.tobytes()).hexdigest()[:8]
        return cls(own, background, own_coughs.boundary(background, coughs), f"own-{digest}")

    def attribute(
        self,
        coughs: Sequence[Floats],
        starts_s: Sequence[float],
        *,
        per: Literal["cough", "epoch"] = "cough",
    ) -> list[Attribution]:
        """One answer for each cough, in the order given.

        Per epoch, coughs whose starts are under 2 s apart share one answer, from all their frames.
        """
        if per not in ("cough", "epoch"):
            raise InputError(f"Coughs are attributed per cough or per epoch, not per {per}.")
        if len(coughs) != len(starts_s):
            raise InputError("Each cough needs its start time.")
        ratios = np.array(
            [own_coughs.log_ratio(self.participant, self.other, each) for each in _checked(coughs)]
        )
        if per == "epoch" and len(coughs):
            ends = np.cumsum(epoch_sizes(starts_s, starts_s, "epoch1"))
            for members in np.split(np.argsort(starts_s, kind="stable"), ends[:-1]):
                ratios[members] = ratios[members].mean()
        return [Attribution(ratio >= 0, ratio) for ratio in (ratios - self.boundary).tolist()]

    def to_json(self) -> str:
        arrays = self.participant.to_arrays("participant") | self.other.to_arrays("other")
        head = {"format": FORMAT_VERSION, "feature_version": FEATURE_VERSION}
        values = {name: array.tolist() for name, array in arrays.items()}
        return json.dumps(head | {"version": self.version, "boundary": self.boundary} | values)

    @classmethod
    def from_json(cls, text: str) -> "Separator":
        try:
            content = json.loads(text)
            if (content["format"], content["feature_version"]) == (FORMAT_VERSION, FEATURE_VERSION):
                own, other = (Mixture.from_arrays(content, key) for key in ("participant", "other"))
                return cls(own, other, float(content["boundary"]), content["version"])
        except (ValueError, KeyError, TypeError) as error:
            raise InputError("This is not a stored partner-separation model.") from error
        raise InputError("The partner-separation model is of another version. Make it again.")


def _checked(coughs: Sequence[Floats]) -> Sequence[Floats]:
    for cough in coughs:
        if cough.shape[1:] != (FEATURES,) or not len(cough) or not np.isfinite(cough).all():
            raise InputError(f"Each cough must be frames of {FEATURES} finite values.")
    return coughs
