import pytest

from sojourn import InputError
from sojourn._model.files import load
from sojourn._model.model import Model


def _sir(flows=None, **keys):
    base = {"S -> I": {"infection": "0.5 * I / N"}, "I -> R": {"rate": 0.2}}
    return Model(**{"flows": base | (flows or {}), "population": {"size": 1000}, "initial": {"I": 10}} | keys)


@pytest.fixture(scope="session")
def sir():
    """Makes a small valid model. `flows` adds to its flows, and any other key replaces its own."""
    return _sir


@pytest.fixture(scope="session")
def refused():
    """Gives the message with which `sir` refuses these changes."""

    def message(flows=None, **keys):
        with pytest.raises(InputError) as caught:
            _sir(flows, **keys)
        return str(caught.value)

    return message


@pytest.fixture
def from_file(tmp_path, monkeypatch):
    """Loads text or bytes as the file `m.toml`."""
    monkeypatch.chdir(tmp_path)

    def loaded(content):
        (tmp_path / "m.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return load("m.toml")

    return loaded
