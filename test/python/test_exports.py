"""What a release exports it must export for ever, so exported_symbols.txt only grows."""

import re
import subprocess
from pathlib import Path

import pytest

PINNED = Path(__file__).with_name("exported_symbols.txt").read_text().split()


@pytest.mark.parametrize(("library", "table"), [("libampec.so", "-D"), ("libampec.a", "-g")])
def test_a_library_exports_the_pinned_symbols_only(command, library, table):
    words = ["nm", table, "--defined-only", command.with_name(library)]
    listing = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    assert sorted(re.findall(r"^[0-9a-f]+ \w (\S+)$", listing, re.M)) == PINNED


def test_the_header_declares_the_pinned_symbols(root):
    header = (root / "include/ampec.h").read_text()
    assert sorted(re.findall(r"^AMPEC_API [^(]*?(ampec_\w+)\(", header, re.M)) == PINNED
