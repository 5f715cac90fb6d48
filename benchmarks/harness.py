"""What the benchmarks share: flags, runs of the command, the file of raw results and tables."""

import argparse
import contextlib
import json
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
Record = dict[str, Any]

# m and n of the rows of the paper's Table 1.
TABLE_1_SIZES = [
    *[(5, 10), (10, 10), (5, 20), (5, 30), (8, 50), (5, 100), (6, 100), (7, 100), (5, 150)],
    *[(6, 150), *((m, 200) for m in range(1, 9)), (2, 300), (3, 300)],
]


def new_parser(name: str, about: str | None, threads: list[int]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=about, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--ampec", type=Path, default=ROOT / "build/ampec", help="the command to measure")
    add("--time-limit", type=float, default=60, help="seconds a solve (default: %(default)s)")
    add("--gap", type=float, default=1e-4, help="default: %(default)s")
    add("--threads", type=int, nargs="+", default=threads, help="default: %(default)s")
    add("--only", default="", metavar="REGEX", help="keep the problems whose names match")
    add("--seed", type=int, default=1, help="of the generated markets (default: %(default)s)")
    add("--raw", type=Path, default=ROOT / f"build/benchmarks/{name}.jsonl", help="raw results")
    add("--append", action="store_true", help="keep the raw results that this run does not redo")
    add("--table-only", action="store_true", help="solve nothing, and print from the raw results")
    return parser


class Journal:
    """Raw results, one JSON object a line. A later line replaces an earlier one with its key."""

    def __init__(self, args: argparse.Namespace, key: Sequence[str]) -> None:
        self.path: Path = args.raw
        self.key = key
        self.records: dict[tuple[Any, ...], Record] = {}
        self.lock = threading.Lock()
        self.path.parent.mkdir(parents=True, exist_ok=True)
        if not (args.append or args.table_only):
            self.path.write_text("")
        for line in self.path.read_text().splitlines() if self.path.exists() else []:
            record = json.loads(line)
            self.records[tuple(record[k] for k in key)] = record

    def add(self, record: Record) -> None:
        key = tuple(record[k] for k in self.key)
        with self.lock, self.path.open("a") as file:
            self.records[key] = record
            file.write(json.dumps({k: v for k, v in record.items() if k not in ("x", "y")}) + "\n")
            print(*key, record["status"], f"{record['seconds']:.3f} s", file=sys.stderr)

    def distinct(self, name: str) -> list[Any]:
        return list(dict.fromkeys(record[name] for record in self.records.values()))


@contextlib.contextmanager
def interruptible() -> Iterator[Path]:
    """Gives a scratch folder. Ctrl-C or SIGTERM ends only this block, so that tables follow."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as scratch, contextlib.suppress(KeyboardInterrupt):
        yield Path(scratch)


def solve(args: argparse.Namespace, path: Path, threads: int, *flags: str) -> Record:
    """The result's keys, and the whole process's time and peak memory, reading included."""
    command = [args.ampec, "solve", path, "--json", "--threads", threads, "--gap", args.gap]
    command += ["--time-limit", args.time_limit, *flags]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.monotonic()
        child = subprocess.Popen([str(word) for word in command], stdout=output, stderr=errors)
        try:
            _, status, usage = os.wait4(child.pid, 0)
        except KeyboardInterrupt:
            child.kill()
            raise
        wall = time.monotonic() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if child.returncode == 0:
            result: Record = json.load(output)
        else:
            result = {"status": "error", "seconds": wall, "reason": errors.read().decode()[-300:]}
    if result["status"] == "interrupted":
        raise KeyboardInterrupt
    return result | {
        "problem": name_of(path),
        "threads": threads,
        "time_limit": args.time_limit,
        "process_seconds": wall,
        "cpu_seconds": usage.ru_utime + usage.ru_stime,
        "megabytes": usage.ru_maxrss / 1024,
    }


def name_of(path: Path) -> str:
    return path.name.removesuffix(".gz").removesuffix(".json")


def generate(
    args: argparse.Namespace, path: Path, family: str, m: int, n: int, form: str = "general"
) -> Path:
    flags = ["--family", family, "--m", m, "--n", n, "--seed", args.seed, "--form", form]
    subprocess.run([args.ampec, "generate", *map(str, flags), "--output", path], check=True)
    return path


def problems(args: argparse.Namespace, scratch: Path) -> Iterator[Path]:
    """The files and folders in args.problems, or else Table 1's sizes in both families."""
    for given in args.problems:
        for path in sorted(given.glob("*.json*")) if given.is_dir() else [given]:
            if re.search(args.only, name_of(path)):
                yield path
    for family in () if args.problems else ("positive", "signed"):
        for row, (m, n) in enumerate(TABLE_1_SIZES, 1):
            name = f"{family}-{row:02}-m{m}-n{n}"
            if re.search(args.only, name):
                yield generate(args, scratch / f"{name}.json", family, m, n)


def shifted_geometric_mean(values: Sequence[float], shift: float) -> float:
    return math.exp(sum(math.log(value + shift) for value in values) / len(values)) - shift


def figure(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print()
