"""The errors that a user can act on. The command prints them without a traceback."""


class CwtError(Exception):
    """Something was refused. The message says what to do next."""


class InputError(CwtError, ValueError):
    """A file, setting or argument holds something impossible."""


class NotEstimableError(CwtError):
    """The data is valid but cannot carry this estimate. The message becomes the row's note."""
