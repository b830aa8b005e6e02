"""`.hw` files as file objects."""

from __future__ import annotations

import builtins
import io
import os
import stat
import sys
import threading
from contextlib import suppress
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

# These cannot refer back to a writer, so holding them keeps no writer from being collected.
_PLAIN_FILES = (io.FileIO, io.BufferedWriter, io.BufferedRandom, io.BytesIO)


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

    opened: Any = file
    if isinstance(file, str | bytes | os.PathLike):
        if access == "a":
            _ensure_whole(file)
        # Both directions have buffers of their own.
        opened = builtins.open(file, access + "b", buffering=0)  # noqa: PTH123, SIM115
    elif isinstance(file, io.TextIOBase) or not hasattr(file, "read" if access == "r" else "write"):
        raise TypeError(f"file must be a path or a binary file object, not {type(file).__name__}")

    is_owned = opened is not file
    binary: Any = _Reader(opened, is_owned) if access == "r" else _Writer(opened, is_owned, coder)
    if not is_text:
        return binary  # type: ignore[no-any-return]
    # Text that the wrapper held back would be lost if the collector closed the writer first.
    return io.TextIOWrapper(binary, encoding, errors, newline, write_through=True)


def _ensure_whole(path: StrOrBytesPath) -> None:
    """Refuse to append to a file that lacks its end, since no reader could get past that."""
    if not os.path.isfile(path):  # noqa: PTH113
        return
    with suppress(PermissionError), builtins.open(path, "rb") as file:  # noqa: PTH123
        size = file.seek(0, os.SEEK_END)
        # The trailer's last 16 bytes begin with the distance back to the magic number.
        file.seek(max(size - 16, 0))
        start = size - int.from_bytes(file.read(8), "little")
        file.seek(max(start, 0))
        if size and (start < 0 or file.read(4) != b"\x89HWF"):
            raise BadFile(
                f"cannot append to {os.fsdecode(path)!r}, which was never closed or is not a "
                "huffwire file; move it aside, where what was flushed can still be read",
                "BadFile",
            )


def _reopen(descriptor: int, name: str | bytes, is_written: bool) -> io.FileIO:
    """Open a descriptor's file again: only for reading if it is being written, else for neither."""
    status = os.fstat(descriptor)
    ways = [os.O_RDONLY] if is_written and stat.S_ISREG(status.st_mode) else []
    if sys.platform == "linux":
        name = f"/proc/self/fd/{descriptor}"
        ways.append(os.O_PATH)
    for flags in ways:
        with suppress(OSError):
            file = io.FileIO(os.open(name, flags))
            if os.path.samestat(os.fstat(file.fileno()), status):
                return file
            file.close()
    raise io.UnsupportedOperation("no descriptor gives the content of a compressed file")


class _Wrapper(io.BufferedIOBase):
    """What reading and writing share.

    Neither is an `io.BufferedReader` or `io.BufferedWriter`, since libraries such as NumPy take
    those for plain files and go straight to their descriptors.
    """

    def __init__(self, file: IO[bytes], is_owned: bool) -> None:
        self._file, self._is_owned = file, is_owned
        self._stand_in: io.FileIO | None = None

    @property
    def name(self) -> str | bytes:
        name = getattr(self._file, "name", "")
        return os.fspath(name) if isinstance(name, str | bytes | os.PathLike) else ""

    def fileno(self) -> int:
        """A descriptor for `os.fstat`, and for `os.fsync` while writing, that moves no content.

        Through the real one, `numpy.fromfile` would take compressed bytes for the content, and
        `ndarray.tofile` would write among them.
        """
        self._ensure_open()
        if self._stand_in is None:
            self._stand_in = _reopen(self._file.fileno(), self.name, self.writable())
        return self._stand_in.fileno()

    def close(self) -> None:
        try:
            super().close()
        finally:
            if self._stand_in:
                self._stand_in.close()
            if self._is_owned:
                self._file.close()

    def _ensure_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")


