"""The models, by the names that the format gives them."""

from ..errors import Fault, FormatError
from ..trees.paths import FgkTree, PathTree, TernaryFgkTree, TernaryVitterTree
from .base import Model
from .bytewise import Bytewise, Vitter
from .fields import FIELDS_CAPS, Fields
from .history import WINDOWS, History
from .history2 import CAPS, History2
from .periodic import Periodic
from .sample_words import Layout
from .samples import Samples
from .table import Table

_PATH_TREES: dict[str, type[PathTree]] = {
    "fgk": FgkTree,
    "ternary-fgk": TernaryFgkTree,
    "ternary-vitter": TernaryVitterTree,
}


def new_model(name: str) -> Model:
    """The model of that name, in its starting state."""
    if name == "vitter":
        return Vitter()
    if name in _PATH_TREES:
        return Bytewise(_PATH_TREES[name])
    if name in WINDOWS:
        return History(WINDOWS[name])
    if name in CAPS:
        return History2(CAPS[name])
    if name in FIELDS_CAPS:
        return Fields(FIELDS_CAPS[name])
    if name == "periodic":
        return Periodic()
    if layout := Layout.named(name):
        return Samples(layout)
    if name == "table":
        return Table()
    raise FormatError(Fault.UNKNOWN_MODEL, f"no model is named {name!r}")
