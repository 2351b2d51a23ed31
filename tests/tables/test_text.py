import pytest

from sojourn._tables.text import with_plain_lines


@pytest.mark.parametrize("mark", ["\u2028", "\u2029", "\x85"])
def test_a_unicode_separator_ends_lines_only_in_a_file_without_other_line_ends(mark):
    assert with_plain_lines(f"day,new{mark}cases\r\n1,2\r\n") == f"day,new{mark}cases\n1,2\n"
    assert with_plain_lines(f"day,cases{mark}1,2\n") == "day,cases\n1,2\n"
