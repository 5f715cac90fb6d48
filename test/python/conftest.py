"""The tests run the command in $AMPEC, or else build/ampec, and the package on build/'s library."""

import ctypes
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
COMMAND = Path(os.environ.get("AMPEC", ROOT / "build" / "ampec")).resolve()
LIBRARY = ROOT / "build" / "libampec.so.0"

# Once it is loaded, the package finds it by its soname.
if LIBRARY.exists():
    ctypes.CDLL(str(LIBRARY))


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def command():
    return COMMAND


@pytest.fixture(scope="session")
def run():
    """run("solve", path) gives the finished process, which must have exited with `code`."""

    def run_command(*words, code=0, **settings):
        settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "timeout": 120} | settings
        done = subprocess.run([COMMAND, *map(str, words)], text=True, **settings)
        assert done.returncode == code, done.stderr
        return done

    return run_command
