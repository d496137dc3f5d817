from dataclasses import asdict, replace

import pytest
from pytest import approx

from optimizer import evaluate
from optimizer.network.records import DamagePoint, Device, Load, Section, Tie
from optimizer.reliability.effects import annual_cost
from tests.reference import Reference
from tests.studies import chain, network, random_study, seeds, shuffled


@pytest.mark.parametrize("seed", seeds(400))
def test_equals_the_literal_reference(seed):
    study = random_study(seed, sections=8 + seed % 25, devices=0.15 + seed % 4 * 0.15)
    reference = Reference(study)
    result = evaluate(study).to_dict()
    expected = [reference.load_point(reference.present, load) for load in study.loads]
    for row, point in zip(result["load_points"], expected, strict=True):
        for key in ("failure_rate", "unavailability_h", "momentary_rate", "outage_cost"):
            assert row[key] == approx(point[key], rel=1e-10, abs=0), (row["id"], key)

    groups = [(result["indices"], None)] + [(f["indices"], f["id"]) for f in result["feeders"]]
    for indices, feeder in groups:
        members = [
            (load, point)
            for load, point in zip(study.loads, expected, strict=True)
            if feeder is None or any(section == feeder for section, _ in reference.above_bus[load.bus])
        ]
        for weight, frequency, duration in (
            ("customers", "saifi", "saidi"),
            ("load_kw", "alifi", "alidi"),
            ("kva", "asifi", "asidi"),
            ("transformers", "fmit", "ttit"),
        ):
            total = sum(getattr(load, weight) for load, _ in members)
            for name, key in ((frequency, "failure_rate"), (duration, "unavailability_h")):
                weighted = sum(getattr(load, weight) * point[key] for load, point in members)
                assert indices[name] == (approx(weighted / total) if total else None)


@pytest.mark.parametrize("seed", seeds(60))
def test_row_order_and_direction_change_no_index(seed):
    study = random_study(seed, sections=25, devices=0.35)
    assert asdict(evaluate(shuffled(study, seed)).indices) == approx(
        asdict(evaluate(study).indices), rel=1e-11
    )


def test_every_index_by_hand():
    # Two faults a year of 4 h each reach both loads. The second also blinks them 3 times.
    study = chain(
        2,
        sections=(
            Section("s1", "S", "b1", failure_rate=1, repair_h=4),
            Section("s2", "b1", "b2", failure_rate=1, temporary_rate=3, repair_h=4),
        ),
        devices=(Device("s1", "from", "recloser"),),
        loads=(
            Load("a", "b1", customers=3, load_kw=10, cost_per_kw=1, cost_per_kwh=2, momentary_cost_per_kw=5),
            Load("b", "b2", customers=1, load_kw=30, sector="mills"),
        ),
        damage=(DamagePoint("mills", 60, 1), DamagePoint("mills", 120, 3)),
        lost_revenue_per_kwh=0.5,
    )
    indices = evaluate(study).indices
    assert (indices.saifi, indices.saidi, indices.caidi, indices.maifi) == (2, 8, 4, 3)
    assert (indices.ens_kwh, indices.aens_kwh, indices.asui) == (320, 80, 8 / 8760)
    assert indices.asai == 1 - 8 / 8760
    assert indices.asifi is None
    assert indices.outage_cost == approx(10 * (2 * (1 + 2.5 * 4) + 3 * 5) + 30 * (2 * (0.5 * 4 + 7) + 3 * 1))


def test_a_tie_within_a_feeder_waits_for_its_other_end():
    # s2 fails. b1 is back from its source after 2 h, and only then can it feed b3.
    sections = [replace(s, failure_rate=float(s.id == "s2")) for s in chain(3).sections]
    devices = (Device("s2", "from", "switch", 2), Device("s3", "from", "switch", 0.5))
    study = chain(3, sections=tuple(sections), devices=devices, ties=(Tie("t", "b3", "b1", 0.25),))
    assert evaluate(study).load_points.unavailability_h.tolist() == [2, 4, 2]
    fused = study.with_devices([Device("s2", "from", "fuse", 2), devices[1]])
    assert evaluate(fused).load_points.unavailability_h.tolist() == [0, 4, 0.5]


def test_a_tie_takes_a_load_equal_to_its_capacity():
    loads = tuple(Load(f"L{n}", "b2", customers=1, load_kw=kw) for n, kw in enumerate((0.1, 0.2)))
    study = chain(2, loads=loads, devices=(Device("s2", "from", "switch"),))
    assert evaluate(replace(study, ties=(Tie("t", "b2", capacity_kw=0.3),))).indices.saidi == 1 + 4
    assert evaluate(replace(study, ties=(Tie("t", "b2", capacity_kw=0.299),))).indices.saidi == 4 + 4


def test_an_index_without_weights_is_undefined():
    indices = evaluate(chain(1, loads=(Load("a", "b1"),))).indices
    defined = {name for name, value in asdict(indices).items() if value is not None}
    assert defined == {"fmit", "ttit"}


def test_annual_cost():
    assert annual_cost(770_000, 15, 15_000, 0.10) == approx(101_234.8 + 15_000, abs=0.05)  # Mera's alt1
    assert annual_cost(1000, 20, 5, 0) == 55


def test_a_chain_of_100_000_sections_with_a_switch_on_each():
    n = 100_000
    switches = tuple(Device(f"s{i}", "from", "switch") for i in range(2, n + 1))
    result = evaluate(chain(n, devices=switches, ties=(Tie("t", f"b{n}"),)))
    # A load waits 4 h for its own section, and 1 h of switching for every other.
    assert (result.indices.saifi, result.indices.saidi) == approx((n, n + 3))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("mux-energia", {"saifi": 7.779989, "saidi": 9.495934, "maifi": 0.863042}),
        ("ieee8500", {"saifi": 16.980849, "saidi": 67.923397}),
    ],
)
def test_real_networks(name, expected):
    """The figures are those that come with the networks, in their README.md."""
    indices = asdict(evaluate(network(name)).indices)
    assert {key: indices[key] for key in expected} == approx(expected, abs=5e-7)
