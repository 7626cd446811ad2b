"""The errors that users are meant to see."""

from os import PathLike


class LemjointError(ValueError):
    """Bad input or usage. The message names the place, the cause and the remedy."""

    def __init__(
        self, message: str, path: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        place = "" if path is None else f"{path}: " if line is None else f"{path}:{line}: "
        super().__init__(place + message)


class DamagedModel(LemjointError):
    """A model's arrays or metadata do not fit together. The loader adds the file's name."""
