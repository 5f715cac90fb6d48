"""Solves an LP-format file with one peer. peers.py runs this in a process of its own.

The argument is a Task as JSON, and the last line of the output is the result. Only the call that
solves is timed.
"""

import json
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Record = dict[str, Any]
TOO_LARGE = {"status": "too_large", "seconds": 0}


@dataclass
class Task:
    solver: str
    path: str
    columns: int
    threads: int
    time_limit: float
    relative_gap: float
    absolute_gap: float


def timed(solve: Callable[[], object]) -> Record:
    wall, cpu = time.perf_counter(), time.process_time()
    solve()
    return {"seconds": time.perf_counter() - wall, "cpu_seconds": time.process_time() - cpu}


def scip(task: Task) -> Record:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(task.path)
    model.setParam("limits/time", task.time_limit)
    model.setParam("limits/gap", task.relative_gap)
    model.setParam("limits/absgap", task.absolute_gap)
    # This heuristic is for nonconvex programs, and can take most of the time on a small market.
    model.setParam("heuristics/multistart/freq", -1)
    model.setParam("parallel/minnthreads", task.threads)
    model.setParam("parallel/maxnthreads", task.threads)
    result = timed(model.optimize if task.threads == 1 else model.solveConcurrent)
    if model.getNSols() > 0:
        value = {column.name: model.getVal(column) for column in model.getVars()}
        result["x"] = [value[f"v{k}"] for k in range(task.columns)]
    status = model.getStatus()
    return result | {
        "status": {"gaplimit": "optimal", "timelimit": "time_limit"}.get(status, status),
        "bound": model.getDualbound(),
        "nodes": model.getNTotalNodes(),
        "version": str(model.version()),
    }


def cplex(task: Task) -> Record:
    import cplex as library

    model = library.Cplex()
    for stream in ("log", "results", "warning", "error"):
        getattr(model, f"set_{stream}_stream")(None)
    model.read(task.path)
    model.parameters.threads.set(task.threads)
    model.parameters.timelimit.set(task.time_limit)
    model.parameters.mip.tolerances.mipgap.set(task.relative_gap)
    model.parameters.mip.tolerances.absmipgap.set(task.absolute_gap)
    try:
        result = timed(model.solve)
    except library.exceptions.CplexSolverError as error:
        if error.args[2] == library.exceptions.error_codes.CPXERR_RESTRICTED_VERSION:
            return TOO_LARGE
        raise
    solution = model.solution
    if solution.is_primal_feasible():
        result["x"] = solution.get_values([f"v{k}" for k in range(task.columns)])
    if "MI" in model.problem_type[model.get_problem_type()]:
        result["bound"] = solution.MIP.get_best_objective()
        result["nodes"] = solution.progress.get_num_nodes_processed()
    words = solution.get_status_string()
    status = next((s for s in ("time limit", "optimal") if s in words), words)
    status = status.removeprefix("integer ").replace(" ", "_")
    return result | {"status": status, "version": model.get_version()}


def gurobi(task: Task) -> Record:
    import gurobipy

    model = gurobipy.read(task.path, gurobipy.Env(params={"OutputFlag": 0}))
    model.setParam("Threads", task.threads)
    model.setParam("TimeLimit", task.time_limit)
    model.setParam("MIPGap", task.relative_gap)
    model.setParam("MIPGapAbs", task.absolute_gap)
    try:
        result = timed(model.optimize)
    except gurobipy.GurobiError as error:
        if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
            return TOO_LARGE
        raise
    if model.SolCount > 0:
        result["x"] = [column.X for column in model.getVars()[: task.columns]]
    names = {2: "optimal", 3: "infeasible", 5: "unbounded", 9: "time_limit"}
    return result | {
        "status": names.get(model.Status, f"status_{model.Status}"),
        "bound": getattr(model, "ObjBound", None),
        "nodes": model.NodeCount,
        "version": ".".join(map(str, gurobipy.gurobi.version())),
    }


SOLVERS = {"scip": scip, "cplex": cplex, "gurobi": gurobi}

if __name__ == "__main__":
    given = Task(**json.loads(sys.argv[1]))
    print("\n" + json.dumps(SOLVERS[given.solver](given)))
