"""Rules of practice, which need no electrical data: devices kept apart, and kept for enough customers."""

from collections.abc import Iterator

import numpy as np

from optimizer.language import tr
from optimizer.network.contents import Contents
from optimizer.network.errors import listing, suggestion
from optimizer.network.kinds import KINDS
from optimizer.network.tree import Bools, Floats, Ints

SAME_KM = 1e-9


def spaced_kinds(study: Contents) -> dict[int, float]:
    """The least distance for each kind that has one."""
    return {KINDS.index(kind): least_km for kind, least_km in study.min_distance_km.items() if least_km}


def km_to_the_next_above(study: Contents, is_counted: Bools) -> Floats:
    """By node: along the line to the nearest counted site above. Infinite if there is none."""
    tree, km = study.topology.tree, study.topology.km_from_source
    above: Ints = tree.at_parent(tree.nearest(is_counted), -1)
    return np.where(above >= 0, km - km[above], np.inf)


def has_enough_customers(study: Contents, type_name: str) -> Bools:
    """By node: whether a type may be put there."""
    if not (least := study.min_customers.get(type_name)):
        return np.ones(study.topology.tree.size, dtype=bool)
    return study.topology.tree.sum_below(study.by_node(study.load_column("customers"))) >= least - 1e-6


def check_practice(study: Contents) -> Iterator[str]:
    types = list(dict.fromkeys([*(entry.type for entry in study.catalog), *KINDS]))
    for group, known in (("min_distance_km", list(KINDS)), ("min_customers", types)):
        for name, least in getattr(study, group).items():
            if name not in known:
                remedy = suggestion(name, known, tr("Use one of {names}.", names=listing(known)))
                yield tr(
                    'study.toml: {group} names "{name}", which is unknown. {remedy}',
                    group=group,
                    name=name,
                    remedy=remedy,
                )
            elif type(least) not in (int, float) or not 0 <= least < np.inf:
                yield tr(
                    "study.toml: {key} is {value}. Write a finite number, zero or more.",
                    key=f"{group}.{name}",
                    value=repr(least),
                )
    if any(study.min_distance_km.values()) and not any(section.length_km for section in study.sections):
        yield tr(
            "A least distance between devices is set, but no section has a length. Give lengths, or set it "
            "to 0."
        )
    if any(study.min_customers.values()) and not any(load.customers for load in study.loads):
        yield tr(
            "A least number of customers is set, but no load has any. Give the customers, or set it to 0."
        )
