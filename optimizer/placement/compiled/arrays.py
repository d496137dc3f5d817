"""A feeder and its layers as plain arrays, for the kernels."""

from typing import NamedTuple

from optimizer.network.tree import Bools, Floats, Ints

AFFECTED, TEMPORARY, OUT = range(3)  # the events


class Sites(NamedTuple):
    """By site, or by type with PRESENT last."""

    parent: Ints
    end: Ints
    present_kind: Ints
    present_h: Floats
    type_kind: Ints
    type_h: Floats
    savable: Bools  # [site, type]
    most_in_series: Floats  # [kind, site]
    fuses_tolerated: Floats
    may_idle: Bools


class Columns(NamedTuple):
    """Some layers. Each has one column or more, whose cost is a fault rate times a load."""

    event: Ints  # by layer
    brief: Bools
    within_h: Floats
    junction: Ints  # [layer, site]
    layer: Ints  # by column
    faults: Floats  # [column, site]
    loads: Floats
    loads_below: Floats
