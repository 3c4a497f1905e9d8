"""`nightcough agreement PAIRS`: how well two series of measurements agree, as JSON."""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from analysis.agreement.bland_altman import Limits, variance_components, zou_limits
from analysis.agreement.estimates import Estimate
from analysis.agreement.pairs import compare_pairs
from analysis.errors import InputError
from analysis.formats.tables import Column, read_table
from nightcough.commands.table_flags import add_table_arguments, table_options

COLUMNS = [
    Column("subject", aliases=("participant", "patient", "subject id", "participant id", "id")),
    Column("reference", aliases=("ref", "manual", "rater")),
    Column("test", aliases=("automatic", "detector")),
]
LARGEST_VALUE = 1e12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pairs", type=Path, help="a table with subject, reference and test")
    parser.add_argument(
        "--true-value",
        choices=("varies", "constant"),
        default="varies",
        help="whether what is measured changes between a subject's rows, as cough counts do",
    )
    add_table_arguments(parser)


def run(options: argparse.Namespace) -> None:
    table = read_table(options.pairs, COLUMNS, table_options(options))
    for note in table.notes:
        print(note, file=sys.stderr)
    values = [
        table.numbers(name, minimum=-LARGEST_VALUE, maximum=LARGEST_VALUE)
        for name in ("reference", "test")
    ]
    rows = list(zip(table.codes("subject", required=True), *values, strict=True))
    complete = [row for row in rows if None not in row]
    if len(complete) < 2:
        raise InputError(
            f"Agreement needs at least two rows with both values; the table has {len(complete)}."
        )
    result = describe(complete, true_value_varies=options.true_value == "varies")
    result["incomplete_rows"] = len(rows) - len(complete)
    if result["incomplete_rows"]:
        print(f"Rows left out for a missing value: {result['incomplete_rows']}", file=sys.stderr)
    print(json.dumps(result, indent=2, allow_nan=False))


def describe(rows: list[Any], *, true_value_varies: bool) -> dict[str, Any]:
    columns = list(zip(*rows, strict=True))
    found = compare_pairs(*columns)
    limits, components = found.plain, None
    if found.repeated:
        limits = zou_limits(*columns, true_value_varies=true_value_varies)
        components = asdict(variance_components(*columns, true_value_varies=true_value_varies))
    return {
        "pairs": found.pairs,
        "subjects": found.subjects,
        "method": "zou" if found.repeated else "plain",
        **_limits(limits),
        **_flat("rm_correlation", found.rm_correlation.r),
        "rm_correlation_df": found.rm_correlation.df,
        "rm_correlation_p": found.rm_correlation.p,
        **_flat("concordance", found.concordance),
        **_flat("icc", found.icc),
        "plain": _limits(found.plain),
        "variance_components": components,
        "error": asdict(found.error),
    }


def _limits(limits: Limits) -> dict[str, Any]:
    return {
        **_flat("bias", limits.bias),
        "sd": limits.sd,
        **_flat("lower_limit", limits.lower),
        **_flat("upper_limit", limits.upper),
    }


def _flat(name: str, estimate: Estimate) -> dict[str, Any]:
    interval = None if estimate.low is None else [estimate.low, estimate.high]
    return {name: estimate.value, f"{name}_ci95": interval}
