from analysis.errors import InputError


class RefusedError(InputError):
    """The request makes sense, but the state of the study or participant forbids it."""
