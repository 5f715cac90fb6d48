"""Replays the tree of `ampec solve --trace` on any number of threads.

It is an estimate. Each box takes as long as it did, and an idle thread takes the best open box at
no cost. So it leaves out locks, shared caches, and the boxes that a later incumbent would add.
"""

import csv
import heapq
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple


class Visit(NamedTuple):
    bound: float
    serial: int
    seconds: float


Tree = dict[int, list[Visit]]  # the children of each serial; those of 0 are the roots


def read_trace(path: Path) -> Tree:
    tree: Tree = defaultdict(list)
    with path.open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            visit = Visit(float(row["bound"]), int(row["serial"]), float(row["seconds"]))
            tree[int(row["parent"])].append(visit)
    return tree


def makespan(tree: Tree, threads: int) -> float:
    ready = sorted(tree.get(0, []))
    running: list[tuple[float, int]] = []
    now = 0.0
    while ready or running:
        while ready and len(running) < threads:
            visit = heapq.heappop(ready)
            heapq.heappush(running, (now + visit.seconds, visit.serial))
        now, serial = heapq.heappop(running)
        for child in tree.get(serial, []):
            heapq.heappush(ready, child)
    return now


def estimate_speedups(trace: Path, seconds: float, counts: list[int]) -> dict[str, float]:
    """`seconds` is the one-thread run's. What it spent outside the boxes stays serial."""
    tree = read_trace(trace)
    serial = max(seconds - makespan(tree, 1), 0)
    return {str(count): seconds / (serial + makespan(tree, count)) for count in counts}
