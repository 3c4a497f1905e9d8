"""Numbered stages. 4 is REM, N3 or N2, depending on the source, so the user has the last word."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from math import log

from analysis.errors import InputError
from analysis.formats.hypnograms import vocabulary
from analysis.formats.hypnograms.scoring import Mark
from analysis.sleep.stages import OTHER, STAGES, WAKE

SCHEMES = {
    "aasm": {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "REM"},
    "rk": {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "5": "REM"},
    "from-one": {"1": "W", "2": "N1", "3": "N2", "4": "N3", "5": "REM"},
    "rem-second": {"1": "W", "2": "REM", "3": "N1", "4": "N2", "5": "N3"},
    "descending": {"5": "W", "4": "REM", "3": "N1", "2": "N2", "1": "N3", "0": "N3"},
}
STAGE_CODES = {code for scheme in SCHEMES.values() for code in scheme}
MAX_CODES = 30
# Rough shares of an adult's night. They only rank the proposals.
TYPICAL_SHARE = {"W": 0.18, "N1": 0.07, "N2": 0.44, "N3": 0.14, "REM": 0.16, OTHER: 0.01}


def codes_in(marks: Iterable[Mark]) -> list[str]:
    """The labels that still need a meaning."""
    codes = {mark.label for mark in marks} - {*STAGES, OTHER}
    if len(codes) > MAX_CODES:
        raise InputError(f"The stages take more than {MAX_CODES} values: this is no hypnogram.")
    return sorted(codes, key=lambda code: (len(code), code))


def apply_scheme(name: str, codes: Iterable[str]) -> dict[str, str]:
    return {code: SCHEMES[name].get(code, OTHER) for code in codes}


def propose_scheme(marks: Sequence[Mark]) -> str:
    """The scheme under which the night looks most like a night. For the user to confirm."""
    weights: Counter[str] = Counter()
    for mark in marks:
        weights[mark.label] += max(1, round(mark.duration_s or 0))

    def plausibility(name: str) -> float:
        scheme = SCHEMES[name]
        shares: Counter[str] = Counter()
        for code, weight in weights.items():
            shares[scheme.get(code, OTHER)] += weight
        divergence = sum(
            weight / weights.total() * log(weight / weights.total() / TYPICAL_SHARE[stage])
            for stage, weight in shares.items()
        )
        return 0.3 * (scheme.get(marks[0].label) == WAKE) - divergence

    return max(SCHEMES, key=plausibility)


def parse_mapping(text: str, codes: Sequence[str]) -> dict[str, str]:
    """Read a scheme's name, or a list such as `0=W,1=N1,9=other`."""
    if text in SCHEMES:
        misfits = [code for code in codes if code in STAGE_CODES and code not in SCHEMES[text]]
        if misfits:
            raise InputError(f"The file has the code {misfits[0]}, which '{text}' does not use.")
        return apply_scheme(text, filter(vocabulary.integer_code, codes))
    mapping = {}
    for pair in text.split(","):
        code, _, name = (part.strip() for part in pair.partition("="))
        stage = OTHER if name == OTHER else vocabulary.named_stage(name)
        if stage is None:
            raise InputError(
                f"'{pair}' is neither a scheme ({', '.join(SCHEMES)}) nor a pair such as 4=REM."
            )
        mapping[code] = stage
    return mapping


def describe(mapping: Mapping[str, str]) -> str:
    return ",".join(f"{code}={stage}" for code, stage in mapping.items())
