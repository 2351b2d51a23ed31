import pytest

from sojourn._equilibria.results import DiseaseFree, FastDisease, Oscillation, Theorem

GROWING_WAVE = complex(1e-3, 0.01)


def words(result):
    return " ".join(repr(result).split())


def test_outbreaks_recur_where_nothing_is_stable(analysis, endemic):
    text = words(analysis(endemic(GROWING_WAVE)))
    assert "outbreaks recur" in text
    assert "every 1.7 years and double in height every 1.9 years" in text


def test_recurrence_is_not_claimed_where_the_disease_could_settle_or_vanish(analysis, endemic):
    for result in (
        analysis(endemic(GROWING_WAVE), r0=0.9),
        analysis(endemic(GROWING_WAVE), endemic()),
        analysis(endemic(GROWING_WAVE), endemic(stable=None)),
        analysis(endemic(GROWING_WAVE), r0=None),
    ):
        assert "growing waves" in words(result)
        assert "recur" not in words(result)


@pytest.mark.parametrize("oscillation", [None, Oscillation(-0.01, 600), Oscillation(1e-5, 600)])
def test_a_leading_real_root_is_no_wave(analysis, endemic, oscillation):
    assert "unstable: after a small disturbance the disease moves away" in words(
        analysis(endemic(0.02, oscillation=oscillation))
    )


def test_damped_waves_are_mentioned_only_if_they_can_be_seen(analysis, endemic):
    assert "damped waves" in words(analysis(endemic(complex(-1e-3, 0.01))))
    assert "damped waves" not in words(analysis(endemic(complex(-1, 0.01))))


def test_what_is_not_settled_gets_no_verdict(analysis, endemic):
    text = words(analysis(endemic(stable=None, unstable_roots=None), disease_free=DiseaseFree({"S": 1.0}, None)))
    assert "could not be settled" in text
    assert "is stable" not in text
    assert "is unstable" not in text


def test_a_backward_bifurcation_is_explained(analysis, endemic):
    text = words(analysis(endemic(-0.1), endemic(0.1), r0=0.9))
    assert "already established can persist" in text
    assert "Endemic state 1 is stable" in text
    assert "Endemic state 2 is unstable" in text


def test_a_fast_disease_estimate_stands_beside_the_exact_root_and_sets_no_verdict(analysis, endemic):
    text = words(analysis(endemic(complex(-1e-3, 0.01), fast_disease=FastDisease(2e-4, 730.5))))
    assert "1.72 years ... fast-disease estimate of the period - 2 years" in text
    assert "The endemic state is stable" in text
    assert "wrong verdict" in text
    assert "wrong verdict" not in words(analysis(endemic(GROWING_WAVE, fast_disease=FastDisease(2e-4, 730.5))))
    assert "fast-disease" not in words(analysis(endemic()))


@pytest.mark.parametrize("root", [GROWING_WAVE, complex(-1e-3, 0.01)])
def test_a_frozen_state_gives_no_verdict_on_a_seasonal_model(analysis, endemic, root):
    result = analysis(endemic(root), period=365.25)
    assert "With seasons, R0 is 2" in words(result)
    assert "'cycles'" in words(result)
    assert "The endemic state is" not in words(result)
    assert result.to_frame()["equilibrium"].tolist() == ["disease_free", "frozen_endemic"]
    assert "frozen" in result.plot().axes[-1].get_title("left")


def test_asymptotic_theorems_are_kept_apart_from_exact_ones(analysis):
    theorems = Theorem("II", "Theorem 2", "It rings.", True), Theorem("I", "Theorem 1", "It persists.", False)
    exact, asymptotic = words(analysis(theorems=theorems)).split("only in the limit")
    assert "Proved for this model: - It persists. [I, Theorem 1]" in exact
    assert "It rings." in asymptotic


def test_an_unreliable_peak_is_left_out(simulation):
    text = words(simulation([10, 400, 30, 777], reliable_until=2.0))
    assert "only for the first 2 days of 3 days" in text
    assert "777" not in text


def test_a_size_below_its_error_is_given_as_a_bound(simulation):
    text = words(simulation([10, 400, 1.234e-9]))
    assert "under 0.0008" in text
    assert "1.234" not in text


def test_only_a_trough_between_outbreaks_is_called_a_fade_out(simulation):
    assert "falls to 1e-20" in words(simulation([10, 400, 1e-20, 300]))
    assert "less than one person" not in words(simulation([10, 400, 1e-20, 1e-12]))
    assert "less than one person" not in words(simulation([10, 400, 5, 300]))


def test_the_users_text_stays_text(simulation):
    result = simulation(title="<b>bold</b> \x1b[2J\x9b\u202e", notes=("<i>note</i>",))
    assert repr(result).startswith("<b>bold</b> ?[2J??\n")
    page = result._repr_html_()
    assert "&lt;b&gt;bold" in page
    assert "&lt;i&gt;note" in page


def test_a_run_without_cases_says_why(simulation):
    assert "put the first cases under [initial]" in words(simulation((0, 0, 0), infections=0.0))
    assert "[initial]" not in words(simulation(infections=0.0))
    assert "450 new infections. No compartment was found to be infectious" in words(simulation(infected=()))


def test_rounding_makes_no_peak(simulation):
    assert "I 10 10 0 days" in words(simulation((10, 10 + 1e-14, 10)))


def test_a_warning_among_the_notes_has_no_stray_carets(simulation):
    assert "- It is odd. Mend it." in words(simulation(notes=("It is odd.\n    a = b\n        ^\nMend it.",)))
