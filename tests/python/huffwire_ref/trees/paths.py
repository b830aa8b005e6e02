"""The trees whose codewords are paths: FGK, ternary FGK and ternary Vitter."""

from collections import deque
from dataclasses import dataclass

from ..bits import Reader
from ..errors import Fault, require
from .adaptive import ESCAPE, AdaptiveTree, Leaves

DUMMY = -2
BRANCH = -3


@dataclass(eq=False)
class Node:
    symbol: int
    """A symbol of the alphabet, `ESCAPE`, `DUMMY` or `BRANCH`."""
    weight: int = 0
    place: int = 0
    group: int = 0
    """The group of siblings that a branch owns, counted from 0."""

    @property
    def is_leaf(self) -> bool:
        return self.symbol != BRANCH


class PathTree(AdaptiveTree):
    """A list of nodes by place, the root first. A subclass gives the arity and the update."""

    ARITY: int

    _nodes: list[Node]
    _owners: dict[int, Node]
    """The branch that owns each group."""

    def _read_codeword(self, reader: Reader) -> int:
        node = self._nodes[0]
        while not node.is_leaf:
            label = reader.bits(self.ARITY - 1)
            require(label != 0b11, "a codeword holds the pair 11", Fault.UNUSED_PAIR)
            node = self._nodes[self.ARITY * (node.group + 1) - label]
        require(node.symbol != DUMMY, "the dummy's codeword")
        return node.symbol

    def _grow(self, symbol: int) -> None:
        if len(self._nodes) > 1 and self._nodes[-2].symbol == DUMMY:
            self._nodes[-2].symbol = symbol
            return
        branch = self._nodes[-1]
        branch.symbol, branch.group = BRANCH, len(self._owners)
        self._owners[branch.group] = branch
        for child in [symbol, DUMMY, ESCAPE] if self.ARITY == 3 else [symbol, ESCAPE]:
            self._nodes.append(Node(child, place=len(self._nodes)))

    def _total_weight(self) -> int:
        return self._nodes[0].weight

    def _leaves(self) -> Leaves:
        return [(node.symbol, node.weight) for node in self._nodes if node.symbol >= 0]

    def _rebuild(self, leaves: Leaves) -> None:
        arity = self.ARITY
        weightless = [DUMMY, ESCAPE] if arity == 3 and len(leaves) % 2 else [ESCAPE]
        waiting = [Node(*leaf) for leaf in leaves] + [Node(symbol) for symbol in weightless]
        branches: deque[Node] = deque()
        self._nodes, self._owners = [], {}
        for place in reversed(range((arity * len(waiting) - 1) // (arity - 1))):
            if waiting and (not branches or waiting[-1].weight <= branches[0].weight):
                node = waiting.pop()
            else:
                node = branches.popleft()
            node.place = place
            self._nodes.insert(0, node)
            if place % arity == 1:
                weight = sum(child.weight for child in self._nodes[:arity])
                branches.append(Node(BRANCH, weight, group=place // arity))
                self._owners[place // arity] = branches[-1]

    def _lead_leaves(self, leaf: Node) -> None:
        """Swap `leaf` with the first leaf of its weight."""
        self._swap(leaf, next(n for n in self._nodes if n.weight == leaf.weight and n.is_leaf))

    def _leaf_of(self, symbol: int) -> Node:
        return next(node for node in self._nodes if node.symbol == symbol)

    def _parent(self, node: Node) -> Node:
        return self._owners[(node.place - 1) // self.ARITY]

    def _swap(self, a: Node, b: Node) -> None:
        a.place, b.place = b.place, a.place
        self._nodes[a.place], self._nodes[b.place] = a, b


class FgkTree(PathTree):
    ARITY = 2

    def _update(self, symbol: int) -> None:
        node = self._leaf_of(symbol)
        if self._parent(node).weight == node.weight:
            self._lead_leaves(node)
        if self._parent(node).weight == node.weight:
            node.weight += 1
            node = self._parent(node)
        while True:
            self._swap(node, next(other for other in self._nodes if other.weight == node.weight))
            node.weight += 1
            if node.place == 0:
                return
            node = self._parent(node)


class TernaryFgkTree(FgkTree):
    ARITY = 3


class TernaryVitterTree(PathTree):
    ARITY = 3

    def _update(self, symbol: int) -> None:
        leaf = self._leaf_of(symbol)
        self._lead_leaves(leaf)
        leaf_waits = self._parent(leaf).weight == leaf.weight
        node = self._parent(leaf) if leaf_waits else leaf
        while node.place > 0:
            node = self._raise(node)
        node.weight += 1
        if leaf_waits:
            self._raise(leaf)

    def _raise(self, node: Node) -> Node:
        """Raise a node below the root, and return the one that it names."""
        former_parent = self._parent(node)
        run_weight = node.weight if node.is_leaf else node.weight + 1
        while node.place > 0:
            ahead = self._nodes[node.place - 1]
            if ahead.is_leaf == node.is_leaf or ahead.weight != run_weight:
                break
            self._swap(node, ahead)
        node.weight += 1
        return self._parent(node) if node.is_leaf else former_parent
