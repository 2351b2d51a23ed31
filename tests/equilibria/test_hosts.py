"""Vectors, reservoirs and several hosts: what counts as infected, and which reproduction number is which."""

import math

import numpy as np
import pytest

from sojourn import Model, analyze, check, simulate

GAMMA = {"after": "gamma(mean=5, shape=4)"}


def words(result):
    return " ".join(str(result).split())


def malaria(kind="infection", bites="0.15", **more):
    flows = {
        "Sh -> Ih": {"infection": f"{bites} * Iv / (Sh + Ih)"},
        "Ih -> Sh": {"rate": 0.01},
        "Sv -> Ev": {kind: "0.15 * Ih / (Sh + Ih)"},
        "Ev -> Iv": {"after": "fixed(10)"},
        **{f"{name} -> dead": {"rate": 0.1} for name in ("Sv", "Ev", "Iv")},
    }
    population = {"births": 200, "born_into": {"Sv": 1}}
    return Model(flows=flows, population=population, initial={"Sh": 999, "Ih": 1, "Sv": 2000}, **more)


# The infectious mosquitoes from one person, and the people from one such mosquito.
MOSQUITOES, PEOPLE = 0.15 * 2 * 100 * math.exp(-1), 0.15 * 10


@pytest.mark.parametrize("kind", ["infection", "rate"])
def test_macdonalds_number_and_bartletts_chance(kind):
    found = analyze(malaria(kind))
    macdonald = MOSQUITOES * PEOPLE
    assert found.r0 == found.r_initial == pytest.approx(math.sqrt(macdonald))
    assert found.type_reproduction_numbers == pytest.approx(dict.fromkeys(["Ih", "Ev", "Iv"], macdonald))
    assert found.outbreak_probability_from_initial == pytest.approx((macdonald - 1) / (macdonald + PEOPLE))
    assert "square root of 16.6" in words(found)
    assert "the initial case starts a large outbreak is 86.2%" in words(found)
    assert "import" not in words(found)
    # Only the mosquitoes are born, and their age is not that of the cases.
    assert found.endemic[0].mean_age_of_cases is None
    assert [name for name, each in check(malaria(kind)).compartments.items() if each.infectious] == ["Ih", "Iv"]


def test_a_vector_by_rate_changes_no_number_with_seasons_or_along_a_run():
    models = [malaria(kind, "0.15 * (1 + 0.5 * cos(2 * pi * t / 50))", period=50) for kind in ("infection", "rate")]
    declared, by_rate = map(analyze, models)
    assert by_rate.r0 == pytest.approx(declared.r0, rel=1e-6)
    assert by_rate.type_reproduction_numbers is None
    declared, by_rate = (simulate(model, until=50).reproduction_number for model in models)
    assert by_rate == pytest.approx(declared, rel=1e-5)


def two_hosts(direct):
    flows = {
        "S -> E": {"infection": "2e-4 * Iv"},
        "E -> I": GAMMA,
        "I -> R": GAMMA,
        "Sb -> Ib": {"infection": f"1e-4 * Iv + {direct} * Ib / 500"},
        "Ib -> Rb": {"after": "fixed(4)"},
        "Sd -> Id": {"infection": "1e-4 * Iv"},
        "Sv -> Iv": {"infection": "1e-4 * I + 2e-5 * Ib"},
        "Iv -> Rv": {"rate": 0.1},
    }
    return analyze(Model(flows=flows, initial={"S": 1000, "Sb": 500, "Sd": 100, "Sv": 2999, "Iv": 1}))


def test_type_numbers_of_several_hosts():
    by_people, by_birds, among_birds = 1.5 * 2, 0.24 * 0.5, 0.4
    assert two_hosts(0.1).type_reproduction_numbers == pytest.approx(
        {
            **dict.fromkeys("EI", by_people / (1 - by_birds / (1 - among_birds))),
            "Ib": None,
            "Id": 0,
            "Iv": by_people + by_birds / (1 - among_birds),
        }
    )
    sustained = two_hosts(0.3)
    assert [name for name, number in sustained.type_reproduction_numbers.items() if number is not None] == ["Id"]
    assert "the other types of case sustain the infection" in words(sustained)
    assert "square root" not in words(sustained)


def test_a_type_spans_its_groups():
    flows = {
        "S -> I": {"infection": "1e-4 * mix(V)"},
        "I -> R": GAMMA,
        "U -> V": {"infection": "2e-4 * I"},
        "V -> W": {"rate": 0.1},
    }
    contacts = np.array([[3.0, 1.0], [0.5, 2.0]])
    initial = {"S": [1000, 400], "U": [2000, 3000]}
    found = analyze(Model(flows=flows, groups={"contacts": contacts.tolist()}, initial=initial))
    rounds = np.diag(initial["S"]) @ contacts @ np.diag(initial["U"]) * 1e-4 * 10 * 2e-4 * 5
    assert found.type_reproduction_numbers == pytest.approx(dict.fromkeys("IV", np.linalg.eigvals(rounds).max()))


