import pytest

from sojourn._tables.options import options_of
from sojourn._tables.read import read_table


@pytest.fixture
def table(tmp_path):
    def make(text, encoding="utf-8", **options):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "t.csv", options_of(options))

    return make
