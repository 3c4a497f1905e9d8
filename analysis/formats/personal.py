"""Recognises headings of columns and fields that would identify a person."""

import re

from analysis.formats.tables.columns import simplify

_PERSONAL = re.compile(
    r"(first|last|full|sur|given|family|middle|patient|participant|.*contact)?name"
    r"|initials|dob|mrn|ssn"
    r"|.*(email|(?<!micro)(?<!smart)phone|address|postcode|zipcode|dateofbirth|birthdate).*"
)


def is_personal(heading: str) -> bool:
    """Whether a heading announces names, contact details or dates of birth."""
    return bool(_PERSONAL.fullmatch(simplify(heading[:200])))
