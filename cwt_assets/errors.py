"""The errors that a user can act on. The command prints them without a traceback."""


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
        return or_disk_full(f"{error.filename}: {error.strerror}." if error.filename else text)
    return or_disk_full(f"Unexpected {type(error).__name__}: {text}")


def or_disk_full(message: str) -> str:
    """The message, unless it is one of the ways in which a library says that the disk is full."""
    if any(sign in message.lower() for sign in ("no space left", "disk is full", "disk quota")):
        return "The disk is full. Free some space and run again; no published version is lost."
    return message
