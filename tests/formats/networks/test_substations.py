"""Where feeders start. Circuits are written as lines of `name bus bus` and then what the branch has."""

import pytest
from pytest import approx

from optimizer import InputError, evaluate, import_study
from optimizer.formats.networks.building import study_of
from optimizer.formats.networks.circuit import Assumptions, Branch, Circuit, Demand
from optimizer.network.kinds import KINDS
from tests.studies import FAULTS


def imported(text, loads="n s", heads=()):
    """A number is a line's km, and 69/12 a transformer's kV. With neither, a branch is a switch."""
    circuit = Circuit(
        "test", {"grid": 69.0}, demands=[Demand(bus, bus, 10, 100, 100) for bus in loads.split()]
    )
    for name, near, far, *words in map(str.split, text.split(";")):
        branch = Branch(name, (near, far), {(n, n) for n in (1, 2, 3)}, is_metered="meter" in words)
        for word in words:
            if word in KINDS:
                branch.devices[0] = (word, f"{word} {name}")
            elif "/" in word:
                branch.is_line, branch.kv = False, tuple(map(float, word.split("/")))
            elif word != "meter":
                branch.length_km = float(word)
        branch.is_switch = branch.is_line and not branch.length_km
        circuit.branches.append(branch)
    return study_of(circuit, Assumptions(0.1, repair_h=4, feeder_heads=heads))


LINES = "north bar n 10; south bar s 10"


@pytest.mark.parametrize(
    ("text", "heads"),
    [
        (f"in grid hv breaker; tx hv lv 69/12; main lv bar breaker; {LINES}", "north south"),
        (f"tx grid lv 69/12 meter; reactor lv r 12/12; duct r bar 0.003 meter; {LINES}", "north south"),
        (
            f"a grid b; b b c; c c grid; t1 b bar 69/12; t2 c x 69/12; coupler x bar breaker; {LINES}",
            "north south",
        ),
        (
            "tx grid bar 69/12; cb1 bar a breaker; cb2 bar b recloser; ds b c; north a n 10; south c s 10",
            "cb1 cb2",
        ),
        (
            "tx grid bar 69/12; ds bar a; north a n 10 recloser; cb bar b recloser; reg b c 12/12; "
            "south c s 10",
            "north cb",
        ),
        # A ring of subtransmission lines interrupts nobody.
        (f"h1 grid p 30; h2 p q 20; h3 q grid 25; tx p bar 69/12; {LINES}", "north south"),
        # Meters show what lengths do not.
        ("tx grid lv 69/12; cable lv bar 0.06; north bar n 10 meter; south bar s 10 meter", "north south"),
        (f"tx grid lv 69/12; reg lv r 12/12; main r bar; {LINES}", "north south"),
        # A coupler is no feeder's breaker.
        (
            "tx grid bar 69/12; north bar n 10; coupler bar b breaker; south b s 10; spare b x 10",
            "north south spare",
        ),
    ],
)
def test_each_line_that_leaves_the_busbar_is_a_feeder(text, heads):
    study = imported(text)
    assert sorted(study.topology.feeder_ids) == sorted(heads.split())
    assert evaluate(study).indices.saifi == approx(1.0)


@pytest.mark.parametrize(
    ("text", "heads", "saifi"),
    [
        ("tx grid bar 69/12; cb bar a recloser; north a n 10; south a s 10", "cb", 2.0),
        (
            "tx grid bar 69/12; one bar a breaker; x a n 5; y a m 5; two bar b breaker; south b s 10",
            "one two",
            1.0,
        ),
        (  # as in the IEEE 9500
            "t1 grid p 69/12; r1 p q 12/12; one q a; x a n 5; y a m 5; "
            "t2 grid u 69/12; r2 u v 12/12; two v b; south b s 10",
            "one two",
            1.0,
        ),
        ("tx grid bar 69/12; first bar n 6; second n s 4 meter", "first", 1.0),
        ("tx grid bar 69/12; first bar a 6 meter; x a n 2 meter; y a s 2 meter", "first", 1.0),
        ("tx grid bar 69/12; first bar n 6; step n a 12/4; x a s 2; y a m 2", "first", 1.0),
        ("first grid a 8; step a b 12/4; x b n 1; y n s 1", "first", 1.0),
    ],
)
def test_a_feeder_that_forks_or_steps_down_stays_whole(text, heads, saifi):
    study = imported(text)
    assert sorted(study.topology.feeder_ids) == heads.split()
    assert evaluate(study).indices.saifi == approx(saifi)


