"""Judges the solvers' answers against each other, and prints the tables and the profile."""

from pathlib import Path

from harness import Record, print_table, shifted_geometric_mean
from matplotlib.figure import Figure

# ampec promises 1e-6. A peer's own tolerances on rows and integers allow it more.
FEASIBLE = 1e-6
PEER_FEASIBLE = 1e-4
BOUND_SLACK = 1e-5
CLOSED = ("optimal", "infeasible", "unbounded")

Results = dict[str, dict[str, Record]]  # by solver, then by problem


def is_wrong(record: Record, rivals: list[Record]) -> bool:
    """Its point is not feasible, or another's checked point refutes its claim."""
    allowed = FEASIBLE if record["solver"] == "ampec" else PEER_FEASIBLE
    if record.get("violation", record["status"] == "optimal") > allowed:
        return True
    points = [r["sign"] * r["objective"] for r in rivals if r.get("violation", 1) <= FEASIBLE]
    if points and record["status"] == "infeasible":
        return True
    if not points or record.get("bound") is None:
        return False
    return bool(record["sign"] * record["bound"] > min(points) + BOUND_SLACK * (1 + abs(points[0])))


def charged(record: Record) -> float:
    limit = record["time_limit"]
    return float(min(record["seconds"], limit) if record["status"] in CLOSED else limit)


def cell(record: Record | None) -> str:
    if record is None:
        return ""
    if record["status"] in CLOSED:
        return f"{record['seconds']:.3f}"
    objective, bound = record.get("objective"), record.get("bound")
    if record["status"] == "time_limit" and objective is not None and bound is not None:
        return f"open, gap {abs(objective - bound) / (abs(objective) + 1):.2%}"
    return str(record["status"]).replace("_", " ")


def summary(solver: str, results: Results, shift: float) -> list[object]:
    """Over the problems that this solver can load, with ampec's figures on the same ones."""
    ours = results.get("ampec", {})
    loaded = [r for r in results[solver].values() if r["status"] != "too_large"]
    statuses = [r["status"] for r in loaded]
    version = next((r["version"] for r in loaded if solver != "ampec" and "version" in r), "")
    row: list[object] = [f"{solver} {version}".strip(), len(loaded)]
    row += [sum(s in CLOSED for s in statuses), statuses.count("WRONG")]
    if not loaded:
        return [*row, "-", "-", "-", "-"]
    mean = shifted_geometric_mean([charged(r) for r in loaded], shift)
    if any(r["problem"] not in ours for r in loaded):
        return [*row, f"{mean:.4f}", "-", "-", "-"]
    beside = [ours[r["problem"]] for r in loaded]
    our_mean = shifted_geometric_mean([charged(r) for r in beside], shift)
    our_closed = sum(r["status"] in CLOSED for r in beside)
    return [*row, f"{mean:.4f}", our_closed, f"{our_mean:.4f}", f"{mean / our_mean:.1f}"]


def draw_profile(results: Results, names: list[str], path: Path) -> None:
    """Dolan and Moré's performance profile. What a solver cannot load counts as not closed."""
    times = {
        solver: {name: r["seconds"] for name, r in own.items() if r["status"] in CLOSED}
        for solver, own in results.items()
    }
    ratios = {
        solver: sorted(
            t / min(o[name] for o in times.values() if name in o) for name, t in own.items()
        )
        for solver, own in times.items()
    }
    end = 2 * max((ratio for own in ratios.values() for ratio in own), default=1)
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for solver, own in ratios.items():
        shares = [k / len(names) for k in (*range(len(own) + 1), len(own))]
        axes.step([1, *own, end], shares, where="post", label=solver)
    axes.set(xscale="log", xlim=(1, end), ylim=(0, 1.02))
    axes.set(xlabel="time, as a multiple of the fastest solver's")
    axes.set(ylabel=f"share of the {len(names)} problems closed")
    axes.grid(alpha=0.3)
    axes.legend(loc="best")
    figure.savefig(path)


def report(records: list[Record], shift: float, plot: Path) -> None:
    if not records:
        return
    results: Results = {}
    for record in records:
        wrong = is_wrong(record, [r for r in records if r["problem"] == record["problem"]])
        judged = record | {"status": "WRONG"} if wrong else record
        results.setdefault(record["solver"], {})[record["problem"]] = judged
    names = sorted({record["problem"] for record in records})
    print_table(
        f"Seconds to solve, threads: {records[0]['threads']}",
        ["problem", *results],
        ([name, *(cell(own.get(name)) for own in results.values())] for name in names),
    )
    print_table(
        f"Geometric means, shifted by {shift:g} s, with what is open or wrong at the time limit",
        ["solver", "loaded", "closed", "wrong", "mean (s)", "ampec closed", "ampec (s)", "ratio"],
        (summary(solver, results, shift) for solver in results),
    )
    finished = [name for name in names if all(name in own for own in results.values())]
    if finished:
        draw_profile(
            {s: {n: own[n] for n in finished} for s, own in results.items()}, finished, plot
        )
        print(f"![Performance profile]({plot.name})\n")
