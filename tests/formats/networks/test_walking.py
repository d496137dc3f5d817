from itertools import pairwise

from optimizer.formats.networks.circuit import Branch
from optimizer.formats.networks.walking import exits_along, walk_from


def exits_of(pairs):
    return exits_along(Branch(one + other, (one, other), {(1, 1)}) for one, other in pairs)


def steps(starts, pairs, **options):
    walk = walk_from(starts, exits_of(pairs.split()), **options)
    return [f"{near} {branch.id} {far}" for near, branch, far in walk]


def test_each_bus_is_reached_once_whichever_way_its_branch_is_drawn():
    assert steps("a", "ba bb bc cb xy") == ["a ba b", "b bc c"]


def test_a_loop_is_entered_breadth_first_or_from_the_newest_bus():
    assert steps("a", "ab ac bd cd") == ["a ab b", "a ac c", "b bd d"]
    assert steps("a", "ab ac bd cd", newest_first=True) == ["a ab b", "a ac c", "c cd d"]


def test_sources_share_what_lies_between_them():
    assert steps("ad", "ab bc cd") == ["a ab b", "d cd c"]


def test_nothing_is_reached_through_a_bus_that_is_avoided():
    assert steps("a", "ab bc cd", avoiding={"a", "c"}) == ["a ab b"]


def test_exits_can_read_what_was_carried_down_a_long_feeder():
    along, depth = exits_of(pairwise(map(str, range(5000)))), {"0": 0}

    def exits(bus):
        return [(depth[bus] + 1, far) for _, far in along(bus)]

    for _, far_depth, far in walk_from(["0"], exits):
        depth[far] = far_depth
    assert depth["4999"] == 4999
