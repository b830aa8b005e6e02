"""Small trees: FGK trees of at most 32 leaves, whose symbols are any values."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Generic, TypeVar

from ..bits import Reader, Writer
from ..errors import require

Symbol = TypeVar("Symbol")

MOST_LEAVES = 32
HALVING_WEIGHT = 255


@dataclass
class Node(Generic[Symbol]):
    weight: int
    child: int = 0
    """The number of a branch's first child, or 0 for a leaf."""
    symbol: Symbol | None = None
    """None for a branch and for the escape."""


class SmallTree(Generic[Symbol]):
    def __init__(self) -> None:
        self._nodes: list[Node[Symbol]] = [Node(1)]

    def read(self, reader: Reader, read_escaped: Callable[[], Symbol]) -> Symbol:
        """Read a symbol, and count it."""
        at = 0
        while child := self._nodes[at].child:
            at = child + reader.bits(1)
        symbol = self._nodes[at].symbol
        self._count(at)
        if symbol is None:
            symbol = read_escaped()
            self._count(self._add(symbol))
        return symbol

    def write_escaped(self, writer: Writer, symbol: Symbol) -> None:
        """Write the escape, and add `symbol`, which the caller goes on to write."""
        escape = [(node.child, node.symbol) for node in self._nodes].index((0, None))
        path = [escape]
        while path[-1]:
            path.append(self._parent(path[-1]))
        for at in reversed(path[:-1]):
            writer.bits(1 - at % 2, 1)
        self._count(escape)
        self._count(self._add(symbol))

    def load(self, reader: Reader, read_symbol: Callable[[], Symbol]) -> None:
        """Become a saved tree."""
        nodes = self._nodes = [Node(0) for _ in range(2 * reader.bits(5) + 1)]
        for child in range(1, len(nodes), 2):
            parent = reader.bits((child - 1).bit_length())
            require(parent < child and not nodes[parent].child, "a pair has no parent of its own")
            nodes[parent].child = child

        leaves, escape, weight = self._leaves(), reader.bits(5), 1
        require(escape < len(leaves), "there is no escape")
        for index, leaf in enumerate(leaves):
            leaf.weight = weight = weight + reader.golomb((weight.bit_length() - 1) // 2)
            leaf.symbol = None if index == escape else read_symbol()
        for node in reversed(nodes):
            if node.child:
                node.weight = nodes[node.child].weight + nodes[node.child + 1].weight

        require(all(a.weight >= b.weight for a, b in pairwise(nodes)), "the nodes are out of order")
        fits = nodes[1].weight < HALVING_WEIGHT if nodes[0].child else weight == 1
        require(fits, "a tree is too heavy")

    def _leaves(self) -> list[Node[Symbol]]:
        """From the highest number down."""
        return [node for node in reversed(self._nodes) if not node.child]

    def _parent(self, at: int) -> int:
        return [node.child for node in self._nodes].index(at - 1 + at % 2)

    def _count(self, at: int) -> None:
        nodes, path = self._nodes, [0]
        while at:
            leader = [node.weight for node in nodes].index(nodes[at].weight, 1)
            nodes[at], nodes[leader] = nodes[leader], nodes[at]
            path.append(leader)
            at = self._parent(leader)
        for at in path:
            nodes[at].weight += 1
        if nodes[0].child and nodes[1].weight == HALVING_WEIGHT:
            self._halve()

    def _add(self, symbol: Symbol) -> int:
        """Return the number of the symbol's leaf."""
        nodes = self._nodes
        if len(nodes) < 2 * MOST_LEAVES - 1:
            old = nodes.pop()
            nodes += [Node(old.weight, child=len(nodes) + 1), old, Node(0, symbol=symbol)]
            return len(nodes) - 1
        at = max(at for at, node in enumerate(nodes) if node.symbol is not None)
        nodes[at].symbol = symbol
        return at

    def _halve(self) -> None:
        leaves = deque(Node((leaf.weight + 1) // 2, 0, leaf.symbol) for leaf in self._leaves())
        branches: deque[Node[Symbol]] = deque()
        for at in reversed(range(len(self._nodes))):
            is_branch = not leaves or (bool(branches) and branches[0].weight < leaves[0].weight)
            self._nodes[at] = (branches if is_branch else leaves).popleft()
            if at % 2:
                branches.append(Node(self._nodes[at].weight + self._nodes[at + 1].weight, at))