TWO_BUSBARS = "t1 p a 69/12; t2 q b 69/12; north a n 10; south b s 10"


@pytest.mark.parametrize(
    ("text", "faults", "hours"),
    [
        (f"h1 grid p 30 breaker; tx p bar 33/11; {LINES}", 3, 12),
        (f"h1 grid p 30; h2 p q 20; {TWO_BUSBARS}", 5, 20),
        (f"h1 grid p 30; ds p x; h2 x q 20; {TWO_BUSBARS}", 5, 12 + (2 * 1 + 2 * 4) / 2),
        (f"h1 grid p 30; h2 p q 20 breaker; {TWO_BUSBARS}", 3 + 2 / 2, 12 + 8 / 2),
        (f"h1 grid p 30; cb p x breaker; h2 x q 20; {TWO_BUSBARS}", 3 + 2 / 2, 12 + 8 / 2),
        (f"h1 grid p 30; h2 grid q 20; {TWO_BUSBARS}", (3 + 2) / 2, (12 + 8) / 2),
        (
            "h1 grid p 9; t1 p a 33/11; h2 p q 9; t2 q b 33/11; north a n 10 meter; south b s 10 meter",
            1.8,
            7.2,
        ),
    ],
)
def test_lines_above_the_feeders_add_their_faults(text, faults, hours):
    study = imported(text)
    indices = evaluate(study).indices
    assert sorted(study.topology.feeder_ids) == ["north", "south"]
    assert (indices.saifi, indices.saidi) == approx((1 + faults, 4 + hours))


def test_a_load_on_the_busbar_is_never_out():
    study = imported(f"tx grid bar 69/12; other bar lump; {LINES}", loads="n s lump")
    assert evaluate(study).indices.saifi == approx(2 / 3)
    assert any("within a substation, with 10 customers" in note for note in study.file_warnings)


def test_the_user_can_name_the_heads():
    text = "tx grid lv 69/12; one lv bar 1; two lv x 1; three x bar 1; " + LINES
    assert any("closes a loop" in note and "--feeder-head" in note for note in imported(text).file_warnings)
    study = imported(text, heads=("NORTH", "south"))
    assert (study.topology.feeder_ids, evaluate(study).indices.saifi) == (["north", "south"], approx(1))
    assert any("3.00 km of line lie above the feeders" in note for note in study.file_warnings)
    assert imported(f"h grid p 5; tx p bar 69/12; {LINES}", heads=("h",)).topology.feeder_ids == ["h"]


@pytest.mark.parametrize(
    ("heads", "message"), [(("nrth",), 'Did you mean "north"'), (("h", "north"), "below another head")]
)
def test_bad_heads(heads, message):
    with pytest.raises(InputError, match=message):
        imported(f"h grid p 5; tx p bar 69/12; {LINES}", heads=heads)


def test_heads_are_named_as_in_the_model(protopt):
    path = FAULTS / "busbar-link" / "master.dss"
    line = "import --failure-rate-per-km 0.1 --out study --json --feeder-head Line.Link"
    assert protopt(line, path).json["feeders"] == 1
    assert import_study(path, feeder_heads=["north2", "south1"]).topology.feeder_ids == ["south1", "north2"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_cigre_medium_voltage_benchmark():
    """Its two feeders start at lines 1-2 and 12-13. Buses 1 and 12 are the busbars."""
    from pandapower.networks import create_cigre_network_mv

    study = import_study(create_cigre_network_mv())
    assert (study.sources, study.topology.feeder_ids) == (("Bus 1", "Bus 12"), ["Line 1-2", "Line 12-13"])
    assert len(study.ties) == 3
