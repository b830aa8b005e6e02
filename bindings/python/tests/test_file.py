import csv
import gzip
import io
import os
import tempfile
import unittest
from pathlib import Path
from unittest import mock

from common import Case
from huffwire_ref import read_file
from support import rows

import huffwire

CONTENT = b"".join(rows(3000))


class Trickle(io.RawIOBase):
    """Moves a few bytes at a time, and cannot seek."""

    def __init__(self, content=b""):
        self.inner = io.BytesIO(content)

    def read(self, size):
        return self.inner.read(min(size, 3))

    def write(self, content):
        return self.inner.write(content[:3])


class Files(Case):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.path = Path(folder.name) / "näme.hw"

    def write(self, content, mode="wb", **options):
        with huffwire.open(self.path, mode, **options) as file:
            self.assertEqual(file.write(content), len(content))

    def read(self, mode="rb", **options):
        with huffwire.open(self.path, mode, **options) as file:
            return file.read()

    def test_the_second_implementation_reads_what_is_written(self):
        preset = huffwire.Model.from_preset(huffwire.Model("history2").train(rows(50)))
        for model in ("auto", "static", "table", preset):
            self.write(CONTENT[:5000], model=model, effort="fast")
            self.assertEqual(b"".join(read_file(self.path.read_bytes())), CONTENT[:5000])
            self.assertEqual(self.read(), CONTENT[:5000])
            with huffwire.open(self.path, "wb", model=model) as file:
                for row in rows(30):
                    file.write(row)
                    file.flush()
            self.assertEqual(list(read_file(self.path.read_bytes())), rows(30))

    def test_text_modes_serve_csv(self):
        table = [["東京", "two\r\nlines"], ["Zürich", ""]]
        for encoding in ("utf-8", "utf-8-sig", "utf-16"):
            with huffwire.open(self.path, "wt", encoding=encoding, newline="") as file:
                csv.writer(file).writerows(table)
            with huffwire.open(self.path, "rt", encoding=encoding, newline="") as file:
                self.assertEqual(list(csv.reader(file)), table)

    def test_seeking_crosses_blocks_and_appended_files(self):
        self.write(CONTENT * 25, model="periodic")
        self.write(b"appended", "ab")
        whole = CONTENT * 25 + b"appended"
        with huffwire.open(self.path) as file:
            self.assertEqual(file.readline(), rows(1)[0])
            for offset in (2_000_000, 5, len(whole) - 12, len(whole), 0):
                self.assertEqual(file.seek(offset), offset)
                self.assertEqual(file.read(300_000), whole[offset : offset + 300_000])
            file.seek(-8, os.SEEK_END)
            self.assertEqual(file.read(), b"appended")

    def test_a_file_object_may_be_slow_and_is_left_open(self):
        output = Trickle()
        with huffwire.open(output, "w") as file:
            file.write(CONTENT)
        self.assertFalse(output.closed)
        with huffwire.open(Trickle(output.inner.getvalue())) as file:
            self.assertEqual(file.read(), CONTENT)

    def test_flushed_content_is_read_before_the_missing_end_is_reported(self):
        with huffwire.open(self.path, "w") as writer:
            writer.flush()
            writer.write(b"so far\n")
            writer.flush()
            with huffwire.open(self.path) as reader:
                self.assertEqual(reader.readline(), b"so far\n")
                self.assertRaisesRegex(huffwire.BadFile, "ends early", reader.read)

    def test_a_file_without_its_end_can_be_rewound(self):
        with huffwire.open(self.path, "w", model="periodic") as writer:
            writer.write(CONTENT * 3)
            writer.flush()
            with huffwire.open(self.path) as reader:
                for _ in range(2):
                    self.assertEqual(reader.read(len(CONTENT) * 3), CONTENT * 3)
                    reader.seek(0)

    def test_the_name_and_the_descriptor_are_those_of_the_file(self):
        for mode in ("wb", "wt", "rb", "rt"):
            with huffwire.open(self.path, mode) as file:
                self.assertEqual(file.name, str(self.path))
                self.assertTrue(os.path.samestat(os.fstat(file.fileno()), self.path.stat()))

    def test_another_format_is_named_at_every_read(self):
        self.path.write_bytes(gzip.compress(b"x"))
        with huffwire.open(self.path) as file:
            for _ in range(2):
                self.assertRaisesRegex(OSError, "gzip", file.read)

    def test_empty_content_makes_a_file(self):
        self.write(b"")
        self.assertEqual(self.read(), b"")

    def test_a_wrong_argument_spares_the_existing_file(self):
        self.write(b"precious")
        for exception, mode, options in [
            (ValueError, "w+", {}),
            (ValueError, "w", {"model": "viter"}),
            (ValueError, "w", {"effort": "hard"}),
            (ValueError, "w", {"encoding": "utf-8"}),
            (LookupError, "wt", {"encoding": "utf-9"}),
            (FileExistsError, "x", {}),
        ]:
            self.assertRaises(exception, huffwire.open, self.path, mode, **options)
        self.assertRaisesRegex(TypeError, "binary", huffwire.open, io.StringIO())
        self.assertEqual(self.read(), b"precious")

    def test_a_file_objects_exception_comes_through(self):
        class Broken(Trickle):
            def read(self, size):
                raise ZeroDivisionError

        with huffwire.open(Broken()) as file:
            self.assertRaises(ZeroDivisionError, file.read)

    def test_a_failed_write_is_never_followed_by_a_clean_close(self):
        output = Trickle()
        file = huffwire.open(output, "w")
        file.write(b"lost")
        with mock.patch.object(output, "write", side_effect=ZeroDivisionError):
            self.assertRaises(ZeroDivisionError, file.flush)
        self.assertRaisesRegex(OSError, "incomplete", file.close)

    @unittest.skipUnless(os.name == "posix", "it needs a pipe that does not block")
    def test_a_full_pipe_that_does_not_block_is_an_error(self):
        near, far = os.pipe()
        self.addCleanup(os.close, near)
        os.set_blocking(far, False)
        with io.FileIO(far, "w") as pipe:
            file = huffwire.open(pipe, "w", model="static")
            file.write(os.urandom(500_000))
            self.assertRaises(BlockingIOError, file.close)

    def test_a_closed_file_refuses_work(self):
        with huffwire.open(self.path, "w") as file:
            pass
        file.close()
        self.assertRaises(ValueError, file.write, b"late")
