import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

README = Path(__file__).parents[1] / "README.md"


class Readme(unittest.TestCase):
    def test_every_snippet_runs_on_its_own(self):
        snippets = re.findall(r"```python\n(.*?)```", README.read_text("utf-8"), re.DOTALL)
        self.assertTrue(snippets)
        for snippet in snippets:
            with self.subTest(snippet), tempfile.TemporaryDirectory() as folder:
                subprocess.run([sys.executable, "-I", "-c", snippet], cwd=folder, check=True)
