"""What a release exports it must export for ever, so exported_symbols.txt only grows."""

import re
import subprocess
from pathlib import Path

import pytest

PINNED = Path(__file__).with_name("exported_symbols.txt").read_text().split()


def output_of(*words):
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(("library", "table"), [("libampec.so", "-D"), ("libampec.a", "-g")])
def test_a_library_exports_the_pinned_symbols_only(command, library, table):
    listing = output_of("nm", table, "--defined-only", command.with_name(library))
    assert sorted(re.findall(r"^[0-9a-f]+ \w (\S+)$", listing, re.M)) == PINNED


def test_the_header_declares_the_pinned_symbols(root):
    header = (root / "include/ampec.h").read_text()
    assert sorted(re.findall(r"^AMPEC_API [^(]*?(ampec_\w+)\(", header, re.M)) == PINNED


def test_a_static_command_exports_what_the_library_looks_up(root, command):
    """Without these it would still work, but Ipopt would run on one thread at a time."""
    if "libipopt" in output_of("ldd", command):
        pytest.skip("the command loads Ipopt as a shared library")
    sources = "".join(path.read_text() for path in (root / "src").rglob("*.c"))
    looked_up = set(re.findall(r'dlsym\(RTLD_DEFAULT,\s*"(\w+)"', sources))
    assert looked_up
    assert looked_up <= set(output_of("nm", "-D", "--defined-only", command).split())
