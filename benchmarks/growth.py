#!/usr/bin/env python3
"""How time and peak memory grow with the firms (n) and with the leader's variables (m).

Both are the whole process's, reading included. Linux starts a child's peak at its parent's size,
so no figure is below this script's own, which is about 15 MB.
"""

import itertools
import re

import harness
from harness import Journal, Record, figure


def row(record: Record) -> list[object]:
    return [
        *(record[key] for key in ("family", "m", "n", "threads", "status")),
        figure(record.get("nodes"), "d"),
        figure(record["process_seconds"], ".3f"),
        figure(record["megabytes"], ".0f"),
    ]


def main() -> None:
    parser = harness.new_parser("growth", __doc__, threads=[2])
    add = parser.add_argument
    add("--family", default="diagonal", choices=["diagonal", "positive", "signed"])
    add("--n", type=int, nargs="*", default=[100, 300, 1000, 3000], help="default: %(default)s")
    add("--at-m", type=int, default=3, help="m while n grows (default: 3)")
    add("--m", type=int, nargs="*", default=[1, 2, 4, 6, 8, 10], help="default: %(default)s")
    add("--at-n", type=int, default=100, help="n while m grows (default: 100)")
    args = parser.parse_args()
    journal = Journal(args, ("growing", "problem", "threads"))
    sizes = [("n", args.at_m, n) for n in args.n] + [("m", m, args.at_n) for m in args.m]
    with harness.interruptible() as scratch:
        for (growing, m, n), threads in itertools.product(sizes, args.threads):
            name = f"{args.family}-m{m}-n{n}"
            if not args.table_only and re.search(args.only, name):
                path = harness.generate(args, scratch / f"{name}.json", args.family, m, n, "class")
                labels = {"growing": growing, "family": args.family, "m": m, "n": n}
                journal.add(harness.solve(args, path, threads) | labels)
    for growing in journal.distinct("growing"):
        harness.print_table(
            f"Growth in {growing}",
            ["family", "m", "n", "threads", "status", "nodes", "time (s)", "peak memory (MB)"],
            (row(r) for r in journal.records.values() if r["growing"] == growing),
        )


if __name__ == "__main__":
    main()
