from typing import NamedTuple

import pytest

from sojourn._cli import run


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def words(self):
        """Standard output without its line breaks."""
        return " ".join(self.out.split())


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SOJOURN_DEBUG", raising=False)

    def command(*arguments):
        status = run(list(arguments))
        return Ran(status, *capsys.readouterr())

    return command
