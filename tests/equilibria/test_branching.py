"""The outbreak probability, against closed forms, quadrature and a simulated branching process."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from sojourn import InputError, Model, analyze, simulate

GAMMA = "gamma(mean=5, shape=4)"
PERIOD = stats.gamma(4, scale=1.25)


def analysed(flows, initial=None, **more):
    return analyze(Model(flows=flows, initial=initial or {"S": 999, "I": 1}, **more))


def chance(flows, initial=None, **more):
    return analysed(flows, initial, **more).outbreak_probability


def sir(force, after):
    return {"S -> I": {"infection": force}, "I -> R": {"after": after}}


def root(implied, low=1e-4):
    """The positive solution of `u = implied(u)`."""
    return optimize.brentq(lambda u: implied(u) / u - 1, low, 1, xtol=1e-15)


def quad(function, low=0.0, high=80.0):
    return integrate.quad(function, low, high, epsabs=1e-13, epsrel=1e-12, limit=200)[0]


def near(value):
    return pytest.approx(value, abs=1e-10)


def gamma_laplace(z):
    return (1 + 1.25 * z) ** -4


def for_gamma(beta):
    return root(lambda u: -math.expm1(-4 * math.log1p(1.25 * beta * u)), 1e-14)


@pytest.mark.parametrize("number", [0.5, 1, 1 + 1e-9, 1 + 1e-5, 1.1, 3, 1e4])
def test_exponential(number):
    found = chance(sir(f"{number} / 5 * I / N", "exponential(mean=5)"))
    assert found == (pytest.approx(1 - 1 / number, abs=1e-11) if number > 1 else 0)


@pytest.mark.parametrize("number", [1.01, 2, 30])
def test_fixed(number):
    expected = 1 + special.lambertw(-number * math.exp(-number)).real / number
    assert chance(sir(f"{number} / 5 * I / N", "fixed(5)")) == near(expected)


@pytest.mark.parametrize("reading", ["I", "weighted(I, 1 + 0 * age)", "(2 * I - weighted(I, age >= 0))"])
@pytest.mark.parametrize("beta", [0.2 + 1e-9, 0.2001, 0.4, 50])
def test_gamma(beta, reading):
    assert chance(sir(f"{beta} * {reading} / N", GAMMA)) == near(for_gamma(beta))


def test_it_is_for_the_clean_start():
    assert chance(sir("0.8 * I / N", GAMMA), {"S": 490, "I": 10, "R": 500}) == near(for_gamma(0.4))


def test_competing_clocks_in_a_chain_with_deaths():
    flows = {
        "S -> E": {"infection": "(0.5 * I + 0.2 * H) / N"},
        "E -> I": {"after": "fixed(3)"},
        "I -> H": {"after": "weibull(shape=2, scale=4)"},
        "I -> R": {"after": GAMMA},
        "H -> R": {"after": "fixed(6)"},
    }
    admission, mu = stats.weibull_min(2, scale=4), 0.01

    def implied(u):
        z, later = 0.5 * u + mu, 0.2 * u + mu
        in_hospital = 0.2 * u * -math.expm1(-6 * later) / later
        rest = quad(
            lambda a: math.exp(-z * a) * PERIOD.sf(a) * (0.5 * u * admission.sf(a) + in_hospital * admission.pdf(a))
        )
        return math.exp(-3 * mu) * rest

    assert chance(flows, population={"life_expectancy": 100}) == near(root(implied))


def test_branches_and_relapse():
    flows = {
        "S -> I": {"infection": "0.3 * I / N"},
        "I -> L": {"after": GAMMA, "probability": 0.4},
        "I -> R": {"after": "fixed(2)", "probability": 0.6},
        "L -> I": {"rate": 0.03},
        "L -> R": {"rate": 0.01},
    }

    def implied(u):
        once = 0.4 * gamma_laplace(0.3 * u)
        return 1 - (0.6 * math.exp(-0.6 * u) + 0.25 * once) / (1 - 0.75 * once)

    assert chance(flows) == near(root(implied))


def test_a_dead_end_counts_however_it_is_written():
    direct = sir("0.4 * I / N", GAMMA) | {"S -> A": {"infection": "0.6 * I / N"}}
    branched = {
        "S -> E": {"infection": "I / N"},
        "E -> I": {"after": "fixed(1)", "probability": 0.4},
        "E -> A": {"after": "fixed(1)", "probability": 0.6},
        "I -> R": {"after": GAMMA},
    }
    assert chance(direct) == near(0.4 * for_gamma(0.4))
    assert chance(branched) == near(0.4 * for_gamma(0.4))


def test_hosts_and_vectors():
    flows = {
        "S -> I": {"infection": "0.0006 * W"},
        "I -> R": {"rate": 0.2},
        "V -> W": {"infection": "0.0001 * I"},
        "W -> X": {"rate": 0.1},
    }
    to_vectors, to_hosts = 2.5, 6.0
    excess = to_vectors * to_hosts - 1
    host, vector = excess / (to_hosts * (to_vectors + 1)), excess / (to_vectors * (to_hosts + 1))
    expected = np.average([host, vector], weights=np.sqrt([to_hosts, to_vectors]))
    assert chance(flows, {"S": 999, "I": 1, "V": 5000}) == near(expected)


def strains(first, second):
    return sir(f"{first} * I / N", GAMMA) | {"S -> J": {"infection": second}, "J -> R": {"rate": 0.2}}


def test_the_dominant_strain_is_drawn():
    assert chance(strains(0.4, "0.39 * J / N")) == near(for_gamma(0.4))
    assert chance(strains(0.4, "0.41 * J / N")) == near(1 - 0.2 / 0.41)


def test_a_strain_that_seeds_another():
    second = 1 - 0.2 / 0.3
    first = root(lambda u: 1 - gamma_laplace(0.4 * u + 0.1 * second))
    assert chance(strains(0.4, "(0.3 * J + 0.1 * I) / N")) == near((first + second) / 2)


@pytest.mark.parametrize("count", [3, 60])
def test_groups(count):
    generator = np.random.default_rng(count)
    contacts, sizes = generator.uniform(0, 2 / count, (count, count)), generator.uniform(500, 2000, count)
    means = generator.uniform(3, 7, count)
    found = chance(
        sir("0.4 * mix(I / N)", "gamma(mean=days, shape=4)"),
        {"I": 1},
        groups={"names": [f"g{i}" for i in range(count)], "contacts": contacts.tolist()},
        population={"size": sizes.tolist()},
        parameters={"days": means.tolist()},
    )
    matrix, u = 0.4 * sizes[:, None] * contacts / sizes * means, np.ones(count)
    for _ in range(500):
        u = 1 - (1 + u @ matrix / 4) ** -4
    values, vectors = np.linalg.eig(matrix)
    assert found == near(np.average(u, weights=vectors[:, values.real.argmax()].real))


@pytest.mark.parametrize("beta", [0.5, 1, 200])
def test_weighted_infectivity(beta):
    def implied(u):
        return quad(lambda a: PERIOD.pdf(a) * -math.expm1(-beta * u * 4 * special.gammainc(2, a / 2)))

    assert chance(sir(f"{beta} * weighted(I, age * exp(-age / 2)) / N", GAMMA)) == near(root(implied))


@pytest.mark.parametrize("weight", ["exp(-age / 2)", "age^4 * exp(-age) / 12", "4 * (1 + age)^-3"])
def test_infectivity_that_fades_in_a_stay_without_end(weight):
    found = chance({"S -> I": {"infection": f"weighted(I, {weight}) / N"}})
    assert found == near(1 + special.lambertw(-2 * math.exp(-2)).real / 2)


@pytest.mark.parametrize("isolation", ["0.1", "0.1 * S / N"])
@pytest.mark.parametrize("beta", [0.3, 0.6, 40])
def test_isolation_that_keeps_the_age(beta, isolation):
    flows = sir(f"{beta} * (I + 0.3 * H) / N", GAMMA)
    flows |= {"I -> H": {"rate": isolation, "keep_age": True}, "H -> R": {"after": GAMMA}}

    def implied(u):
        free, held = beta * u + 0.1, 0.3 * beta * u
        return 1 - gamma_laplace(free) - 0.1 * (gamma_laplace(held) - gamma_laplace(free)) / (free - held)

    assert chance(flows) == near(root(implied))


@pytest.mark.parametrize("after", ["gamma(mean=5, shape=0.2)", "lognormal(meanlog=1, sdlog=1.5)", "fixed(5)"])
def test_moves_that_change_nothing(after):
    flows = sir("0.4 * (I + H + weighted(G, age >= 0)) / N", after)
    flows |= {"I -> H": {"rate": 0.3, "keep_age": True}, "H -> G": {"rate": 500, "keep_age": True}}
    flows |= {"H -> R": {"after": after}, "G -> R": {"after": after}}
    found, plain = analysed(flows), analysed(sir("0.4 * I / N", after))
    assert found.outbreak_probability == near(plain.outbreak_probability)
    assert found.r_initial == pytest.approx(plain.r_initial, rel=1e-11)


def test_those_who_move_at_age_zero_are_newcomers():
    flows = sir("(I + H) / N", GAMMA) | {"H -> R": {"after": "mixture([fixed(0), fixed(4)], weights=[0.3, 0.7])"}}
    kept, restarted = ({"I -> H": {"after": "chance(0.5, fixed(0))", "keep_age": keep}} for keep in (True, False))
    assert chance(flows | kept) == near(chance(flows | restarted))


def test_kept_ages_with_other_clocks_and_weights():
    """Isolation comes at the age 3, and ends between the ages 2 and 9. A last stage follows."""
    flows = sir("(0.2 * weighted(I, age) + 0.05 * weighted(H, 9 - age) + 0.1 * C) / N", GAMMA) | {
        "I -> H": {"after": "fixed(3)", "keep_age": True},
        "H -> C": {"after": "uniform(min=2, max=9)"},
        "C -> R": {"rate": 0.5},
    }

    def implied(u):
        early = quad(lambda a: PERIOD.pdf(a) * math.exp(-0.1 * u * a * a), 0, 3)
        late = quad(lambda a: math.exp(-0.025 * u * (36 - (9 - a) ** 2)) / 6, 3, 9)
        return 1 - early - PERIOD.sf(3) * math.exp(-0.9 * u) * late / (1 + 0.2 * u)

    assert chance(flows) == near(root(implied))


def test_against_a_simulated_branching_process():
    flows = sir("(0.25 * weighted(I, min(age, 2)) + 0.15 * H) / N", GAMMA) | {
        "I -> H": {"after": "lognormal(meanlog=1, sdlog=0.5)", "keep_age": True},
        "H -> R": {"after": "weibull(shape=2, scale=8)"},
    }
    generator, runs, large = np.random.default_rng(1), 40_000, 40
    cases = np.ones(runs, dtype=int)
    while len(going := np.flatnonzero((cases > 0) & (cases < large))):
        owners = np.repeat(going, cases[going])
        recovery, isolation = generator.gamma(4, 1.25, len(owners)), generator.lognormal(1, 0.5, len(owners))
        release = 8 * np.sqrt((isolation / 8) ** 2 + generator.exponential(size=len(owners)))
        free = np.minimum(recovery, isolation)
        mean = 0.25 * np.where(free < 2, free**2 / 2, 2 * free - 2) + 0.15 * (isolation < recovery) * (release - free)
        cases[going] = np.bincount(owners, generator.poisson(mean), runs)[going]
    assert chance(flows) == pytest.approx((cases > 0).mean(), abs=4 * 0.5 / math.sqrt(runs))


@pytest.mark.parametrize(
    ("flows", "more", "reason"),
    [
        (strains(0.4, "0.4 * J / N"), {}, "same reproduction number"),
        ({"S -> I": {"infection": "0.4 * I / N"}}, {}, "no finite `r_initial`"),
        (sir("weighted(I, 25 - age) / N", GAMMA), {}, "lower a force of infection"),
        (sir("0.4 * I / N", GAMMA) | {"R -> C": {"rate": 1}, "S -> A": {"infection": "C / N"}}, {}, "infinitely many"),
        (sir("0.4 * (1 + 0.1 * cos(2 * pi * t / 20)) * I / N", GAMMA), {"period": 20}, "with seasons"),
    ],
)
def test_where_there_is_none(flows, more, reason):
    found = analysed(flows, **more)
    assert found.outbreak_probability is None
    assert any(note.startswith("No outbreak probability") and reason in note for note in found.notes)


def seir(force):
    return {"S -> E": {"infection": force}, "E -> I": {"after": "fixed(2)"}, "I -> R": {"after": "fixed(5)"}}


@pytest.mark.parametrize("force", ["(0.5 * I - 2 * E) / N", "(0.1 * E - 0.5 * I) / N", "(0.5 * I - 0.001 * S) / N"])
def test_a_force_with_terms_of_both_signs_that_turns_negative_is_refused(force):
    with pytest.raises(InputError, match='"S -> E" is negative'):
        analysed(seir(force))


def test_a_weight_that_is_negative_on_the_whole_gives_no_number():
    found = analysed(seir("0.5 * weighted(I, 1 - age) / N"))
    assert (found.r0, found.r_initial, found.outbreak_probability, found.final_size) == (None,) * 4
    assert any("lower a force of infection more than they raise it" in note for note in found.notes)


@pytest.mark.parametrize(
    ("force", "r0"),
    [("I - weighted(I, age < 2)", 3), ("N - S - E - R", 5), ("max(0, I - 0.1 * E)", 4.8), ("I * (1 - E / N)", 5)],
)
def test_a_negative_term_that_leaves_the_force_positive_is_allowed(force, r0):
    assert analysed(seir(f"({force}) / N")).r0 == pytest.approx(r0)


def test_a_model_that_changes_is_frozen():
    found = analyze(Model(flows=sir("(0.4 + 0.01 * t) * I / N", GAMMA), initial={"S": 999, "I": 1}), at=20)
    assert found.outbreak_probability == near(for_gamma(0.6))
    assert any("outbreak probability is that of the frozen model" in note for note in found.notes)


def test_imported_cases_are_left_out():
    found = analysed(sir("0.4 * I / 1000 + 1e-6", GAMMA))
    assert found.outbreak_probability == near(for_gamma(0.4))
    assert any("further imported cases" in note for note in found.notes)


def test_summary_and_table():
    found = analysed(sir("0.4 * I / N", "exponential(mean=5)"))
    assert "The chance that the initial case starts such an outbreak is 50" in " ".join(str(found).split())
    assert found.to_frame()["outbreak_probability"].tolist() == [near(0.5)]


@pytest.mark.parametrize(("rate", "is_noted"), [("0.1 + 0.2 * (I > 0)", True), ("0.3 / (1 + I / 500)", False)])
def test_a_hazard_that_one_case_changes_gets_a_note(rate, is_noted):
    notes = analysed({"S -> I": {"infection": "0.5 * I / N"}, "I -> R": {"rate": rate}}).notes
    assert any("A single case already changes" in note for note in notes) == is_noted


@pytest.mark.parametrize(
    "force",
    ["weighted(I, 2.6 - age)", "weighted(I, age - 1)", "(2.6 * I - weighted(I, age))", "weighted(I, cos(age) + 0.5)"],
)
@pytest.mark.parametrize("seasons", [False, True])
def test_an_infectivity_that_is_negative_at_some_ages_gives_no_number(force, seasons):
    factor, more = ("(1 + 0.1 * cos(2 * pi * t / 20))", {"period": 20}) if seasons else ("1", {})
    found = analysed(seir(f"{factor} * {force} / N"), **more)
    assert (found.r0, found.r_initial, found.generation_time, found.final_size) == (None,) * 4
    assert any("`weighted(...)`" in note for note in found.notes)


def test_such_an_outbreak_can_grow_although_its_infectivity_sums_to_less_than_1():
    model = Model(flows=sir("weighted(I, 2.6 - age) / N", "fixed(5)"), initial={"S": 1e15, "I": 1})
    ill = simulate(model, until=8, every=1).sizes["I"]
    # The total is 0.5. The Euler-Lotka equation is 2.6 r - 1 + (2.4 r + 1) exp(-5 r) = r².
    assert math.log(ill[-1] / ill[-2]) == pytest.approx(1.3 + math.sqrt(0.69), rel=1e-3)
    assert analyze(model).disease_free.stable is None


def test_a_weight_that_is_negative_only_at_ages_that_nobody_reaches_is_allowed():
    assert analysed(seir("weighted(I, 5 - age) / N")).r0 == pytest.approx(12.5)


def test_an_absurd_reproduction_number_is_not_said_to_die_out():
    found = analysed(sir("1e300 * I / N", GAMMA))
    assert (found.r0, found.final_size) == pytest.approx((5e300, 1))
    assert [("too fast" in note, "too large" in note) for note in found.notes] == [(True, False), (False, True)]
