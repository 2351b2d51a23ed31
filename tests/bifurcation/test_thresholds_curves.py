"""Curves of thresholds in two parameters, and the regions between them."""

import numpy as np
import pytest
from matplotlib.path import Path

import sojourn
from sojourn._bifurcation.crossings import curves
from sojourn._bifurcation.crossings.regions import polygons
from sojourn._bifurcation.thresholds import thresholds


@pytest.fixture(autouse=True)
def _few_lines(monkeypatch):
    """Fewer lines find no more, and take less time."""
    monkeypatch.setattr(curves, "CELLS", 1)


def sis(force):
    flows = {"S -> I": {"infection": force}, "I -> S": {"rate": 0.1}}
    return sojourn.Model(parameters={"p": 1, "q": 1}, flows=flows, initial={"S": 990, "I": 10})


def outcome_at(result, *point):
    (region,) = (
        each for each in result.regions if Path(np.column_stack([*each.outline.values()])).contains_point(point)
    )
    return region.disease_free_stable, region.endemic_stable


def test_figure_1_of_the_1995_paper():
    model = sojourn.load("siqr")
    result = thresholds(model, {"isolation": (20, 800), "R0": (6, 13)})
    (curve,) = result.curves
    isolation, r0 = curve.values.values()
    assert result.complete
    assert (curve.kind, round(r0.max(), 1)) == ("hopf", 12.3)
    assert r0.max() > 12.33
    for index in (0, r0.argmax(), -1):
        wave = sojourn.analyze(model.with_parameters(isolation=isolation[index], R0=r0[index])).endemic[0].oscillation
        assert abs(wave.growth_rate) < 1e-13
        assert curve.period[index] == pytest.approx(wave.period, rel=1e-8)
    assert min(r0[0], r0[-1]) == 6
    found = [outcome_at(result, *point)[1] for point in ((23, 6.4), (25, 6.4), (630, 6.4), (660, 6.4), (82, 12.4))]
    assert found == [(True,), (False,), (False,), (True,), (True,)]


def test_a_curve_of_folds_ends_on_the_curve_of_invasion():
    result = thresholds(sis("p / 10 * I / N * (1 + q * I / N)"), {"p": (0.4, 1.5), "q": (0.5, 5)})
    found = {curve.kind: curve.values for curve in result.curves}
    assert result.complete
    assert len(result.curves) == 2
    assert found["invasion"]["p"] == pytest.approx(1)
    p, q = found["fold"].values()
    assert p == pytest.approx(4 * q / (1 + q) ** 2, rel=1e-8)
    assert (q.min(), q.max()) == pytest.approx((1, 5), rel=3e-3)
    assert outcome_at(result, 0.6, 4) == (True, ())
    assert outcome_at(result, 0.7, 4) == (True, (True, False))
    assert outcome_at(result, 1.1, 4) == (False, (True,))


def test_a_closed_curve_that_no_line_of_the_grid_meets():
    result = thresholds(sis("0.101 / (1 + (p - 2)^2 + (q - 3)^2) * I / N"), {"p": (1, 3.5), "q": (2, 5)})
    (curve,) = result.curves
    p, q = curve.values.values()
    assert np.hypot(p - 2, q - 3) == pytest.approx(0.1, rel=1e-8)
    assert abs(np.diff(np.unwrap(np.arctan2(p - 2, q - 3))).sum()) == pytest.approx(2 * np.pi)
    assert outcome_at(result, 2.01, 3.01) == (False, (True,))


def test_polygons_fill_the_box_and_no_curve_crosses_them():
    angles = np.linspace(0.3, 0.3 + 2 * np.pi, 60)
    circle, slant = 1 + 0.5 * np.column_stack([np.cos(angles), np.sin(angles)]), np.array([[0, 0.4], [3, 1.9]])
    circle[-1] = circle[0]
    found = polygons([circle, slant], np.array([3.0, 2.0]))
    points = np.random.default_rng(0).uniform(size=(2000, 2)) * [3, 2]
    inside = np.array([Path(polygon.corners).contains_points(points) for polygon in found])
    assert (inside.sum(axis=0) == 1).all()
    for polygon, own in zip(found, inside, strict=True):
        some = np.vstack([points[own], polygon.centre])
        assert len(set(zip(Path(circle).contains_points(some), some[:, 1] > 0.4 + some[:, 0] / 2, strict=True))) == 1
