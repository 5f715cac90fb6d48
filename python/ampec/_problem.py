"""The one problem type."""

import ctypes
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ampec import _data
from ampec._data import Array, Bound, FilePath, Level, Matrix, Quadratic, Sense, Vector
from ampec._native import CFunction, Handle, InputError, library

FEASIBILITY_TOLERANCE = 1e-6  # as ampec.h gives it for ampec_check

Value: TypeAlias = Callable[[Array], float]
Gradient: TypeAlias = Callable[[Array], ArrayLike]
Hessian: TypeAlias = Callable[[Array], Matrix]


@dataclass(frozen=True)
class Check:
    """A point's objective, and its largest scaled violation of a constraint or the equilibrium."""

    objective: float
    violation: float

    @property
    def feasible(self) -> bool:
        return self.violation <= FEASIBILITY_TOLERANCE


class Use:
    """A running solve or check. An exception cannot pass through C, so the first one waits here."""

    failure: BaseException | None = None

    def fail(self, error: BaseException) -> None:
        if self.failure is None:
            self.failure = error


def _fill(target: Any, value: object, shape: tuple[int, ...], name: str) -> None:
    array = _data.real_array(value, name)
    if array.shape != shape:
        raise InputError(f"{name} has the shape {array.shape}, but needs {shape}")
    np.ctypeslib.as_array(target, shape)[...] = array


