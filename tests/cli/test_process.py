"""What shows only in a process of its own."""

import os
import subprocess
import sys

import pytest

import sojourn

SOJOURN = [sys.executable, "-m", "sojourn"]


def test_analyze_imports_nothing_heavy():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", *SOJOURN[1:], "analyze", "scarlet-fever"],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"numba", "pandas", "matplotlib", "rich", "scipy.stats"}


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe in another way")
def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    ran = subprocess.run([*SOJOURN, "examples"], stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (141, b"")


def test_a_console_without_unicode_gets_the_result(tmp_path):
    model = tmp_path / "model.toml"
    model.write_text(sojourn.examples("seir").replace("One SEIR", "β"), encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    ran = subprocess.run([*SOJOURN, "check", model], capture_output=True, env=environment, check=True)
    assert ran.stdout.startswith(rb"\u03b2 outbreak")
