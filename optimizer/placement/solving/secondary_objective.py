"""Among plans as good as the best: the fewest moves, the fewest free devices, or the least capital."""

from dataclasses import replace

from optimizer.language import mark, tr
from optimizer.network.tree import Floats
from optimizer.placement.search.clock import Stage
from optimizer.placement.search.search import Incumbent, Search, until_stopped
from optimizer.placement.solving.driver import Driver

NODES_FOR_CAPITAL = 200  # the least capital is only a nicety, so the search for it is brief
LEAST_S = 10  # it gets as long as the plan took, or this: a proof of the least work, against a long wait
STAGES = {"moves": mark("least moves"), "devices": mark("least devices"), "capital": mark("least capital")}
UNPROVEN = {
    "moves": mark("The plan is optimal, but it is not proven that no fewer moves would do."),
    "devices": mark("The plan is optimal, but it is not proven that no fewer devices would do."),
}


def secondary_objective(search: Search, form: str) -> tuple[str, Floats] | None:
    """Its name, and its price for each type."""
    instance, catalog = search.instance, search.instance.catalog
    is_bought = catalog.is_purchase | catalog.is_tie
    some_are_free = (is_bought & (catalog.capital_cost == 0)).any()
    is_small = search.form == "written" and form == "auto"
    if instance.relocates:
        return "moves", catalog.is_move.astype(float)
    if instance.goal.name == "investment" and some_are_free:
        return "devices", is_bought.astype(float)
    if is_small and not instance.goal.price.any():
        return "capital", catalog.capital_cost
    return None


def minimize_secondary_objective(driver: Driver, search: Search) -> None:
    """Solve again for the second objective, with the optimum held as a target."""
    second = secondary_objective(search, driver.options.form)
    if search.status != "optimal" or search.stopped_by or not second:
        return
    instance, (name, price) = search.instance, second
    held = replace(instance.goal, name="objective", limit=search.best.value)
    among_equals = replace(instance.minimizing(name, price), targets=(*instance.targets, held))
    other = driver.share(
        max(search.clock.seconds, LEAST_S) / (driver.clock.left_s or 1), Stage(STAGES[name])
    ).search(among_equals)
    other.node_limit = NODES_FOR_CAPITAL if name == "capital" else None
    other.watched_loads = search.watched_loads
    other.offer(search.best.picks)
    if instance.relocates and search.form == "labels":  # which move a device wherever that costs nothing
        with until_stopped(other):
            other.improve()
    driver.close_gap(other)
    if other.has_plan:
        search.best = Incumbent(other.best.picks, search.value(other.best.picks))
        search.polish()
    if other.status != "optimal" and name != "capital":
        search.warnings.append(tr(UNPROVEN[name]))
