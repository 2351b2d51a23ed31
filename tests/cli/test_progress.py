import io
import sys
import time

import pytest

from sojourn._cli import progress


def shown(monkeypatch, *, terminal, quiet_seconds):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "QUIET_SECONDS", quiet_seconds)
    with progress.ProgressBar("Working") as report:
        report("Compiling once.", None)
        report("Searching", 0.4)
        report("Solving [b]", None)
        time.sleep(0.3)
    return screen.getvalue()


def test_long_work_on_a_terminal_gets_a_bar(monkeypatch):
    text = shown(monkeypatch, terminal=True, quiet_seconds=0)
    assert "Solving [b]" in text
    assert "40%" in text


@pytest.mark.parametrize(("terminal", "quiet_seconds"), [(False, 0), (True, 60)])
def test_otherwise_only_sentences_are_shown(monkeypatch, terminal, quiet_seconds):
    assert shown(monkeypatch, terminal=terminal, quiet_seconds=quiet_seconds) == "Compiling once.\n"
