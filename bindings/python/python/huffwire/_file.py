"""`.hw` files as file objects."""

from __future__ import annotations

import builtins
import io
import os
import threading
from contextlib import ExitStack
from typing import IO, TYPE_CHECKING, Any, Literal, TypeAlias, overload

from huffwire._errors import BadFile
from huffwire._native import FileReader, FileSeeker, FileWriter, Model
from huffwire._options import Effort

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, StrOrBytesPath, WriteableBuffer

    _File: TypeAlias = StrOrBytesPath | IO[bytes] | io.BufferedIOBase

_MODES = [access + kind for access in "rwax" for kind in ("", "b", "t")]

# Each read lets other threads run, so it should be worth their while.
_READ_LEN = 128 << 10


@overload
def open(
    file: _File,
    mode: Literal["r", "rb", "w", "wb", "a", "ab", "x", "xb"] = "rb",
    *,
    model: str | Model = "auto",
    effort: Effort = "balanced",
) -> io.BufferedIOBase: ...
@overload
def open(
    file: _File,
    mode: Literal["rt", "wt", "at", "xt"],
    *,
    model: str | Model = "auto",
    effort: Effort = "balanced",
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> io.TextIOWrapper: ...
def open(
    file: _File,
    mode: str = "rb",
    *,
    model: str | Model = "auto",
    effort: Effort = "balanced",
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> io.BufferedIOBase | io.TextIOWrapper:
    """Open a `.hw` file, as `gzip.open` opens a `.gz` file.

    `file` is a path, or a binary file object, which is left open. `mode` is "r", "w", "a" or "x",
    with "t" added for text. `model` and `effort` are for writing: a file names its own model.
    """
    # Every argument is checked before an existing file is emptied.
    if mode not in _MODES:
        raise ValueError(f"mode must be one of {', '.join(_MODES)}, not {mode!r}")
    access, is_text = mode[0], mode.endswith("t")
    if is_text:
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    elif (encoding, errors, newline) != (None, None, None):
        raise ValueError(f"encoding, errors and newline need a text mode, such as '{access}t'")
    coder = FileWriter(model, effort)

    owned = ExitStack()
    opened: Any = file
    if isinstance(file, str | bytes | os.PathLike):
        opened = owned.enter_context(builtins.open(file, access + "b"))  # noqa: PTH123, SIM115
    elif isinstance(file, io.TextIOBase) or not hasattr(file, "read" if access == "r" else "write"):
        raise TypeError(f"file must be a path or a binary file object, not {type(file).__name__}")

    binary: Any
    if access == "r":
        binary = io.BufferedReader(_Reader(opened, owned), _READ_LEN)
    else:
        binary = _Writer(opened, owned, coder)
    return io.TextIOWrapper(binary, encoding, errors, newline) if is_text else binary


class _Wrapper(io.IOBase):
    """Answers for the file underneath, as `gzip`'s objects do."""

    _file: IO[bytes]

    @property
    def name(self) -> str:
        return self._file.name

    def fileno(self) -> int:
        return self._file.fileno()


class _Reader(_Wrapper, io.RawIOBase):
    """Reads as a stream, which checks the whole file, until a seek makes it turn to the index."""

    def __init__(self, file: IO[bytes], owned: ExitStack) -> None:
        self._file, self._owned = file, owned
        self._stream: FileReader | None = None
        self._seeker: FileSeeker | None = None
        self._refusal: BadFile | None = None
        self._offset = 0
        # The index counts from the start of the file object.
        self._is_seekable = hasattr(file, "seekable") and file.seekable() and file.tell() == 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._is_seekable

    def readinto(self, buffer: WriteableBuffer) -> int:
        with memoryview(buffer) as view:
            content = self._read(len(view))
            view[: len(content)] = content
        return len(content)

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self._read(_READ_LEN), b""))

    def tell(self) -> int:
        return self._offset

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_CUR:
            offset += self._offset
        elif whence == os.SEEK_END:
            offset += self._index().content_len
        elif whence != os.SEEK_SET:
            raise ValueError(f"whence must be 0, 1 or 2, not {whence}")
        if offset < 0:
            raise ValueError(f"cannot seek to {offset}, before the start")
        if offset == 0 and self._offset != 0:
            # This needs no index, which a file that is cut or still being written lacks.
            self._file.seek(0)
            self._stream = self._seeker = None
        elif offset != self._offset:
            self._index()
        self._offset = offset
        return offset

    def close(self) -> None:
        self._stream = self._seeker = None
        with self._owned:
            super().close()

    def _read(self, size: int) -> bytes:
        if self._seeker:
            content = self._seeker.read_at(self._offset, size)
        else:
            content = self._open_stream().read(size)
        self._offset += len(content)
        return content

    def _open_stream(self) -> FileReader:
        if self._refusal:
            raise self._refusal
        try:
            self._stream = self._stream or FileReader(self._file)
        except BadFile as refusal:
            # The header is spent, so a second try would misname the cause.
            self._refusal = refusal
            raise
        return self._stream

    def _index(self) -> FileSeeker:
        if not self._seeker:
            position = self._file.tell()
            try:
                self._seeker = FileSeeker(self._file)
            finally:
                # If the index is damaged, the stream can still go on.
                self._file.seek(position)
        return self._seeker


class _Writer(_Wrapper, io.BufferedIOBase):
    def __init__(self, file: IO[bytes], owned: ExitStack, coder: FileWriter) -> None:
        self._file, self._owned, self._coder = file, owned, coder
        self._offset = 0
        self._is_finished = False
        # Blocks must reach the file in the order in which they were coded.
        self._lock = threading.RLock()

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        """Claimed as `gzip` does, since text in UTF-16 gets its byte order mark only then."""
        return True

    def tell(self) -> int:
        return self._offset

    def write(self, content: ReadableBuffer) -> int:
        size = memoryview(content).nbytes
        with self._lock:
            self._put(self._coder.write(content))
            self._offset += size
        return size

    def flush(self) -> None:
        """End the block, so that all written so far can be read. Short blocks compress poorly."""
        super().flush()
        with self._lock:
            if not self._is_finished:
                self._put(self._coder.flush())
                self._file.flush()

    def close(self) -> None:
        with self._lock, self._owned:
            try:
                if not self._is_finished:
                    self._is_finished = True
                    self._put(self._coder.finish())
            finally:
                super().close()

    def _put(self, coded: bytes) -> None:
        rest = memoryview(coded)
        while rest:
            # An unbuffered file may take only a part, and some file objects return no count.
            written = self._file.write(rest)
            rest = rest[len(rest) if written is None else written :]
