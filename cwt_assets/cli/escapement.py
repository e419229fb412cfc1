def escapement() -> None:
    raise NotImplementedError
