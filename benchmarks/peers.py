#!/usr/bin/env python3
"""ampec beside SCIP, CPLEX and Gurobi, with the same gap, limit and threads.

A solver is NAME, or NAME:PAIRING+OBJECTIVE to choose its formulation. PAIRING is sos1, indicator
or big_m (where the variables' bounds prove one, and sos1 elsewhere). OBJECTIVE is matrix, or
squares (through its Cholesky factor).
"""

import argparse
import dataclasses
import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import harness
from formulation import OBJECTIVES, PAIRINGS, lp_text
from harness import Journal, Record
from peer_report import report
from peer_solvers import SOLVERS, Task
from problem import Problem, check, load

PEER_INFINITY = 1e20

# What took each peer the least time on small markets and LPCCs. big_m also has the fewest columns.
FORMULATIONS = {
    "scip": "sos1+squares",
    "cplex": "big_m+matrix",
    "gurobi": "big_m+matrix",
}


def run_task(task: Task) -> Record:
    script = Path(__file__).with_name("peer_solvers.py")
    command = [sys.executable, str(script), json.dumps(dataclasses.asdict(task))]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=task.time_limit + 30)
    except subprocess.TimeoutExpired:
        return {"status": "time_limit", "seconds": task.time_limit}
    if done.returncode != 0:
        return {"status": "error", "seconds": task.time_limit, "reason": done.stderr[-300:]}
    result: Record = json.loads(done.stdout.splitlines()[-1])
    return result


def run_peer(
    args: argparse.Namespace, problem: Problem, solver: str, threads: int, optimum: float
) -> Record:
    """No peer has the rule gap (|objective| + 1), so it gets that width as an absolute gap."""
    name, _, chosen = solver.partition(":")
    formulation = chosen or FORMULATIONS[name]
    with tempfile.NamedTemporaryFile("w", suffix=".lp") as file:
        file.write(lp_text(problem, formulation))
        file.flush()
        gaps = (args.gap if problem.constant == 0 else 0, args.gap * (abs(optimum) + 1))
        task = Task(name, file.name, len(problem.cost), threads, args.time_limit, *gaps)
        result: Record = run_task(task) | {"formulation": formulation}
    bound = result.get("bound")
    if bound is None or abs(bound) >= PEER_INFINITY:
        return result | {"bound": None}
    return result | {"bound": problem.sign * (bound + problem.constant)}


def measure(args: argparse.Namespace, journal: Journal, scratch: Path) -> None:
    """ampec goes first, as its objectives set the peers' absolute gaps."""
    runs = [(p, t) for p in harness.problems(args, scratch) for t in args.threads]
    stopped = False

    def run(path: Path, threads: int, solver: str) -> None:
        name = harness.name_of(path)
        optimum = journal.records.get((name, threads, "ampec"), {}).get("objective") or 0
        problem = load(path)
        if solver == "ampec":
            result = harness.solve(args, path, threads)
        else:
            result = run_peer(args, problem, solver, threads, optimum)
        labels = {"problem": name, "threads": threads, "solver": solver}
        if not stopped:
            journal.add(check(problem, result) | labels | {"time_limit": args.time_limit})

    pool = ThreadPoolExecutor(args.jobs)
    try:
        for solver in sorted(args.solvers, key=lambda name: name != "ampec"):
            for job in [pool.submit(run, *r, solver) for r in runs]:
                job.result()
    finally:
        stopped = True
        pool.shutdown(wait=False, cancel_futures=True)


def main() -> None:
    parser = harness.new_parser("peers", __doc__, threads=[1])
    known = ["ampec", *SOLVERS]
    choices = known + [f"{s}:{p}+{o}" for s in SOLVERS for p in PAIRINGS for o in OBJECTIVES]
    add = parser.add_argument
    add("problems", type=Path, nargs="*", help="files or folders (default: Table 1's sizes)")
    add("--solvers", nargs="+", default=known, choices=choices, metavar="SOLVER")
    add("--jobs", type=int, default=1, help="solves side by side (default: 1)")
    add("--shift", type=float, default=1, help="of the geometric means, in seconds (default: 1)")
    args = parser.parse_args()
    journal = Journal(args, ("problem", "threads", "solver"))
    if not args.table_only:
        with harness.interruptible() as scratch:
            measure(args, journal, scratch)
    for threads in journal.distinct("threads"):
        records = [r for r in journal.records.values() if r["threads"] == threads]
        plot = args.raw.with_name(f"{args.raw.stem}-{threads}.svg")
        report([r for r in records if r["solver"] in args.solvers], args.shift, plot)


if __name__ == "__main__":
    main()
