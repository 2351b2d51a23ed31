"""What the page says, and that it is written whole or not at all."""

import base64
import html
import itertools
import math
import random
import re
import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest
import scipy.optimize
import scipy.stats

import sojourn
from sojourn._cli import run
from sojourn._report import anatomy, figures, findings
from sojourn._report.diagram import diagram_of
from sojourn._report.horizon import horizon

SIR = """
[parameters]
beta = 0.4
[flows]
"S -> I" = { infection = "beta * I / N" }
"I -> R" = { after = "fixed(5)" }
[initial]
S = 9990
I = 10
"""
DECAY = """
[parameters]
stay = 3
[flows]
"I -> R" = { after = "gamma(mean=stay, shape=2)" }
[initial]
I = 1000
[fit.estimate]
stay = [1, 20]
[fit.observe]
ill = { size = "I", noise = "poisson" }
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sir.toml").write_text(SIR)


def parts(path="r.html"):
    """The words of each section, by its title."""
    found = re.findall(r"<h2>(.*?)</h2>(.*?)</section>", Path(path).read_text(encoding="utf-8"), re.DOTALL)
    return {title: " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split()) for title, body in found}


def verbatim(name):
    page = Path("r.html").read_text(encoding="utf-8")
    return html.unescape(re.search(f'<pre id="{name}">\n?(.*?)</pre>', page, re.DOTALL)[1])


def test_scarlet_fever_has_the_verdict_and_the_threshold():
    assert run(shlex.split("report scarlet-fever --until 3y --vary isolation=8:12 --out r.html")) == 0
    page = parts()
    assert list(page) == [
        *("Verdict", "Flows", "Durations", "R0 and its parts", "Equilibria and roots", "Trajectory"),
        *("Cycles", "With exponential durations", "Thresholds", "To reproduce this page"),
    ]
    assert "endemic state is unstable" in page["Verdict"]
    assert re.search(r"Hopf point 10\.4[5-9] days", page["Thresholds"])
    assert "the endemic state would be stable" in page["Verdict"]
    assert "Waves recur every 10.6 years" in page["Verdict"]
    assert "in the long run repeats every 10.6 years steady" in page["With exponential durations"]
    growth = sojourn.analyze(sojourn.load("scarlet-fever")).endemic[0].oscillation.growth_rate
    assert f"growth rate per year period endemic {365.25 * growth:.3g} 1.72 years" in page["Equilibria and roots"]
    assert verbatim("model") == sojourn.examples("scarlet-fever")
    assert verbatim("command").startswith("sojourn report scarlet-fever.toml ")
    assert f"Sojourn {sojourn.__version__}" in page["To reproduce this page"]


def test_the_exponential_column_has_the_values_of_the_ode():
    sojourn.report(sojourn.load("sir.toml"), "r.html")
    text = parts()["With exponential durations"]
    growth = scipy.optimize.brentq(lambda rate: 0.4 * (1 - math.exp(-5 * rate)) - rate, 0.01, 1)
    assert f"small outbreak {math.log(2) / growth:.3g} days {math.log(2) / (0.4 - 0.2):.3g} days" in text
    peak = 10_000 - 5000 * (1 + math.log(9990 / 5000))
    assert re.search(rf"most infected at an output time [\d,]+ {peak:,.0f} ", text)


def test_the_command_in_the_page_makes_the_same_page():
    Path("sir.toml").write_text(SIR + "[scenarios]\nmasks = { beta = 0.25 }\n")
    assert run(["report", "sir.toml", "--set", "beta=3 / 5 days", "--until", "12w", "--out", "r.html"]) == 0
    assert "R0 is 3:" in parts()["Verdict"]
    assert "fewest are under masks" in parts()["Scenarios"]
    Path("sir.toml").write_text(verbatim("model"))
    assert run(shlex.split(verbatim("command"))[1:]) == 0
    assert Path("report.html").read_bytes() == Path("r.html").read_bytes()


def test_with_data_the_page_describes_the_fitted_model():
    Path("decay.toml").write_text(DECAY)
    rows = [f"{day},{1000 * scipy.stats.gamma(2, scale=2.5).sf(day):.0f}" for day in (2, 5, 10)]
    Path("ill.csv").write_text("\n".join(["day,ill", *rows]))
    assert run(shlex.split("report decay.toml --data ill.csv --time day --out r.html")) == 0
    page = parts()
    assert re.search(r"I: .*mean stay (5|4\.99|5\.01) days", page["Flows"])
    assert "at its estimates" in page["Verdict"]
    assert "3 of 3" in page["Fit"]
    assert "would have other estimates" in page["With exponential durations"]
    assert re.search(r"--data ill.csv --time day --seed \d+", verbatim("command"))


def test_a_part_that_fails_gives_way_to_the_reason(monkeypatch):
    def fail(model):
        raise sojourn.SolverError("No <root> was found.")

    monkeypatch.setattr(findings, "analyze", fail)
    with pytest.warns(UserWarning, match="not computed. No <root>"):
        sojourn.report(sojourn.load("sir.toml"), "r.html")
    assert "could not be computed. No <root> was found." in parts()["Verdict"]
    assert "new infections" in parts()["Trajectory"]


def test_a_model_that_no_file_can_hold_is_still_reported():
    model = sojourn.Model(flows={"I -> R": {"after": scipy.stats.rayleigh(scale=3)}}, initial={"I": 100})
    with pytest.warns(UserWarning, match="cannot be reproduced without your code"):
        sojourn.report(model, "r.html")
    assert "a model file has no way to write" in parts()["To reproduce this page"]
    assert "model.toml" not in Path("r.html").read_text(encoding="utf-8")


def test_a_model_built_in_python_is_reproduced_from_the_page():
    flows = {"S -> I": {"infection": "beta * I / N"}, "I -> R": {"after": scipy.stats.gamma(3, scale=2)}}
    model = sojourn.Model(flows=flows, parameters={"beta": 1}, initial={"S": 990, "I": 10}).with_parameters(beta=1 / 3)
    sojourn.report(model, "r.html", until="8 weeks")
    Path("model.toml").write_text(verbatim("model"))
    assert run(shlex.split(verbatim("command"))[1:]) == 0
    assert parts("report.html") == parts()


@pytest.mark.parametrize(
    ("module", "name", "title"),
    [(findings, "check", "Flows"), (figures, "clocks_figure", "Durations"), (anatomy, "r0", "R0 and its parts")],
)
def test_even_a_fault_of_our_own_costs_only_its_part(monkeypatch, module, name, title):
    monkeypatch.setattr(module, name, lambda *_: 1 / 0)
    with pytest.warns(UserWarning, match=f"{title}: not computed.*ZeroDivisionError"):
        sojourn.report(sojourn.load("sir.toml"), "r.html", until=10)
    assert [each for each, text in parts().items() if "could not be computed" in text] == [title]


def test_without_infection_the_compartments_are_set_beside_exponential_ones():
    flows = {"A -> B": {"after": "fixed(4)"}, "B -> C": {"after": "fixed(4)"}}
    sojourn.report(sojourn.Model(flows=flows, initial={"A": 1000}), "r.html", until=20)
    page = parts()
    assert "R0 and its parts" not in page
    assert "says nothing of spread" in page["Verdict"]
    assert "endemic" not in page["With exponential durations"]
    assert f"most in B within 20 days 1,000 {1000 / math.e:.0f} " in page["With exponential durations"]


def test_seasons_get_the_cycle_that_the_model_settles_on():
    sojourn.report(sojourn.load("measles-seasonal"), "r.html", until="1y")
    assert "Waves recur every 2 years" in parts()["Verdict"]
    assert "in the long run repeats every 2 years" in parts()["With exponential durations"]


def test_a_peak_that_the_span_cuts_off_is_marked():
    sojourn.report(sojourn.load("sir.toml"), "r.html", until=25)
    assert re.search(r"reached after [\d.]+ days 25 days \(the end\)", parts()["With exponential durations"])


def test_the_default_span_holds_the_slower_outbreak_of_exponential_durations():
    sojourn.report(sojourn.load("sir.toml"), "r.html")
    totals = re.search(r"new infections in \d+ days ([\d,]+) ([\d,]+)", parts()["With exponential durations"]).groups()
    final_size = scipy.optimize.brentq(lambda size: 9990 * -math.expm1(-2 * (size + 10) / 10_000) - size, 100, 9990)
    assert [float(total.replace(",", "")) for total in totals] == pytest.approx([final_size] * 2, rel=0.01)


def test_a_run_that_ends_before_the_endemic_state_says_why():
    Path("sir.toml").write_text(SIR + '[population]\nlife_expectancy = "70 years"\n')
    sojourn.report(sojourn.load("sir.toml"), "r.html")
    assert "ends with less than one person infected" in parts()["Trajectory"]


def test_a_model_of_rates_has_no_exponential_twin():
    sojourn.report(sojourn.Model(flows={"I -> R": {"rate": 0.2}}, initial={"I": 100}), "r.html")
    assert "would be the same" in parts()["With exponential durations"]


def test_names_stay_text_in_the_figures():
    Path("sir.toml").write_text(SIR + '[scenarios]\n"<b>$x$ & 隔離" = { beta = 0.25 }\n', encoding="utf-8")
    sojourn.report(sojourn.load("sir.toml"), "r.html", until=30)
    images = re.findall(r'base64,([^"]+)"', Path("r.html").read_text(encoding="utf-8"))
    assert "<b>$x$ & 隔離" in ElementTree.fromstring(base64.b64decode(images[-1])).itertext()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out r.pdf", "must end in .html"),
        ("--out nowhere/r.html", "no folder"),
        ("--out r.html --until -3", "positive time"),
        ("--out r.html --vary betta=0:1", "Did you mean `beta`"),
        ("--out r.html --data none.csv", "what to fit"),
        ("--out r.html --seed 1", "is for the fit"),
    ],
)
def test_a_mistake_leaves_the_earlier_page(options, message, capsys):
    Path("r.html").write_text("earlier")
    assert run(["report", "sir.toml", *options.split()]) == 2
    assert message in capsys.readouterr().err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"sir.toml": SIR, "r.html": "earlier"}


@pytest.mark.parametrize("beta", [0.22, 0.4, 3])
def test_the_default_span_holds_the_outbreak_and_little_more(beta):
    model = sojourn.load("sir.toml").with_parameters(beta=beta)
    end = horizon(model, None, sojourn.analyze(model), lambda *_: None)
    early, shown, whole = (sojourn.simulate(model, time).sizes["R"][-1] for time in (end / 2, end, 2000))
    assert early < 0.98 * whole < shown


def test_the_default_span_holds_an_outbreak_that_a_scenario_delays():
    Path("sir.toml").write_text(SIR + "[scenarios]\nmasks = { beta = 0.23 }\n")
    model = sojourn.load("sir.toml")
    end, masks = horizon(model, None, sojourn.analyze(model), lambda *_: None), model.with_parameters(beta=0.23)
    assert sojourn.simulate(masks, end).infections > 0.98 * sojourn.simulate(masks, 2000).infections


def test_the_default_span_leaves_out_waves_after_the_disease_is_gone():
    Path("sir.toml").write_text(SIR + '[population]\nlife_expectancy = "70 years"\n')
    model = sojourn.load("sir.toml")
    ill = sojourn.simulate(model, horizon(model, None, sojourn.analyze(model), lambda *_: None)).sizes["I"]
    assert ill[-1] < 1 < ill[len(ill) // 2]


def test_the_default_span_ends_with_a_series():
    Path("beta.csv").write_text("day,beta\n0,0.3\n17,0.4\n")
    series = '[series]\nbeta = { file = "beta.csv", time = "day", column = "beta" }'
    Path("sir.toml").write_text(SIR.replace("[parameters]\nbeta = 0.4", series))
    sojourn.report(sojourn.load("sir.toml"), "r.html")
    assert "In 17 days" in parts()["Trajectory"]
    assert "not in this page: beta.csv" in parts()["To reproduce this page"]


def test_the_diagram_tells_a_drawn_branch_from_a_clock_that_competes():
    flows = {
        "A -> B": {"after": "fixed(1)", "probability": 0.3},
        "A -> C": {"after": "fixed(2)", "probability": 0.7},
        "B -> C": {"rate": 1, "keep_age": True},
        "C -> D": {"after": "fixed(9)"},
    }
    labels = diagram_of(sojourn.Model(flows=flows, initial={"A": 1}), ()).labels
    text = " ".join(label.text.strip() for label in labels)
    assert "1. to B with probability 0.3: after fixed(1)" in text
    assert "3. to C, keeping the age: rate 1" in text


@pytest.mark.parametrize("seed", range(10))
def test_each_arrow_joins_its_own_boxes_and_none_hides_another(seed):
    pairs = random.Random(seed).sample(list(itertools.permutations("ABCDEF", 2)), 12)
    model = sojourn.Model(flows={f"{a} -> {b}": {"rate": 1} for a, b in pairs}, initial={pairs[0][0]: 1})
    diagram, joined, lanes = diagram_of(model, ()), [], []
    for arrow in diagram.arrows:
        numbers = [float(each) for each in re.findall(r"[\d.]+", arrow.path)]
        ends = numbers[1], numbers[3 if "H" in arrow.path else 2]
        joined.append(tuple(box.name for y in ends for box in diagram.boxes if -1 <= y - box.y <= box.height))
        if "H" in arrow.path:
            lanes.append((numbers[2], *sorted(ends)))
    assert sorted(joined) == sorted(pairs)
    assert all(one[0] != other[0] or one[2] < other[1] for one, other in itertools.pairwise(sorted(lanes)))


@pytest.mark.parametrize(("text", "has_disease"), [(SIR, True), (DECAY, False)])
def test_the_diagram_explains_only_the_marks_that_it_has(text, has_disease):
    Path("own.toml").write_text(text)
    run(["report", "own.toml", "--until", "5", "--out", "own.html"])
    caption = re.search(r"</svg>\s*<figcaption>(.*?)</figcaption>", Path("own.html").read_text())[1]
    assert ("infections" in caption, "infectious" in caption) == (has_disease, has_disease)