class _Reader(_Wrapper):
    mode = "rb"

    def __init__(self, file: IO[bytes], is_owned: bool) -> None:
        super().__init__(file, is_owned)
        self._content = _Content(file)
        self._buffer = io.BufferedReader(self._content, _READ_LEN)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._content.start is not None

    def read(self, size: int | None = -1) -> bytes:
        return self._buffer.read(-1 if size is None or size < 0 else size)

    def read1(self, size: int = -1) -> bytes:
        return self._buffer.read1(size)

    def readinto(self, buffer: WriteableBuffer) -> int:
        return self._buffer.readinto(buffer)

    def readline(self, size: int | None = -1) -> bytes:
        return self._buffer.readline(size)

    def peek(self, size: int = 0) -> bytes:
        return self._buffer.peek(size)

    def tell(self) -> int:
        self._ensure_open()
        return self._buffer.tell()

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._buffer.seek(offset, whence)

    def rewind(self) -> None:
        self.seek(0)

    def close(self) -> None:
        self._buffer.close()
        super().close()


class _Content(io.RawIOBase):
    """Reads as a stream, which checks the whole file, until a seek makes it turn to the index."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._stream: FileReader | None = None
        self._seeker: FileSeeker | None = None
        self._refusal: BadFile | None = None
        self._offset = 0
        # Where the file begins in the file object, unless that cannot seek.
        self.start: int | None = None
        with suppress(AttributeError, OSError):
            if file.seekable() if hasattr(file, "seekable") else hasattr(file, "seek"):
                self.start = file.tell()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        """Even a pipe can go forwards."""
        return True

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
        """Go to `offset`, or as in `gzip`, to the nearer end if it lies outside the content."""
        if whence == os.SEEK_CUR:
            offset += self._offset
        elif whence == os.SEEK_END:
            offset += self._go_to(sys.maxsize)
        elif whence != os.SEEK_SET:
            raise ValueError(f"whence must be 0, 1 or 2, not {whence}")
        return self._go_to(max(offset, 0))

    def close(self) -> None:
        self._stream = self._seeker = None
        super().close()

    def _go_to(self, offset: int) -> int:
        if offset not in (0, self._offset) and (seeker := self._index()):
            self._offset = min(offset, seeker.content_len)
            return self._offset
        if offset < self._offset:
            if self.start is None:
                raise io.UnsupportedOperation("the file underneath cannot seek backwards")
            self._file.seek(self.start)
            self._stream = self._seeker = None
            self._offset = 0
        while self._offset < offset and self._read(min(offset - self._offset, _READ_LEN)):
            pass
        return self._offset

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

    def _index(self) -> FileSeeker | None:
        """A file that is cut, or still being written, has none."""
        # The index counts from the start of the file object.
        if not self._seeker and self.start == 0:
            position = self._file.tell()
            try:
                with suppress(BadFile):
                    self._seeker = FileSeeker(self._file)
            finally:
                self._file.seek(position)
        return self._seeker


class _Writer(_Wrapper):
    """Its `close` may run while the interpreter exits, so that uses no name of this module."""

    mode = "wb"

    def __init__(self, file: IO[bytes], is_owned: bool, coder: FileWriter) -> None:
        super().__init__(file, is_owned)
        self._coder = coder
        self._offset = 0
        self._is_finished = False
        # Blocks must reach the file in the order in which they were coded.
        self._lock = threading.RLock()
        if type(file) in _PLAIN_FILES:
            coder.hold(file)

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        self._ensure_open()
        return self._offset

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        """Go forwards, as `gzip` does, by writing zeros."""
        if whence not in (os.SEEK_SET, os.SEEK_CUR):
            raise ValueError(f"while writing, whence must be 0 or 1, not {whence}")
        with self._lock:
            offset += self._offset if whence == os.SEEK_CUR else 0
            if offset < self.tell():
                raise OSError("a compressed file cannot seek backwards while it is written")
            while self._offset < offset:
                self.write(bytes(min(offset - self._offset, _READ_LEN)))
        return offset

    def write(self, content: ReadableBuffer) -> int:
        with self._lock:
            self._ensure_open()
            size = self._coder.write(self._file, content)
            self._offset += size
        return size

    def flush(self) -> None:
        """Make all that is written so far readable, even after a crash. It costs a few bytes."""
        super().flush()
        with self._lock:
            if not self._is_finished:
                self._coder.flush(self._file)
                if hasattr(self._file, "flush"):
                    self._file.flush()

    def close(self) -> None:
        with self._lock:
            try:
                if not self._is_finished:
                    self._is_finished = True
                    self._coder.finish(self._file)
            finally:
                super().close()
