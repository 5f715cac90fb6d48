#!/usr/bin/env python3
"""Runs the examples in Markdown pages against build/: check_docs.py PAGE...

A fenced block runs if its opening line is ```sh run, ```python run or ```c run. One opened as
```json file=NAME, in any language, is saved under that name. A page's blocks run in order, in a
scratch folder that has examples/, include/ and build/.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
FENCE = re.compile(r"^```(\S*)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
SECONDS = 120

COMPILE_AND_RUN = "cc -Wall -Werror -x c block -Iinclude -Lbuild -lampec -lm -o program; ./program"
RUNNERS = {
    "sh": ["bash", "-euo", "pipefail", "block"],
    "python": [sys.executable, "block"],
    "c": ["bash", "-ec", COMPILE_AND_RUN],
}
ENVIRONMENT = os.environ | {
    "PATH": os.pathsep.join([str(BUILD), str(Path(sys.executable).parent), os.environ["PATH"]]),
    "LD_LIBRARY_PATH": str(BUILD),
    "PYTHONPATH": str(ROOT / "python"),
}


def run_block(language: str, code: str, folder: Path) -> str | None:
    """None if the block succeeds, and otherwise what went wrong."""
    if language not in RUNNERS:
        return f"a block in {language!r} cannot run"
    (folder / "block").write_text(code)
    done = subprocess.run(
        ["timeout", str(SECONDS), *RUNNERS[language]],
        cwd=folder,
        env=ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    return f"exit {done.returncode}\n{done.stdout}{done.stderr}" if done.returncode else None


def run_page(page: Path, folder: Path) -> list[bool]:
    """Whether each block succeeded."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    (folder / "include").symlink_to(ROOT / "include")
    (folder / "build").symlink_to(BUILD)
    text, outcomes = page.read_text(), []
    for block in FENCE.finditer(text):
        language, marks, code = block[1], block[2].split(), block[3]
        for mark in marks:
            if mark.startswith("file="):
                (folder / mark.removeprefix("file=")).write_text(code)
        if "run" in marks:
            failure = run_block(language, code, folder)
            outcomes.append(failure is None)
            if failure is not None:
                line = text.count("\n", 0, block.start()) + 1
                print(f"{page}:{line}: {failure}")
    return outcomes


def main() -> int:
    outcomes = []
    for page in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder:
            outcomes += run_page(Path(page), Path(folder))
    print(f"docs: {outcomes.count(True)} passed, {outcomes.count(False)} failed")
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