def test_one_type_has_r0_and_no_word_of_hosts():
    flows = {"S -> E": {"infection": "0.5 * I / N"}, "E -> I": GAMMA, "I -> R": GAMMA}
    found = analyze(Model(flows=flows, initial={"S": 999, "E": 1}))
    assert found.type_reproduction_numbers == pytest.approx({"E": 2.5, "I": 2.5})
    assert "type" not in words(found)


HOSTS = {"S -> I": {"infection": "1e-5 * W + 1e-5 * I"}, "I -> R": GAMMA, "R -> S": {"rate": 0.01}}
RESERVOIRS = {
    "shed": {
        "flows": {**HOSTS, "W -> dead": {"rate": 0.5}},
        "population": {"births": "2 * I", "born_into": {"W": 1}},
        "initial": {"S": 9999, "I": 1, "W": 3},
    },
    "from a pool": {
        "flows": {**HOSTS, "P -> W": {"rate": "2 * I / P"}, "W -> P": {"rate": 0.5}},
        "initial": {"S": 9999, "I": 1, "W": 3, "P": 1e5},
    },
}


@pytest.mark.parametrize("keys", RESERVOIRS.values(), ids=RESERVOIRS)
def test_a_reservoir_is_part_of_the_chain_of_infection(keys):
    found, direct, indirect = analyze(Model(**keys)), 0.5, 2 * 5 * 0.1 / 0.5
    assert found.type_reproduction_numbers["I"] == pytest.approx(direct + indirect)
    assert found.r0 == pytest.approx(direct / 2 + math.sqrt(direct**2 / 4 + indirect))
    assert "import" not in words(found)
    (state,) = found.endemic
    assert (state.sizes["S"], state.stable) == (pytest.approx(1e4 / (direct + indirect)), True)
    run = simulate(Model(**keys), until=3000, every=1000)
    assert run.sizes["I"][-1] == pytest.approx(state.sizes["I"], rel=1e-4)
    assert run.reproduction_number[[0, -1]] == pytest.approx([found.r0, 1], rel=1e-3)


def test_a_reservoir_that_is_also_fed_from_outside_has_no_r0():
    found = analyze(Model(**RESERVOIRS["shed"] | {"population": {"births": "2 * I + 1", "born_into": {"W": 1}}}))
    assert (found.r0, found.r_initial) == (None, pytest.approx(analyze(Model(**RESERVOIRS["shed"])).r0))
    assert "Infections arrive even when nobody is infected" in words(found)


def test_an_animal_reservoir_infected_by_a_rate_has_its_own_r0():
    flows = {"S -> I": {"infection": "1e-5 * Ia"}, "I -> R": GAMMA, "Ia -> Sa": {"rate": 0.1}}
    flows["Sa -> Ia"] = {"rate": "0.3 * Ia / (Sa + Ia)"}
    found = analyze(Model(flows=flows, initial={"S": 1e4, "Sa": 999, "Ia": 1}))
    assert (found.r0, found.outbreak_probability_from_initial) == pytest.approx((3, 2 / 3))
    assert found.final_size is None


@pytest.mark.parametrize(
    "more",
    [
        {"S -> Q": {"rate": "D / N"}, "Q -> S": GAMMA},
        {"E -> J": {"rate": "D / N"}, "J -> R": GAMMA},
    ],
    ids=["quarantine", "tracing"],
)
def test_those_who_only_set_off_control_are_not_infectious(more):
    flows = {"S -> E": {"infection": "(I + J) / N"}, "E -> I": GAMMA, "I -> J": GAMMA, "J -> D": GAMMA, **more}
    found = check(Model(flows=flows, initial={"S": 999, "I": 1}))
    assert [name for name, each in found.compartments.items() if each.infectious] == ["I", "J"]


def test_the_final_size_spares_a_population_without_cases():
    flows = {"S -> I": {"infection": "I / 2000"}, "I -> R": GAMMA, "U -> V": {"infection": "V / 1000"}, "V -> W": GAMMA}
    model = Model(flows=flows, initial={"S": 1000 - 1e-6, "I": 1e-6, "U": 1000})
    assert analyze(model).final_size == pytest.approx(simulate(model, until=300).infections / 2000, rel=1e-5)


def test_two_towns_are_not_two_kinds_of_host():
    flows = {f"S{town} -> I{town}": {"infection": f"(0.3 * I{town} + 0.05 * (Ia + Ib)) / 5000"} for town in "ab"}
    found = analyze(Model(flows=flows | {"Ia -> Ra": GAMMA, "Ib -> Rb": GAMMA}, initial={"Sa": 5000, "Sb": 5000}))
    assert found.r0 == pytest.approx(5 * (0.3 + 2 * 0.05))
    assert "kind of host" not in words(found)
