"""What a solve returns."""

import ctypes
import math
from typing import Literal, TypeAlias, cast

import numpy as np

from ampec import _data
from ampec._data import Array, FilePath
from ampec._native import Handle, library

Status: TypeAlias = Literal[
    "optimal",
    "infeasible",
    "unbounded",
    "time_limit",
    "node_limit",
    "memory_limit",
    "interrupted",
    "numerical",
]


def number_or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None


class Result:
    """The keys of docs/results.md, as attributes. What a result lacks is None."""

    def __init__(self, handle: Handle, problem: Handle) -> None:
        self._handle, self._problem = handle, problem

        self.status = cast(Status, self._text("status"))
        self.objective = self._number("objective")
        self.x = self._vector("x")
        self.y = self._vector("y")
        self.bound = self._number("bound")
        self.gap = self._number("gap")
        self.violation = self._number("violation")
        self.reason = self._text("reason")
        self.infeasibility = self._text("infeasibility")

        self.price = self._number("price")
        self.profits = self._vector("profits")
        self.follower_objective = self._number("follower_objective")
        self.multipliers = self._vector("multipliers")
        self.bound_multipliers = self._vector("bound_multipliers")
        self.criteria = self._vector("criteria")

        self.method = self._text("method") or ""
        self.seconds = self._number("seconds") or 0.0
        self.threads = self._count("threads")
        self.iterations = self._count("iterations")
        self.nodes = self._count("nodes")
        self.max_open_nodes = self._count("max_open_nodes")
        self.steals = self._count("steals")
        self.idle_seconds = self._number("idle_seconds") or 0.0
        self.resumed = self._text("resumed")
        self.checkpoint_error = self._text("checkpoint_error")
        self.thread_nodes = self._vector("thread_nodes")
        self.thread_steals = self._vector("thread_steals")
        self.thread_idle_seconds = self._vector("thread_idle_seconds")

    def __repr__(self) -> str:
        shown = ("status", "objective", "bound", "nodes")
        return f"ampec.Result({', '.join(f'{key}={getattr(self, key)!r}' for key in shown)})"

    def write(self, path: FilePath) -> None:
        """Saves the solution: as CSV if the path ends in .csv, and as JSON otherwise."""
        library.ampec_result_write(self._handle, self._problem, _data.text(path))

    def _number(self, key: str) -> float | None:
        return number_or_none(library.ampec_result_number(self._handle, key.encode()))

    def _count(self, key: str) -> int:
        return int(self._number(key) or 0)

    def _text(self, key: str) -> str | None:
        found: bytes | None = library.ampec_result_text(self._handle, key.encode())
        return None if found is None else found.decode(errors="replace")

    def _vector(self, key: str) -> Array | None:
        length = ctypes.c_int()
        found = library.ampec_result_vector(self._handle, key.encode(), length)
        return np.array(found[: length.value], dtype=np.float64) if found else None
