"""Errors whose message is meant for the person who brought the input."""

from collections.abc import Mapping


class InputError(ValueError):
    """The input cannot be used. The message is one line that names the cause."""


class AmbiguousInputError(InputError):
    """The input can be read in more than one way, and only the user knows which is right.

    `option` names the reader's argument that settles it. `choices` maps each value of that
    argument to a description, so that a page can ask and a command can name its flag.
    """

    def __init__(self, message: str, *, option: str, choices: Mapping[str, str]) -> None:
        super().__init__(message)
        self.option = option
        self.choices = dict(choices)
