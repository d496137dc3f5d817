"""The one list of a question's options. The Python calls, the command line and the app take theirs from it.

It loads no heavy library, since `protopt --help` reads it.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

from optimizer.language import mark

Function = TypeVar("Function", bound=Callable[..., Any])

GOAL, LIMITS, START, SOLVER = mark("Objective"), mark("Limits"), mark("Present devices"), mark("Solver")
NAME, AMOUNT = mark("NAME"), mark("AMOUNT")


class Flag(NamedTuple):
    """An option, as a user meets it."""

    name: str
    metavar: str
    group: str
    help: str


def option(default: Any, *flag: str) -> Any:
    return field(default=default, metadata={"flag": Flag(*flag)})


@dataclass(frozen=True, kw_only=True)
class Options:
    """What to minimize, within which limits, and how to solve it."""

    # fmt: off
    objective: str = option(
        None, "--objective", NAME, GOAL,
        mark("What to minimize: saifi, saidi, maifi, ens or cost (the default)."))
    weights: Mapping[str, float] = option(
        None, "--weight", mark("INDEX=W"), GOAL,
        mark("Minimize a blend of saifi, saidi and maifi. May be repeated."))
    targets: Mapping[str, float] = option(
        None, "--target", mark("INDEX=VALUE"), GOAL,
        mark("A limit on an index, or a preset from `protopt models`. May be repeated."))
    per_feeder: bool = option(
        False, "--per-feeder", "", GOAL, mark("Hold the targets on every feeder."))
    types: tuple[str, ...] | None = option(
        None, "--types", "A,B", LIMITS, mark("Buy only these types of the catalog."))
    max_devices: int | None = option(
        None, "--max-devices", "N", LIMITS, mark("Buy at most this many devices."))
    max_of: Mapping[str, int] = option(
        None, "--max", mark("TYPE=N"), LIMITS, mark("Buy at most N of a type. May be repeated."))
    max_ties: int | None = option(
        None, "--max-ties", "N", LIMITS, mark("Build at most this many of the candidate ties."))
    budget: float | None = option(
        None, "--budget", AMOUNT, LIMITS, mark("Spend at most this much capital."))
    with_indicators: bool = option(
        False, "--with-indicators", "", LIMITS,
        mark("Share the budget with fault indicators. For total cost, add those that pay."))
    greenfield: bool = option(
        False, "--greenfield", "", START, mark("Start with no device but each feeder's first."))
    relocate: bool = option(
        False, "--relocate", "", START, mark("Let the present devices move."))
    move_cost: float = option(
        0, "--move-cost", AMOUNT, START, mark("The capital that one move takes."))
    max_moves: int | None = option(
        None, "--max-moves", "N", START, mark("Move at most this many devices."))
    method: str = option(
        "both", "--method", NAME, SOLVER, mark("Which plans to give: exact (or milp), greedy, or both."))
    form: str = option(
        "auto", "--form", NAME, SOLVER,
        mark("The exact algorithm: auto, labels or tree (recursions on the tree), "
             "written (the MILP's extensive formulation) or cuts (cutting planes)."))
    time_limit_s: float = option(
        120, "--time-limit", mark("SECONDS"), SOLVER, mark("Stop after so long, with the best plan so far."))
    gap: float = option(
        1e-4, "--gap", mark("FRACTION"), SOLVER,
        mark("Call a plan optimal once it is this close to the bound."))
    jobs: int | None = option(
        None, "--jobs", "N", SOLVER, mark("Use this many cores. By default, all."))
    scheduler: str | None = option(
        None, "--scheduler", mark("ADDRESS"), SOLVER, mark("Solve the feeders on this Dask cluster."))
    # fmt: on

    def __post_init__(self) -> None:
        """Fill in what a caller may leave as None."""
        usual_objective = "blend" if self.weights else "investment" if self.targets else "cost"
        types: Any = [self.types] if isinstance(self.types, str) else self.types
        vars(self).update(
            {name: dict(getattr(self, name) or {}) for name in ("weights", "targets", "max_of")},
            objective=usual_objective if self.objective is None else self.objective,
            types=None if types is None else tuple(types),
            method="milp" if self.method == "exact" else self.method,
        )

    @property
    def buys(self) -> bool:
        """Relocation alone buys nothing. Any option about purchases or targets lets it."""
        limits = (self.max_devices, self.budget, self.types)
        names_purchases = any(limit is not None for limit in limits) or bool(self.max_of or self.max_ties)
        return not self.relocate or names_purchases or bool(self.targets)

    def named(self, names: Sequence[str]) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}


FLAGS: dict[str, Flag] = {one.name: one.metadata["flag"] for one in fields(Options)}
DEFAULTS: dict[str, Any] = {one.name: one.default for one in fields(Options)}
TYPES: dict[str, Any] = {one.name: one.type for one in fields(Options)}


def without(names: Sequence[str], left_out: str) -> tuple[str, ...]:
    return tuple(name for name in names if name not in left_out.split())


# Which call takes which.
OF_A_PLAN = tuple(FLAGS)
SOLVING = tuple(name for name in FLAGS if FLAGS[name].group == SOLVER)
POSING = without(OF_A_PLAN, " ".join(SOLVING))
OF_A_FRONTIER = without(
    OF_A_PLAN, "targets per_feeder with_indicators relocate move_cost max_moves method scheduler"
)
OF_A_PROGRAMME = without(OF_A_FRONTIER, "max_devices max_of budget form")
OF_INDICATORS = ("max_devices", "budget", *without(SOLVING, "scheduler"))


def split(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The keywords that pose a problem, and those that say how to solve it."""
    posing = {name: value for name, value in options.items() if name in POSING}
    return posing, {name: value for name, value in options.items() if name not in POSING}


def takes_options(names: Sequence[str]) -> Callable[[Function], Function]:
    """Let a function's **options be just these, and list them in its signature and its docstring."""

    def decorate(function: Function) -> Function:
        *stated, _ = (signature := inspect.signature(function)).parameters.values()
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=DEFAULTS[name])
            for name in names
            if name not in signature.parameters
        ]
        signature = signature.replace(parameters=[*stated, *added])

        @wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            signature.bind(*arguments, **keywords)
            return function(*arguments, **keywords)

        lines = (f"{name}: {FLAGS[name].help}" for name in names)
        checked.__doc__ = "\n".join([inspect.getdoc(function) or "", "", *lines])
        vars(checked)["__signature__"] = signature
        return cast(Function, checked)

    return decorate
