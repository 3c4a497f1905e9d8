"""The whole comparison of one method with the reference, for coughs or for epochs."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis.agreement.bland_altman import Limits, plain_limits
from analysis.agreement.counts import (
    HOUR_S,
    CountPair,
    Placed,
    counts_by_hour,
    counts_by_night,
    repeated_recordings,
)
from analysis.agreement.estimates import Estimate
from analysis.agreement.events import Tally, tally
from analysis.agreement.metrics import Metrics, measure
from analysis.agreement.pairs import PairedAgreement, compare_pairs
from analysis.agreement.raters import cohen_kappa, intraclass_correlations


@dataclass(frozen=True, slots=True)
class Accuracy:
    tally: Tally
    metrics: Metrics


@dataclass(frozen=True, slots=True)
class CountAgreement:
    """Fewer than two pairs give no `agreement`, and a participant no limits."""

    pairs: list[CountPair]
    agreement: PairedAgreement | None
    participants: dict[str, Limits]


@dataclass(frozen=True, slots=True)
class Repeatability:
    """Counts an hour in the first and second recording of each session, and their limits."""

    sessions: list[str]
    first: list[float]
    second: list[float]
    limits: Limits | None


@dataclass(frozen=True, slots=True)
class Evaluation:
    overall: Accuracy
    participants: dict[str, Accuracy]
    by_hour: CountAgreement
    by_night: CountAgreement
    repeatability: dict[str, Repeatability]


@dataclass(frozen=True, slots=True)
class RaterAgreement:
    tally: Tally
    kappa: Estimate
    kappa_slots: Estimate
    icc_by_hour: Estimate
    icc_by_night: Estimate


def evaluate(stretches: Placed, *, tolerance_s: float, night_hours: float) -> Evaluation:
    tallies: dict[str, Tally] = defaultdict(Tally)
    for place, comparison in stretches:
        tallies[place.participant] += tally(comparison, tolerance_s)
    sure = [(place, comparison.without_unsure(tolerance_s)) for place, comparison in stretches]
    repeats = repeated_recordings(sure)
    return Evaluation(
        overall=_accuracy(list(tallies.values()), night_hours),
        participants={name: _accuracy([tallies[name]], night_hours) for name in sorted(tallies)},
        by_hour=_count_agreement(counts_by_hour(sure)),
        by_night=_count_agreement(counts_by_night(sure)),
        repeatability={side: _repeatability(repeats, side) for side in ("reference", "test")},
    )


def compare_raters(stretches: Placed, tolerance_s: float) -> RaterAgreement:
    """One rater stands as the reference and the other as the test; the order does not matter."""
    sure = []
    for place, comparison in stretches:
        # Either rater may have called a cough what the other was unsure of.
        forward = comparison.without_unsure(tolerance_s)
        backward = replace(forward, reference=forward.test, test=forward.reference)
        sure.append((place, replace(forward, reference=backward.without_unsure(tolerance_s).test)))
    t = sum((tally(comparison, tolerance_s) for _, comparison in sure), Tally())
    by_sounds = cohen_kappa([[t.tp, t.fn], [t.fp, t.tn]])
    return RaterAgreement(
        tally=t,
        kappa=Estimate() if t.stretches_without_sounds else by_sounds,
        kappa_slots=cohen_kappa([[t.slot_tp, t.slot_fn], [t.slot_fp, t.slot_tn]]),
        icc_by_hour=_icc(counts_by_hour(sure)),
        icc_by_night=_icc(counts_by_night(sure)),
    )


def _icc(pairs: list[CountPair]) -> Estimate:
    if len(pairs) < 2:
        return Estimate()
    return intraclass_correlations([(pair.reference, pair.test) for pair in pairs])["ICC2"]


def _accuracy(tallies: list[Tally], night_hours: float) -> Accuracy:
    return Accuracy(sum(tallies, Tally()), measure(tallies, night_hours=night_hours))


def _count_agreement(pairs: list[CountPair]) -> CountAgreement:
    if len(pairs) < 2:
        return CountAgreement(pairs, None, {})
    by_participant = defaultdict(list)
    for pair in pairs:
        by_participant[pair.participant].append(pair)
    return CountAgreement(
        pairs=pairs,
        agreement=compare_pairs([pair.participant for pair in pairs], *_columns(pairs)),
        participants={
            name: plain_limits(*_columns(own))
            for name, own in by_participant.items()
            if len(own) > 1
        },
    )


def _columns(pairs: Sequence[CountPair]) -> tuple[list[int], list[int]]:
    return [pair.reference for pair in pairs], [pair.test for pair in pairs]


def _repeatability(repeats: list[tuple[CountPair, CountPair]], side: str) -> Repeatability:
    def per_hour(pair: CountPair) -> float:
        return getattr(pair, side) * HOUR_S / pair.labelled_s

    first = [per_hour(pair) for pair, _ in repeats]
    second = [per_hour(pair) for _, pair in repeats]
    return Repeatability(
        sessions=[f"{pair.participant} {pair.period}" for pair, _ in repeats],
        first=first,
        second=second,
        limits=plain_limits(first, second) if len(repeats) > 1 else None,
    )
