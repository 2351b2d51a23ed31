"""The rows of a census or a contact matrix find their groups by their labels."""

import re

import pytest

import sojourn
from sojourn import InputError

AGES = ["0-4", "5-9", "10+"]
KEYS = {"flows": {"S -> I": {"infection": "mix(I / N)"}, "I -> R": {"rate": 1}}, "initial": {"I": 0.001}}
CONTACTS = [[9, 6, 1], [2, 8, 1.5], [1, 3, 2]]
PAIRS = [(AGES[i], AGES[j], CONTACTS[i][j]) for i in (2, 0, 1) for j in (1, 2, 0)]


@pytest.fixture
def file(tmp_path):
    def entry(text, **keys):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        path.write_text(text, encoding="utf-8")
        return {"file": str(path), **keys}

    return entry


def model(names=AGES, contacts=CONTACTS, size=(10, 20, 70), **keys):
    return sojourn.Model(groups={"names": names, "contacts": contacts}, population={"size": size}, **KEYS, **keys)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("age,n\n0-4 years,10\n10 years and over,70\n5–9 YEARS,20", {}),
        ("age,n\nunder 5,10\n5 to 9,20\nover 9,70", {}),
        ("age,n\n0-5,10\n5-10,20\n10+,70", {}),
        ('age,n\nX10.,70\nX0.4,10\n"(4,9]",20', {}),
        ("age,n\n10,70\n0,10\n5,20", {}),
        ("age,n\n" + "".join(f"{age},{2 + 2 * (age > 4)}\n" for age in range(10)) + "10-64,50\n65+,20", {}),
        ("age,n\n<1,3\n1-4,7\n0-4,10\n5-9,20\n10+,70\n0-9,30\nAll ages,100", {}),
        ("".join(f"{age},{[10, 20][age // 5] if age < 10 else 5}\n" for age in range(0, 80, 5)), {"column": 2}),
        (
            "Alder;n;Procent\nSamlet;100;100,0\n0-4 år;10;10,0\n5-9 år;20;20,0\n10 år og derover;70;70,0",
            {"column": "n"},
        ),
        ("sex,age,n\nf,0-4,4\nm,0-4,6\nf,5-9,9\nm,5-9,11\nf,10+,40\nm,10+,30", {"sum": True}),
        (
            "sex,age,n\nf,0-4,4\nBoth sexes,0-4,10\nBoth sexes,5-9,20\nBoth sexes,10+,70",
            {"where": {"sex": "both sexes"}},
        ),
        (
            "sex,age,n\nf,0-4,4\nm,0-4,6\nT,0-4,10\nf,5-9,9\nm,5-9,11\nT,5-9,20\nf,10+,40\nm,10+,30\nT,10+,70",
            {"sum": True},
        ),
        ("land,year,10+,0-4,5-9,Total\nA,2031,1,2,3,6\nB,2031,70,10,20,100", {"row": "b"}),
        ("land,year,0-4,5-9,10+\nB,2030,1,2,3\nB,2031,10,20,70", {"row": "B", "where": {"year": 2031}}),
        ("land," + ",".join(map(str, range(10))) + ",10+\nB," + "2," * 5 + "4," * 5 + "70", {"row": "B"}),
        ("0-4,5-9,10+\n10,20,70", {}),
        ("sex,age,n\nm,0-4,4\nm,5-9,9\nm,10+,30\nf,0-4,6\nf,5-9,11\nf,10-19,15\nf,20+,25", {"sum": True}),
        ("AGE,n\n0,3\n1,7\n5,20\n10,30\n65,40\n999,100", {}),
        ("age,n\n.Under 5 years,10\n.5 to 9 years,20\n10-100,70\nUNK,0", {}),
        ("who,n\nteens,70\nbabies,10\nothers,5\npupils,20", {"row": ["babies", "pupils", "teens"]}),
    ],
)
def test_a_census_in_any_form(file, text, keys):
    assert model(size=file(text, **keys)) == model()


