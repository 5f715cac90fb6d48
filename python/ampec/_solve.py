"""Runs the search on a thread of its own, which leaves the caller's free to take Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from threading import Event
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from ampec import _data
from ampec._data import Option, Vector
from ampec._native import CCallback, Handle, library
from ampec._problem import Problem
from ampec._result import Result, number_or_none

# A signal that lands on a solver thread does not wake the waiting one.
_SIGNAL_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Progress:
    """The state of a running search, in the problem's own sense."""

    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None
    nodes: int
    open_nodes: int


Callback: TypeAlias = Callable[[Progress], bool | None]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solve. `result` has the best point so far, and a valid bound."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def solve(
    problem: Problem,
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    method: Literal["auto", "dc", "paper"] | None = None,
    start: tuple[ArrayLike, Vector] | None = None,
    callback: Callback | None = None,
    **options: Option,
) -> Result:
    """Solves a problem to global optimality, or up to a limit.

    Every option in docs/options.md is a keyword. `start` is a guess at (x, y). `callback` is called
    about ten times a second, and stops the search by returning True. Ctrl-C raises `Interrupted`.
    """
    named = {"gap": gap, "time_limit": time_limit, "threads": threads, "method": method}
    settings = _data.options(named | options)
    if start is not None:
        x, y = problem._point(*start)
        library.ampec_options_set_start(settings, problem.n, x, problem.m, y)

    stop = Event()
    with ThreadPoolExecutor(max_workers=1, thread_name_prefix="ampec") as executor:
        try:
            return _await(executor.submit(_search, problem, settings, callback, stop), stop)
        finally:
            stop.set()  # any signal handler may raise, and leaving the block waits for the search


def _await(search: Future[Result], stop: Event) -> Result:
    try:
        while not search.done():
            wait([search], _SIGNAL_POLL_SECONDS)
    except KeyboardInterrupt:
        stop.set()
        raise Interrupted(search.result()) from None
    return search.result()


def _search(problem: Problem, settings: Handle, callback: Callback | None, stop: Event) -> Result:
    with problem._in_use() as use:

        def on_progress(progress: Any, _: int) -> bool:
            try:
                if callback is not None and callback(_copy_progress(progress[0])):
                    stop.set()
            except BaseException as error:  # noqa: BLE001
                use.fail(error)
            return stop.is_set() or use.failure is not None

        kept_alive = CCallback(on_progress)
        library.ampec_options_set_callback(settings, kept_alive, None)
        made = Handle(library.ampec_result_free, library.ampec_solve, problem._handle, settings)
    return Result(made, problem._handle)


def _copy_progress(now: Any) -> Progress:
    objective, bound, gap = map(number_or_none, (now.objective, now.bound, now.gap))
    return Progress(now.seconds, objective, bound, gap, now.nodes, now.open_nodes)
