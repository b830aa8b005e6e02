"""Huffman's construction with two queues, which every binary code of the format rests on."""

from collections import deque
from collections.abc import Iterable


def branches_by_depth(weights: Iterable[int]) -> list[int]:
    """How many branches the tree over `weights`, lightest first, has at each depth.

    That is its whole shape: each depth has two nodes for each branch above it, and those that are
    not branches are leaves. The last count is 0.
    """
    leaves = deque(weights)
    branches: deque[int] = deque()
    took_branch: list[bool] = []

    def take() -> int:
        is_branch = not leaves or (bool(branches) and branches[0] < leaves[0])
        took_branch.append(is_branch)
        return (branches if is_branch else leaves).popleft()

    for _ in range(len(leaves) - 1):
        branches.append(take() + take())
    take()

    # Deeper nodes were taken sooner, so each depth in turn is at the end of the list.
    counts: list[int] = []
    nodes = 1
    while nodes:
        counts.append(sum(took_branch[-nodes:]))
        del took_branch[-nodes:]
        nodes = 2 * counts[-1]
    return counts
