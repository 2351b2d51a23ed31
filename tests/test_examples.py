"""The bundled models do what their comments say."""

import pytest

import sojourn


def endemic(name, **changes):
    (state,) = sojourn.analyze(sojourn.load(name).with_parameters(**changes)).endemic
    return state


@pytest.mark.parametrize("name", sojourn.examples())
def test_an_example_cites_its_source_and_gives_no_warning(name):
    model = sojourn.load(name)
    assert "(19" in model.source or "(20" in model.source
    assert model.warnings == ()
    assert (sojourn.analyze(model).r0 > 1) is (name != "control-ode")


@pytest.mark.parametrize(
    ("name", "stable", "unstable"),
    [
        ("scarlet-fever", 10.45, 10.55),
        ("scarlet-fever-exponential", 18.45, 18.55),
        ("scarlet-fever-fixed", 10.25, 10.35),
        ("siqr", 23.75, 23.85),
        ("siqr", 642.5, 641.5),
    ],
)
def test_the_critical_isolation_period(name, stable, unstable):
    assert endemic(name, isolation=stable).stable is True
    assert endemic(name, isolation=unstable).stable is False


# Feng & Thieme (2000b), (7.2): the period is 2 pi sqrt(age at infection * (latent + mean remaining infectious)).
@pytest.mark.parametrize(("name", "years"), [("measles", 2.29), ("rubella", 4.08)])
def test_the_time_between_outbreaks(name, years):
    state = endemic(name)
    assert state.stable
    assert state.oscillation.period / 365.25 == pytest.approx(years, abs=0.02)
