from datetime import date


class DateConverter:
    """A night in an address. The years keep arithmetic on it clear of the calendar's ends."""

    regex = r"(?:19|20|21)\d\d-\d\d-\d\d"

    def to_python(self, value: str) -> date:
        return date.fromisoformat(value)

    def to_url(self, value: date | str) -> str:
        return str(value)