class Problem:
    """Minimise f(x, y) over S, where x solves the variational inequality of A x + B y + a on C(y).

    x is the follower's vector, of size n, and y the leader's, of size m. A new problem has free
    variables, no constraints, a zero objective and a zero map. All data is copied.
    """

    def __init__(self, n: int, m: int = 0) -> None:
        self._make(library.ampec_problem_create, _data.dimension(n, "n"), _data.dimension(m, "m"))

    def _make(self, create: Callable[..., None], *arguments: object) -> None:
        self._handle = Handle(library.ampec_problem_free, create, *arguments)
        self._functions: list[object] = []
        self._uses: set[Use] = set()

    def __repr__(self) -> str:
        return f"ampec.Problem(n={self.n}, m={self.m})"

    @property
    def n(self) -> int:
        return self._size("follower")

    @property
    def m(self) -> int:
        return self._size("leader")

    def set_bounds(self, level: Level, lower: Bound = None, upper: Bound = None) -> None:
        """Bounds x (the "follower") or y (the "leader"). None and infinity are no bound."""
        sides = _sides(lower, upper, self._size(level))
        self._change(library.ampec_set_bounds, _data.level(level), *sides)

    def set_names(self, level: Level, names: Sequence[str]) -> None:
        size = self._size(level)
        if isinstance(names, str) or len(names) != size:
            raise InputError(f"the {level} needs a list of {size} names")
        array = (ctypes.c_char_p * size)(*map(_data.text, names))
        self._change(library.ampec_set_names, _data.level(level), array)

    def set_objective(self, objective: Quadratic, sense: Sense = "min") -> None:
        """The objective must be convex to minimise, or concave to maximise."""
        form = _data.quadratic(objective, self.n, self.m)
        self._change(library.ampec_set_objective, _data.sense(sense), form)

    def set_equilibrium(
        self, A: Matrix | None = None, B: Matrix | None = None, a: Vector = None
    ) -> None:
        """A is n by n, B is n by m, and a has n entries."""
        parts = _data.matrix(A, "A"), _data.matrix(B, "B"), _data.vector(a, self.n, "a")
        self._change(library.ampec_set_equilibrium, *parts)

    def add_rows(
        self,
        level: Level,
        *,
        x: Matrix | None = None,
        y: Matrix | None = None,
        lower: Bound = None,
        upper: Bound = None,
    ) -> None:
        """Adds lower <= (x) x + (y) y <= upper to C (the "follower") or S (the "leader")."""
        on_x, on_y = _data.matrix(x, "x"), _data.matrix(y, "y")
        if not (on_x or on_y):
            raise InputError("rows need a matrix x, a matrix y, or both")
        if on_x and on_y and on_x[0].rows != on_y[0].rows:
            raise InputError(f"x has {on_x[0].rows} rows, but y has {on_y[0].rows}")
        sides = _sides(lower, upper, (on_x or on_y)[0].rows)
        self._change(library.ampec_add_rows, _data.level(level), on_x, on_y, *sides)

    def add_quadratic_constraint(self, level: Level, g: Quadratic) -> None:
        """Adds the convex constraint g(x, y) <= 0. The follower's must not depend on y."""
        form = _data.quadratic(g, self.n, self.m)
        self._change(library.ampec_add_quadratic_constraint, _data.level(level), form)

    def add_objective_function(self, value: Value, gradient: Gradient, hessian: Hessian) -> None:
        """Adds a smooth term to the objective, of the same curvature.

        Each callable takes z = (x, y) as one array. Where the term is undefined, `value` returns
        NaN or infinity. An exception ends the solve, which raises it again.
        """
        function = self._wrap(value, gradient, hessian)
        self._change(library.ampec_add_objective_function, function, None)

    def add_function_constraint(
        self, level: Level, value: Value, gradient: Gradient, hessian: Hessian
    ) -> None:
        """Adds the smooth convex constraint value(z) <= 0, given as in `add_objective_function`."""
        function = self._wrap(value, gradient, hessian)
        self._change(library.ampec_add_function_constraint, _data.level(level), function, None)

    def check(self, x: ArrayLike, y: Vector = None) -> Check:
        """Checks any point against the constraints and the equilibrium."""
        objective, violation = ctypes.c_double(), ctypes.c_double()
        with self._in_use():
            library.ampec_check(self._handle, *self._point(x, y), objective, violation)
        return Check(objective.value, violation.value)

    def write(self, path: FilePath) -> None:
        """Saves the problem as JSON."""
        library.ampec_problem_write(self._handle, _data.text(path))

    def _size(self, level: Level) -> int:
        return int(library.ampec_problem_size(self._handle, _data.level(level)))

    def _point(self, x: Vector, y: Vector) -> tuple[Any, Any]:
        if x is None or (y is None and self.m > 0):
            raise InputError(f"a point needs {self.n} entries in x and {self.m} in y")
        return _data.vector(x, self.n, "x"), _data.vector(y, self.m, "y")

    def _change(self, call: Callable[..., None], *arguments: object) -> None:
        if self._uses:
            raise InputError("a problem cannot change while it is being solved")
        call(self._handle, *arguments)

    @contextmanager
    def _in_use(self) -> Iterator[Use]:
        use = Use()
        self._uses.add(use)
        try:
            yield use
        finally:
            self._uses.remove(use)
            if use.failure is not None:
                raise use.failure

    def _wrap(self, value: Value, gradient: Gradient, hessian: Hessian) -> object:
        size, uses = self.n + self.m, self._uses

        def evaluate(at: Any, out_value: Any, out_gradient: Any, out_hessian: Any, _: int) -> int:
            try:
                z = np.ctypeslib.as_array(at, (size,)).copy()
                out_value[0] = float(value(z))
                if not math.isfinite(out_value[0]):
                    return 1
                if out_gradient:
                    _fill(out_gradient, gradient(z), (size,), "the gradient")
                if out_hessian:
                    _fill(out_hessian, hessian(z), (size, size), "the Hessian")
            except BaseException as error:  # noqa: BLE001
                for use in uses.copy():
                    use.fail(error)
                return 1
            return 0

        self._functions.append(CFunction(evaluate))
        return self._functions[-1]


def _sides(lower: Bound, upper: Bound, size: int) -> tuple[Any, Any]:
    return _data.bound(lower, size, "lower", -math.inf), _data.bound(upper, size, "upper", math.inf)


def made_by(create: Callable[..., None], *arguments: object) -> Problem:
    """The problem that a C function makes from these arguments."""
    problem = Problem.__new__(Problem)
    problem._make(create, *arguments)
    return problem
