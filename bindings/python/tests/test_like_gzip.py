"""Each program runs over `gzip.open` and over `huffwire.open`, and must give the same result."""

import gc
import gzip
import io
import json
import logging
import mmap
import os
import pickle
import shutil
import subprocess
import sys
import tarfile
import tempfile
import unittest
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from support import rows

import huffwire

CONTENT = b"".join(rows(8000))
LOG = [json.dumps({"level": "info", "request": n, "path": f"/items/{n % 17}"}) for n in range(5000)]
PROGRAMS = []


def program(function):
    PROGRAMS.append(function)
    return function


def save(module, path, content=CONTENT):
    with module.open(path, "wb") as file:
        file.write(content)


def load(module, path):
    with module.open(path) as file:
        return file.read()


def refusal(call, *arguments):
    """Which of the exceptions that programs catch `call` raises."""
    try:
        call(*arguments)
    except (EOFError, OSError, TypeError, ValueError) as error:
        kinds = (EOFError, TypeError, OSError, ValueError)
        return next(kind for kind in kinds if isinstance(error, kind))
    return None


def log(file):
    logger = logging.Logger("app")
    logger.addHandler(logging.StreamHandler(file))
    for line in LOG:
        logger.warning(line)


@program
def numpy_arrays(module, path):
    dice = np.random.default_rng(1)
    arrays = [dice.random(50), np.arange(100_000), np.asfortranarray(dice.random((30, 7)))]
    with module.open(path, "wb") as file:
        for array in arrays:
            np.save(file, array)
    with module.open(path) as file:
        for array in arrays:
            np.testing.assert_array_equal(np.load(file), array)

    np.savez(archive := io.BytesIO(), *arrays)
    save(module, path, archive.getvalue())
    with module.open(path) as file:
        np.testing.assert_array_equal(np.load(file)["arr_1"], arrays[1])

    with module.open(path, "wt") as file:
        np.savetxt(file, arrays[2])
    with module.open(path, "rt") as file:
        yield np.loadtxt(file).tolist()

    save(module, path, arrays[0])
    with module.open(path) as file:
        yield file.readinto(filled := np.empty(50)), filled.tolist()


@program
def pandas_frames(module, path):
    frame = pd.DataFrame({"city": ["Zürich", "東京"] * 2000, "reading": np.arange(4000) / 4})
    for kind in "bt":
        options = {"encoding": "utf-8", "newline": ""} if kind == "t" else {}
        with module.open(path, "w" + kind, **options) as file:
            frame.to_csv(file, index=False)
        with module.open(path, "r" + kind, **options) as file:
            pd.testing.assert_frame_equal(pd.read_csv(file), frame)
    with module.open(path, "wb") as file:
        frame.to_pickle(file)
    with module.open(path) as file:
        yield pd.read_pickle(file).to_dict()


@program
def archives(module, path):
    for mode in ("w", "w|"):
        with module.open(path, "wb") as file, tarfile.open(fileobj=file, mode=mode) as tar:
            for name in "abc":
                member = tarfile.TarInfo(name)
                member.size = len(CONTENT)
                tar.addfile(member, io.BytesIO(CONTENT))
        with module.open(path) as file, tarfile.open(fileobj=file) as tar:
            yield [(name, tar.extractfile(name).read()) for name in "cab"]

    with zipfile.ZipFile(archive := io.BytesIO(), "w") as zipped:
        zipped.writestr("rows", CONTENT)
    save(module, path, archive.getvalue())
    with module.open(path) as file, zipfile.ZipFile(file) as zipped:
        yield zipped.read("rows")


@program
def a_log_that_is_read_after_a_crash(module, path):
    with module.open(path, "wt") as file:
        log(file)
        os.fsync(file.fileno())
        shutil.copy(path, crashed := path.with_suffix(".crashed"))
    lines = []
    with module.open(crashed, "rt") as file:
        yield refusal(lines.extend, file)
    assert lines == [line + "\n" for line in LOG]
    with module.open(crashed) as file:
        yield [(file.seek(offset), file.read(9)) for offset in (200_000, 70, 150_000)]
    yield load(module, path)


@program
def seeks(module, path):
    save(module, path)
    with module.open(path, "ab") as file:
        file.write(b"more")
        file.seek(10)
        file.seek(2, 1)
        yield file.tell()
        yield refusal(file.seek, 0), refusal(file.seek, 0, 2)
    with module.open(path) as file:
        for step in [(9,), (200_000,), (-7, 1), (-30, 2), (10**7,), (-(10**7), 2), (5, 2), (-1,)]:
            yield file.seek(*step), file.readline(), file.tell()
        file.rewind()
        yield file.peek(1)[:1], file.read1(4), file.read(0), file.readlines(50), file.read(None)
    with module.open(path, "rt") as file:
        file.readline()
        mark, line = file.tell(), file.readline()
        yield file.seek(mark), file.readline() == line


