#!/usr/bin/env python3
"""How the search scales with threads, and an estimate for more threads than the machine has.

Choose problems that take one thread several seconds. The fastest of the repeats counts.
"""

import argparse
import itertools
from pathlib import Path

import harness
from harness import Journal, Record, figure
from replay import estimate_speedups


def measure(args: argparse.Namespace, journal: Journal, scratch: Path) -> None:
    trace = scratch / "trace.tsv"
    for path, method in itertools.product(harness.problems(args, scratch), args.methods):
        flags = ("--method", method)
        for threads in args.threads:
            runs = [harness.solve(args, path, threads, *flags) for _ in range(args.repeats)]
            journal.add(min(runs, key=lambda run: run["seconds"]) | {"method": method})
        # Tracing costs time, so that run is no baseline for the measured ones.
        traced = harness.solve(args, path, 1, *flags, "--trace", str(trace)) if args.replay else {}
        if traced.get("status") == "optimal":
            estimates = estimate_speedups(trace, traced["seconds"], args.replay)
            journal.add(traced | {"method": method, "threads": "replay", "estimates": estimates})


def measured_row(record: Record, base: Record) -> list[object]:
    both_closed = record["status"] == base["status"] == "optimal"
    thread_seconds = record["threads"] * record["seconds"]
    return [
        *(record[key] for key in ("problem", "method", "threads", "status")),
        figure(record["seconds"], ".3f"),
        figure(base["seconds"] / record["seconds"] if both_closed else None, ".2f"),
        figure(record.get("nodes"), "d"),
        figure(record["nodes"] / max(base["nodes"], 1) - 1 if both_closed else None, "+.1%"),
        figure(record.get("steals"), "d"),
        figure(record.get("idle_seconds", 0) / thread_seconds, ".1%"),
    ]


def main() -> None:
    parser = harness.new_parser("scaling", __doc__, threads=[1, 2])
    add = parser.add_argument
    add("problems", type=Path, nargs="*", help="files or folders (default: Table 1's sizes)")
    add("--methods", nargs="+", choices=["auto", "dc", "paper"], default=["auto"])
    add("--repeats", type=int, default=1, help="default: 1")
    add("--replay", type=int, nargs="*", default=[2, 16, 64], help="threads to estimate, or none")
    args = parser.parse_args()
    journal = Journal(args, ("problem", "method", "threads"))
    if not args.table_only:
        with harness.interruptible() as scratch:
            measure(args, journal, scratch)
    measured = [r for r in journal.records.values() if r["threads"] != "replay"]
    most_first = sorted(measured, key=lambda record: -record["threads"])
    bases = {(r["problem"], r["method"]): r for r in most_first}
    header = ["problem", "method", "threads", "status", "time (s)", "speed-up", "nodes"]
    harness.print_table(
        "Measured, against the fewest threads",
        [*header, "extra nodes", "steals", "idle"],
        (measured_row(r, bases[r["problem"], r["method"]]) for r in measured),
    )
    replays = [r for r in journal.records.values() if r["threads"] == "replay"]
    counts = list(dict.fromkeys(count for r in replays for count in r["estimates"]))
    if replays:
        harness.print_table(
            "Estimated speed-up, not measured: the one-thread tree replayed with free scheduling",
            ["problem", "method", "nodes", *(f"{count} threads" for count in counts)],
            (
                [r["problem"], r["method"], r["nodes"]]
                + [figure(r["estimates"].get(count), ".1f") for count in counts]
                for r in replays
            ),
        )


if __name__ == "__main__":
    main()