def test_names_match_through_case_accents_and_shared_words(file):
    names = ["Île-de-France", "North East", "North"]
    text = "region,n\nNorth region,70\nILE DE FRANCE region,10\nNorth-East region,20"
    assert model(names, size=file(text)) == model(names)
    names = ["children", "adults", "seniors"]
    assert model(names, size=file("age,n\nch,10\nad,20\nsen,70")) == model(names)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (",10+,0-4,5-9\n5-9,1.5,2,8\n0-4,1,9,6\n10+,2,1,3", {}),
        ("10+,0-4,5-9\n2,1,3\n1,9,6\n1.5,2,8", {}),
        ("age,V1,V2,V3\n10+,2,1,3\n0-4,1,9,6\n5-9,1.5,2,8", {}),
        ('"0-4" "5-9" "10+"\n"0-4" 9 6 1\n"5-9" 2 8 1.5\n"10+" 1 3 2', {}),
        (",0-4,5-9,10+,Kaikki\n0-4,9,6,1,16\n5-9,2,8,1.5,11.5\n10+,1,3,2,6\nKaikki,12,17,4.5,", {}),
        ("age,0-4,5-9,10+\n,-,-,-\n0-4,9,6,1\n5-9,2,8,1.5\n10+,1,3,2", {}),
        ("from,to,value\n" + "".join(f"{a},{b},{n}\n" for a, b, n in PAIRS) + "Total,,33.5", {}),
        ("00_05,05_10,10_15\n9,6,1\n2,8,1.5\n1,3,2", {}),
        ("X.0.5.,X.5.10.,X10.\n9,6,1\n2,8,1.5\n1,3,2", {}),
        (",age of participant\nage of contact,0-4,5-9,10+\n0-4,9,2,1\n5-9,6,8,3\n10+,1,1.5,2", {}),
        (
            "place_contact,age_contactor,age_cotactee,n\n"
            + "".join(f"{at},{a},{b},{n / 2}\n" for at in "HW" for a, b, n in PAIRS),
            {"sum": True},
        ),
        ("9,6,1,16\n2,8,1.5,11.5\n1,3,2,6", {}),
        (",0-4,5-9,10+\nMean,5,6,1.2\n0-4,9,6,1\n5-9,2,8,1.5\n10+,1,3,2", {}),
        ("from,to,value\n" + "".join(f"{a},{b},{n}\n" for a, b, n in PAIRS), {}),
        ("age_contact,age_part,mean,sd\n" + "".join(f"{b},{a},{n},1\n" for a, b, n in PAIRS), {"column": "mean"}),
        ("setting,i,j,n\n" + "".join(f"{at},{a},{b},{n / 2}\n" for at in "HW" for a, b, n in PAIRS), {"sum": True}),
        ("land,age,0-4,5-9,10+\nA,0-4,1,1,1\nB,0-4,9,6,1\nB,5-9,2,8,1.5\nB,10+,1,3,2", {"where": "land=B"}),
        (",c,x,a,b\nc,2,0,1,3\na,1,0,9,6\nx,0,0,0,0\nb,1.5,0,2,8", {"row": ["a", "b", "c"]}),
    ],
)
def test_contacts_in_any_form(file, text, keys):
    assert model(contacts=file(text, **keys)) == model()


def test_a_list_of_pairs_is_not_taken_for_the_square_that_it_makes(file):
    pairs = file('"",from,to,value\n1,1,1,8\n2,1,2,1.5\n3,2,1,4.5\n4,2,2,2')
    assert model(None, pairs, 10) == model(None, [[8, 1.5], [4.5, 2]], 10)
    with pytest.raises(InputError, match="no number in the row `2` and the column `1`"):
        model(None, file("from,to,value\n1,1,8\n1,2,1.5\n2,2,2"), 10)


def test_groups_without_names_take_the_labels_of_their_contacts(file):
    contacts = file(",0-4,5-9,10+\n0-4,9,6,1\n5-9,2,8,1.5\n10+,1,3,2")
    assert model(None, contacts, file("age,n\n0-4,10\n10+,70\n5-9,20")) == model(None)


def test_margins_need_more_than_chance(file):
    plain = [[1, 1, 2], [1, 1, 2], [2, 2, 4]]
    found = model(None, file("1,1,2\n1,1,2\n2,2,4"))
    assert found == model(None, plain)
    assert "look like totals, but are read as a group" in found.warnings[0]
    assert len(model(None, file("1,2,3,6\n2,4,6,12\n3,6,9,18\n6,12,18,36"), 9).groups) == 4
    assert len(model(None, file("9,6,1,16\n2,8,1,11\n1,3,2,6\n12,17,4,33"), 9).groups) == 3
    assert model(size=file("age,n\n0-4,10\n5-9,20\n10+,30")) == model(size=[10, 20, 30])


def test_ages_for_groups_with_other_names_are_taken_in_order_with_a_warning(file):
    names, text = ["young", "middle", "old"], "age,n\n0-4,10\n5-9,20\n10+,70"
    found = model(names, size=file(text))
    assert found == model(names)
    assert "`0-4` is `young`, and `10+` is `old`" in found.warnings[0]
    assert model(names, size=file(text, row=AGES)).warnings == model(names).warnings


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("age,n (thousands)\n0-4,10\n5-9,20\n10+,70", "is `thousands`, but its numbers are used as they stand"),
        ("age\tn\n0-4\t3.961\n5-9\t4.200\n10+\t70.120", "`3.961` is read as a fraction of people"),
        ("n,area\n10,Nord\n20,Syd\n70,Vest", "`Nord` is `0-4`"),
    ],
)
def test_a_doubtful_census_gets_a_warning(file, text, warning):
    assert warning in model(size=file(text)).warnings[0]


