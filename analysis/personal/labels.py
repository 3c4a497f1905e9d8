"""How many labels a personal classifier needs."""

TARGET_COUGHS = 200
MIN_PER_CLASS = 20


def shortfall(coughs: int, others: int) -> str | None:
    """Why these labels are not enough to train on, or None if they are."""
    if coughs == others == 0:
        return "Nothing is labelled yet. Label coughs and other sounds in a review queue first."
    if others == 0:
        return (
            f"Every label is a cough. A classifier also needs at least {MIN_PER_CLASS} sounds "
            "that are not: try the least certain events or a random sample."
        )
    if coughs == 0:
        return f"No label is a cough. A classifier needs at least {MIN_PER_CLASS} coughs."
    if min(coughs, others) < MIN_PER_CLASS:
        return (
            f"Too few labels. Coughs: {coughs}; other sounds: {others}. A classifier needs at "
            f"least {MIN_PER_CLASS} of each, and about {TARGET_COUGHS} coughs to be solid."
        )
    return None