@program
def odd_file_objects(module, path):
    class Sink(list):
        def write(self, content):
            self.append(content.hex())
            return True

    class Source:
        def __init__(self, content):
            self.read = io.BytesIO(content).read

    save(module, sink := Sink())
    packed = bytes.fromhex("".join(sink))
    yield load(module, Source(packed))

    (behind_a_prefix := io.BytesIO(b"prefix" + packed)).seek(6)
    with module.open(behind_a_prefix) as file:
        yield file.name, file.seek(150_000), file.read(9)

    with mmap.mmap(-1, len(packed)) as mapped:
        mapped[:] = packed
        yield load(module, mapped)

    with tempfile.SpooledTemporaryFile() as spooled:
        save(module, spooled)
        spooled.seek(0)
        with module.open(spooled) as file:
            yield file.seek(-9, 2), file.read()


@program
def misuse(module, path):
    with module.open(path, "wb") as writer:
        pickle.dump(LOG, writer)
        yield writer.name == str(path), refusal(writer.read), refusal(writer.write, "text")
    with module.open(path) as reader:
        yield pickle.load(reader), refusal(reader.write, b"x"), refusal(reader.truncate)
    for call in (lambda: writer.write(b""), writer.flush, writer.tell, reader.read, reader.tell):
        yield refusal(call)
    path.write_text("not compressed")
    yield refusal(load, module, path)


@program
def writers_that_are_never_closed(module, path):
    module.open(path, "wt").write("dropped")
    yield load(module, path)

    cycle = [module.open(path, "wb")]
    cycle[0].write(CONTENT)
    cycle.append(cycle)
    del cycle
    gc.collect()
    yield load(module, path)

    script = f"import sys, {module.__name__} as m; f = m.open(sys.argv[1], 'wt'); f.write('left')"
    subprocess.run([sys.executable, "-c", script, path], check=True)
    yield load(module, path)


class LikeGzip(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.path = Path(folder.name) / "data"

    def test_every_program_gives_the_same_result(self):
        for run in PROGRAMS:
            with self.subTest(run.__name__):
                expected, found = (list(run(module, self.path)) for module in (gzip, huffwire))
                for step, (theirs, ours) in enumerate(zip(expected, found, strict=True)):
                    self.assertTrue(ours == theirs, f"{step}: {ours!r:.200} for {theirs!r:.200}")

    def test_a_log_that_is_flushed_after_each_line_is_no_larger(self):
        def size(module, **options):
            with module.open(self.path, "wt", **options) as file:
                log(file)
            return self.path.stat().st_size

        self.assertLessEqual(size(huffwire), size(gzip))
        self.assertLessEqual(size(huffwire, model="history2"), size(gzip))

    # In the rest, gzip gives wrong numbers or loses data.

    def test_compressed_bytes_cannot_be_read_through_the_descriptor(self):
        save(huffwire, self.path, np.arange(1000.0))
        with huffwire.open(self.path) as file:
            self.assertRaises(OSError, np.fromfile, file)
            self.assertRaises(OSError, lambda: os.read(file.fileno(), 1))

    def test_nothing_can_be_written_through_the_descriptor(self):
        for mode, is_own in [("wb", False), ("ab", False), ("wb", True)]:
            self.path.unlink(missing_ok=True)
            with (
                self.path.open(mode) as own,
                huffwire.open(own if is_own else self.path, mode) as file,
            ):
                file.write(b"before ")
                self.assertRaises(OSError, np.arange(1000.0).tofile, file)
                self.assertRaises(OSError, lambda: os.write(file.fileno(), b"raw"))
                file.write(b"after")
            self.assertEqual(load(huffwire, self.path), b"before after")

    def test_nothing_is_appended_where_it_could_not_be_read(self):
        self.path.touch()
        for _ in range(2):
            with huffwire.open(self.path, "ab") as file:
                file.write(b"line\n")
                file.flush()
                self.assertRaisesRegex(OSError, "never closed", huffwire.open, self.path, "ab")
        self.assertEqual(load(huffwire, self.path), b"line\n" * 2)

    def test_text_in_a_cycle_is_kept_even_if_the_file_was_opened_first(self):
        cycle = [self.path.open("wb")]
        cycle += [huffwire.open(cycle[0], "wt"), cycle]
        cycle[1].write("kept")
        del cycle
        with self.assertWarns(ResourceWarning):
            gc.collect()
        self.assertEqual(load(huffwire, self.path), b"kept")