def test_only_numbers_of_people_are_added_up(file):
    text = "age,x\n0-1,1\n2-4,2\n5-9,3\n10+,4"
    with pytest.raises(InputError, match="finer ages than the groups"):
        model(parameters={"x": file(text)})
    assert model(parameters={"x": file(text, sum=True)}).parameters["x"] == (3, 3, 4)


@pytest.mark.parametrize(
    ("names", "text", "keys", "message"),
    [
        (
            AGES,
            "age,n\n0-4,1\n5-14,2\n15+,3",
            {},
            "rows `0-4`, `5-14` and `15+`, but the groups are `0-4`, `5-9` and `10+`",
        ),
        (AGES, "age,n\n0-4,1\n5-9,2\n10-14,3", {}, "but the groups are"),
        (AGES, "age,n\n0-4,1\n5-9,2\n10+,3\nUnknown,1", {}, "and `Unknown`, but the groups are"),
        (AGES, "age,n\n0-4,1\n5-9,2\nTotal,3", {}, "but the groups are"),
        (AGES, "age,n\n0-2,1\n4,1\n5-9,2\n10+,3", {}, "but the groups are"),
        (AGES, "".join(f"{row},5\n" for row in range(18)), {"column": 2}, "18 rows of values, but there are 3 groups"),
        (["a", "b", "c"], "age,n\n0-4,1\n10+,2\n5-9,3", {}, "but the groups are `a`, `b` and `c`"),
        (["a", "b", "c"], "town,n\nx,1\ny,2\nz,3", {}, "rows `x`, `y` and `z`, but the groups are"),
        (["a", "b", "c"], "n,town\n1,c\n2,a\n3,d", {}, "but the groups are"),
        (None, "age,n\n0-4,1\n10+,2\n5-9,3", {}, "there are 3 groups without names"),
        (AGES, "sex,age,n\nf,0-4,4\nm,0-4,6\nf,5-9,9\nf,10+,40", {}, 'Choose some with `where = { sex = "f" }`'),
        (AGES, "land,0-4,5-9,10+\nA,1,2,3\nB,4,5,7", {}, "Say with `row`"),
        (AGES, "land,0-4,5-9,10+\nA,1,2,3\nB,4,5,7", {"row": "C"}, "no row `C`. Its rows are `A` and `B`"),
        (AGES, "land,0-4,5-14,15+\nA,1,2,3", {"row": "A"}, "has the columns `0-4`, `5-14` and `15+`, but"),
        (AGES, "age,n\n0-4,1", {"row": ["a", "b"]}, "a label of its own for each group"),
        (AGES, "sex,age,n\nm,0-4,4\nm,5-9,9\nm,10+,30\nf,0-4,6", {"sum": True}, "the rows for `f`: `0-4`, but"),
        (AGES, "age,n\nMen,\n0-4,1\n5-9,2\n10+,3\nAll,\n0-4,2\n5-9,4\n10+,6", {"sum": True}, "no label tells"),
        (AGES, "age,n\n0,1\n6,2\n10,4", {}, "but the groups are"),
        (["a", "b", "c"], "age,n\n65,1\n18,2\n0,4", {}, "but the groups are"),
        (["R1", "R2", "R3"], "region,n\nR1,1\nR2,2\nR4,4", {}, "but the groups are"),
        (["06", "36", "48"], "fips,n\n06,1\n37,2\n48,4", {}, "but the groups are"),
        (AGES, "age,n\n0-4,1", {"rows": "a"}, "Did you mean `row`?"),
    ],
)
def test_labels_that_cannot_be_matched_are_refused(file, names, text, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        model(names, size=file(text, **keys))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",0-4,5-14,15+\n0-4,9,6,1\n5-14,2,8,1\n15+,1,3,2", "rows `0-4`, `5-14` and `15+`, but the groups are"),
        (",0-4,5-14,15+\n0-4,9,6,1\n5-9,2,8,1\n10+,1,3,2", "columns `0-4`, `5-14` and `15+`, but the groups are"),
        (
            "setting,from,to,n\n" + "".join(f"{at},{a},{b},{n}\n" for at in "HW" for a, b, n in PAIRS),
            "differ in `setting`",
        ),
    ],
)
def test_contacts_that_cannot_be_matched_are_refused(file, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        model(contacts=file(text))
