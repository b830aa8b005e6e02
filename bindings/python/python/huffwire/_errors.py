"""The exceptions. A wrong argument is a `TypeError` or a `ValueError` instead."""


class Error(Exception):
    """A message, stream, packet, preset or snapshot was refused.

    `code` names the cause, such as "CheckFailed", and never changes. The wording may.
    """

    __module__ = "huffwire"

    def __init__(self, message: str, code: str) -> None:
        super().__init__(message)
        self.code = code

    def __reduce__(self) -> tuple[type["Error"], tuple[str, str]]:
        return type(self), (str(self), self.code)


class BadFile(Error, OSError):  # noqa: N818 - named after `gzip.BadGzipFile`
    """A `.hw` file is damaged, cut short, or no such file at all."""

    __module__ = "huffwire"


class TruncatedFile(BadFile, EOFError):  # noqa: N818
    """A `.hw` file ends early. It is an `EOFError` too, as that of a `.gz` file is."""
