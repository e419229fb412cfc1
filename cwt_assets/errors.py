"""The errors that a user can act on. The command prints them without a traceback."""

_DISK_FULL = ("no space left", "disk is full", "disk quota", "not enough space on the disk")
_SQLITE_DAMAGED = ("file is not a database", "database disk image is malformed")


class CwtError(Exception):
    """Something was refused. The message says what to do next."""


class InputError(CwtError, ValueError):
    """A file, setting or argument holds something impossible."""


class NotEstimableError(CwtError):
    """The data is valid but cannot carry this estimate. The message becomes the row's note."""


def explained(error: BaseException) -> str:
    """Any error in a sentence or two, for someone who will not read a traceback."""
    if isinstance(error, CwtError):
        return str(error)
    text = str(error).strip().partition("\n")[0]
    if isinstance(error, OSError):
        return with_remedy(f"{error.filename}: {error.strerror}." if error.filename else text)
    return with_remedy(f"Unexpected {type(error).__name__}: {text}")


def with_remedy(message: str) -> str:
    """The message, unless it is a library's way of saying something that the user can mend."""
    if any(sign in message.lower() for sign in _DISK_FULL):
        return "The disk is full. Free some space and run again; no published version is lost."
    if any(sign in message.lower() for sign in _SQLITE_DAMAGED):
        return "Dagster's history of runs is damaged. To start it afresh: cwt verify --repair"
    return message
