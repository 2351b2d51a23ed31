"""Names in a script that Matplotlib lacks. Tangut stands for one, since hardly a machine has a font for it."""

import io
import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.text import Text

import sojourn
from sojourn._views.figures import fonts

NAME = "\U00017000\U00017001"


@pytest.fixture
def installed(monkeypatch):
    """The files of the fonts that the machine seems to have, beside Matplotlib's own."""
    files, manager = [], font_manager.fontManager
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    monkeypatch.setattr(manager, "ttflist", [each for each in manager.ttflist if "mpl-data" in each.fname])
    yield files
    fonts._families.cache_clear()
    fonts._fallbacks.cache_clear()


@pytest.fixture
def figure(installed):
    fonts._families.cache_clear()
    model = sojourn.Model(title=NAME * 100, flows={f"{NAME} -> R": {"after": "fixed(2)"}}, initial={NAME: 1})
    return sojourn.check(model).plot()


def write_font(path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 800))
    pen.lineTo((1000, 0))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "peak"], pen.glyph())
    font = FontBuilder(1000, isTTF=True)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap(dict.fromkeys(map(ord, NAME), "peak"))
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Peaks", "styleName": "Medium", "psName": "Peaks"})
    font.setupOS2(usWeightClass=500)
    font.setupPost()
    font.save(path)
    return str(path)


def warnings_of(figure, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(io.BytesIO(), **options)
    return [str(each.message) for each in caught if not issubclass(each.category, DeprecationWarning)]


@pytest.mark.parametrize("options", [{"format": "png", "bbox_inches": "tight"}, {"format": "pdf"}, {"format": "svg"}])
def test_without_a_font_there_is_one_plain_note(figure, options):
    (note,) = warnings_of(figure, **options)
    assert note.startswith(f"No installed font has {NAME[0]} {NAME[1]}, so")


def test_a_font_is_used_even_if_it_is_newer_than_matplotlibs_list(figure, installed, tmp_path, caplog):
    installed.append(write_font(tmp_path / "peaks.ttf"))
    assert warnings_of(figure, format="png") == []
    assert not caplog.records
    named = [text for text in figure.findobj(Text) if NAME in text.get_text() and text.get_visible()]
    assert len(named) == 3
    assert all(text.get_fontfamily()[1:] == ["Peaks"] for text in named)
    assert all(text.get_window_extent().width < figure.bbox.width for text in named)


def test_names_that_leave_no_room_are_drawn_smaller():
    name = "W" * 40
    flows = {f"{name}I -> {name}R": {"rate": 0.2}, f"{name}R -> S": {"rate": 0.01}}
    figure = sojourn.check(sojourn.Model(flows=flows, initial={f"{name}I": 1})).plot()
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always")
        figure.savefig(io.BytesIO(), format="png")
    assert not given
    left, right = (axes.get_tightbbox() for axes in figure.axes)
    assert 0 <= left.x0 < left.x1 <= right.x0
