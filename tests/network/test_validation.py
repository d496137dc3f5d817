from pathlib import Path

import pytest

FILES = {
    "study.toml": 'sources = ["S"]\n',
    "sections.csv": "id,from,to,failure_rate,repair_h\nS1,S,B1,0.1,4\nS2,B1,B2,0.1,4\nS3,B2,B16,0.1,4\n",
    "loads.csv": "id,bus,customers\nL1,B1,10\n",
}
CASES = [
    ("sections.csv", "S4,B16,B1,0.1,4", 'sections.csv, row 5: "S4" closes a loop (S4, S3, S2). Move'),
    ("sections.csv", "S4,X,Y,0.1,4", "sections.csv, row 5: no source reaches the island of S4"),
    ("sections.csv", "S3,B16,B4,0.1,4", 'sections.csv, row 5: id "S3" is repeated from sections.csv, row 4'),
    ("sections.csv", "S4,B16,B4,-1,4", "sections.csv, row 5: failure_rate is negative"),
    ("sections.csv", "S4,B16,B4,nan,4", "sections.csv, row 5: failure_rate is nan"),
    ("sections.csv", "S4,B16,B4,0.1,inf", "sections.csv, row 5: repair_h is inf"),
    ("sections.csv", "S4,B16,B4,0.1,", 'sections.csv, row 5: "S4" can fail but has no repair_h'),
    ("sections.csv", "S4,B16,B4,often,4", 'sections.csv, row 5: failure_rate is "often", which is not a'),
    ("loads.csv", "L2,B61,10", 'loads.csv, row 3: bus "B61" is on no section. Did you mean "B16"?'),
    ("loads.csv", ",B1,10", "loads.csv, row 3: id is empty"),
    ("devices.csv", "section,end,type\nS9,from,fuse", 'devices.csv, row 2: section "S9" is unknown'),
    ("devices.csv", "section,end,type\nS2,top,fuse", 'devices.csv, row 2: end is "top"'),
    (
        "devices.csv",
        "section,end,type\nS2,to,fuze",
        'type "fuze" is not in the catalog. Did you mean "fuse"?',
    ),
    ("devices.csv", "section,end,type\nS2,to,fuse\nS2,to,switch", "A site holds one device"),
    ("devices.csv", "section,type\nS2,fuse", "devices.csv, row 1: the header lacks end"),
    ("ties.csv", "id,bus,other_bus\nT,B2,nowhere", 'ties.csv, row 2: bus "nowhere" is on no section'),
    ("damage.csv", "sector,minutes,cost_per_kw\na,1,5\na,9,2", "damage.csv, row 3: 9 minutes cost less"),
    ("study.toml", "format = 2", "this study is in format 2"),
    ("study.toml", "discount_rate = 8", "8% is 0.08"),
    ("study.toml", "discount_rate = 0,08", "decimals with a point"),
]


def write(files):
    Path("study").mkdir()
    for name, text in files.items():
        Path("study", name).write_text(text, encoding="utf-8")


@pytest.mark.parametrize(("name", "added", "message"), CASES)
def test_a_fault_is_named_with_its_place(protopt, name, added, message):
    write(FILES | {name: FILES.get(name, "") + added + "\n"})
    result = protopt("evaluate study")
    assert (result.status, result.out) == (2, "")
    assert message in result.err


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("study.toml", 'sources = ["S", "B16"]', 'joins the sources "'),
        ("loads.csv", "id,bus\n", "there are no loads"),
        ("sections.csv", "id,from,to\nS1,S,B1\n", "every failure rate is zero"),
        ("loads.csv", "id,bus,load_kw\nL1,B1,5\n", "no load has an outage cost"),
    ],
)
def test_a_fault_of_the_whole_study(protopt, name, text, message):
    write(FILES | {name: text})
    result = protopt("optimize study")
    assert result.status == 2
    assert message in result.err


def test_every_fault_is_reported_at_once(protopt):
    sections = FILES["sections.csv"] + "S4,B16,B1,-1,4\nS5,X,Y,0.1,soon\n"
    write(FILES | {"sections.csv": sections, "loads.csv": "id,bus\nL1,B61\n"})
    assert len(protopt("evaluate study").err.splitlines()) == 5


def test_what_is_assumed_or_ignored_is_said(protopt):
    write(FILES | {"loads.csv": "id,bus,customers,load_kv\nL1,B1,10,5\n"})
    result = protopt("optimize study --objective saifi --max-devices 1")
    assert result.status == 0
    for words in ("A breaker is assumed", 'Did you mean "load_kw"?', "prices are illustrative"):
        assert words in result.err
