"""The observed time between outbreaks."""

import json

import numpy as np
import pandas as pd
import pytest

import sojourn
from sojourn._cli import run
from sojourn._fitting.periods.spectrum import frequencies_of, noise_level, sample_of


def of(times, values, **options):
    return sojourn.periodogram(pd.DataFrame({"day": times, "cases": values}), **options)


def wave(times, period):
    return np.cos(2 * np.pi * times / period + 1)


@pytest.mark.parametrize("seed", range(4))
def test_a_pure_wave_at_uneven_times_has_its_exact_period(seed):
    random = np.random.default_rng(seed)
    times, period = random.uniform(0, 1000, 80), random.uniform(30, 400)
    best = of(times, 1e9 + wave(times, period)).peaks[0]
    assert (best.period, best.power) == pytest.approx((period, 1), rel=1e-5)


def test_the_power_is_the_share_that_least_squares_explains():
    random = np.random.default_rng(5)
    times, values = random.uniform(0, 100, 30), random.poisson(9, 30)
    found = of(times, values)
    for period, power in zip(found.periods, found.powers, strict=True):
        design = np.column_stack([np.ones(30), np.cos(2 * np.pi * times / period), np.sin(2 * np.pi * times / period)])
        assert power == pytest.approx(1 - np.linalg.lstsq(design, values)[1][0] / (30 * values.var()), abs=1e-9)


def test_two_waves_come_in_order_and_without_their_side_lobes():
    times = np.arange(0.0, 7000, 14)
    found = of(times, 9 + 2 * wave(times, 730) + wave(times, 200))
    above = [(peak.period, peak.power) for peak in found.peaks if peak.power > found.noise_level]
    assert np.array(above) == pytest.approx(np.array([(730, 0.8), (200, 0.2)]), rel=0.05)


def test_yearly_counts_show_a_cycle_of_two_years():
    frame = pd.DataFrame({"year": range(1940, 1970), "cases": [900, 100] * 15})
    assert sojourn.periodogram(frame).peaks[0].period == pytest.approx(730.5, rel=0.005)


@pytest.mark.parametrize("count", [201, 4000])
def test_a_long_series_has_the_power_of_all_its_values(monkeypatch, count):
    monkeypatch.setattr("sojourn._fitting.periods.spectrum.MOST_POINTS", 200)
    times = np.arange(float(count))
    values = 9 + wave(times, 90) + 3 * wave(times, 7) + np.random.default_rng(1).normal(size=count)
    found = of(times, values)
    for period, power in zip(found.periods[::5], found.powers[::5], strict=True):
        design = np.column_stack([times**0, np.cos(2 * np.pi * times / period), np.sin(2 * np.pi * times / period)])
        left = values - design @ np.linalg.lstsq(design, values, rcond=1e-9)[0]
        assert power == pytest.approx(1 - left.var() / values.var(), abs=1e-9)


def test_the_weekdays_of_a_long_series_give_no_slow_cycle(monkeypatch):
    monkeypatch.setattr("sojourn._fitting.periods.spectrum.MOST_POINTS", 300)
    times = np.arange(2001.0)
    found = of(times, 5 + wave(times, 7))
    assert found.powers.max() < found.noise_level
    assert "Periods under 13.3 days are not searched" in found.notes[0]


def test_one_sharp_outbreak_gets_a_note_and_two_do_not():
    times = np.arange(0.0, 3650, 7)
    first, second = (np.exp(-(((times - peak) / 60) ** 2)) for peak in (900, 2300))
    assert "single outbreak" in of(times, first).notes[0]
    assert not of(times, first + 0.5 * second).notes


def test_noise_passes_its_level_about_one_time_in_twenty():
    samples = [sample_of(np.arange(40.0), values) for values in np.random.default_rng(2).normal(size=(600, 40))]
    passed = [sample.power(frequencies_of(sample)).max() > noise_level(sample, 0.05) for sample in samples]
    assert 0.02 < np.mean(passed) < 0.08


def test_one_outbreak_or_a_running_total_is_not_called_a_cycle():
    times = np.arange(100.0)
    cases = np.exp(-(((times - 40) / 12) ** 2))
    assert "single outbreak" in " ".join(repr(of(times, cases)).split())
    assert "running total" in of(times, cases.cumsum()).notes[0]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([3] * 8, {}, "Every value of `cases` is 3"),
        ([1, 2, 1, None, None, None, 1, 2], {}, "at least 6 values, but `cases` has 5"),
        ([1, 2] * 4, {"column": "deaths"}, "Its columns are `day` and `cases`"),
        ([1, 2] * 4, {"column": "day"}, "holds the times"),
    ],
)
def test_mistakes_are_named(values, options, message):
    with pytest.raises(sojourn.InputError, match=message):
        of(range(8), values, **options)


def test_the_command_reads_weeks_and_writes_its_files(tmp_path, capsys):
    rows = [f"2024,{week},{'X' if week == 9 else 5 + wave(week, 10)}" for week in range(1, 53)]
    data, out, plot = (tmp_path / name for name in ("data.csv", "out.csv", "plot.svg"))
    data.write_text("\n".join(["Title", "YEAR,WEEK,$a_$", *rows]))
    assert run(["periodogram", str(data), "--json", "--out", str(out), "--plot", str(plot)]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["peaks"][0]["period"] == pytest.approx(70, rel=1e-6)
    assert "Left out, with no value of `$a_$`: row 11 (2024-03-03)." in result["notes"]
    curve = pd.read_csv(out)
    assert curve.loc[curve.power.idxmax()].tolist() == [pytest.approx(70), pytest.approx(1), True]
    assert "70 days" in plot.read_text()
    assert run(["periodogram", str(data), "--out", str(data)]) == 2


@pytest.mark.parametrize("step", [1, 7, 365.25 / 12])
@pytest.mark.parametrize("phase", range(4))
def test_two_years_of_data_show_the_seasons(step, phase):
    times = np.arange(0, 728, step)
    found = of(times, np.exp(2 * wave(times + 90 * phase, 365.25)))
    assert found.peaks[0].period == pytest.approx(365.25, rel=0.1)
    assert repr(found).startswith("The strongest period")


def test_a_cycle_that_is_not_seen_twice_is_not_denied():
    times = np.arange(0.0, 500, 7)
    assert "a part of a longer cycle" in " ".join(repr(of(times, wave(times, 365.25))).split())
