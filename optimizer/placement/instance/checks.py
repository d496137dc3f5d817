"""What is wrong with the options of a question, each with its remedy."""

import math
from collections.abc import Iterator, Sequence

from optimizer.language import mark, tr
from optimizer.network.errors import listing, suggestion
from optimizer.network.kinds import KIND_NAMED
from optimizer.network.records import DeviceType
from optimizer.network.study import Study
from optimizer.placement.options import Options
from optimizer.reliability.effects import AVERAGES, TARGETS, Effects

OBJECTIVES = ("saifi", "saidi", "maifi", "ens", "cost")
BLENDED = ("saifi", "saidi", "maifi")
METHODS = ("both", "milp", "greedy")
FORMS = ("auto", "written", "cuts", "tree", "labels")
NO_COLUMN = {  # by what needs it
    "blend": mark("loads.csv: no load has any {column}, which a blend needs."),
    "objective": mark('loads.csv: no load has any {column}, which the objective "{name}" needs.'),
    "target": mark('loads.csv: no load has any {column}, which the target "{name}" needs.'),
}


def may_buy(options: Options, device: DeviceType) -> bool:
    is_asked_for = options.types is None or device.type in options.types
    return options.buys and is_asked_for and KIND_NAMED[device.kind].is_for_sale


def check_options(study: Study, options: Options) -> list[str]:
    return [*check_objective(study, options), *check_targets(study, options), *check_limits(study, options)]


def check_objective(study: Study, options: Options) -> Iterator[str]:
    objective, weights = options.objective, options.weights
    if weights and objective != "blend":
        yield tr(
            'Weights make a blend, so the objective cannot be "{objective}" too. Leave one of them out.',
            objective=objective,
        )
    elif objective == "blend":
        for name, weight in weights.items():
            if name not in BLENDED:
                yield tr('A blend cannot weigh "{name}". Use {names}.', name=name, names=listing(BLENDED))
            elif not 0 <= weight < math.inf:
                yield tr(
                    'The weight of "{name}" is {weight:g}. Give a finite number, zero or more.',
                    name=name,
                    weight=weight,
                )
        if not any(weights.values()):
            yield tr("A blend needs a weight above zero. Give one, as in --weight saifi=1.")
        yield from check_data(study, "saifi", "blend")
    elif objective == "investment":
        if not options.targets:
            yield tr("The least investment is to buy nothing. Give a target, as in --target saidi=12.")
    elif objective not in OBJECTIVES:
        yield tr(
            'The objective "{objective}" is unknown. Use one of {names}.',
            objective=objective,
            names=listing(OBJECTIVES),
        )
    else:
        possible = [name for name in OBJECTIVES if Effects(study).weights(name).any()]
        yield from check_data(study, objective, "objective", possible)


def check_data(study: Study, index: str, user: str, other_objectives: Sequence[str] = ()) -> Iterator[str]:
    effects = Effects(study)
    if effects.weights(index).any():
        return
    others = listing(other_objectives)
    if index == "cost" and effects.weights("ens").any():
        fault = tr('loads.csv: no load has an outage cost, which the objective "cost" needs.')
        remedy = (
            tr(
                "Fill in cost_per_kwh or cost_per_kw, or a sector from damage.csv, "
                "or choose another objective ({names}).",
                names=others,
            )
            if others
            else tr("Fill in cost_per_kwh or cost_per_kw, or a sector from damage.csv.")
        )
    else:
        column = AVERAGES[index][0] if index in AVERAGES else "load_kw"
        fault = tr(NO_COLUMN[user], name=index, column=column)
        remedy = (
            tr("Fill in that column, or choose another objective ({names}).", names=others)
            if others
            else tr("Fill in that column.")
        )
    yield f"{fault} {remedy}"


def check_targets(study: Study, options: Options) -> Iterator[str]:
    for name, limit in options.targets.items():
        if name not in TARGETS:
            remedy = suggestion(name, TARGETS, tr("Use {names}.", names=listing(TARGETS, 20)))
            yield tr('The target "{name}" is unknown. {remedy}', name=name, remedy=remedy)
        elif not 0 <= limit < math.inf:
            yield tr(
                'The target for "{name}" is {limit:g}. Give a finite number, zero or more.',
                name=name,
                limit=limit,
            )
        else:
            yield from check_data(study, name, "target")
    if options.per_feeder and not options.targets:
        yield tr("There is no target to hold for each feeder. Give one, as in --target saidi=12.")


def check_limits(study: Study, options: Options) -> Iterator[str]:
    kinds = {entry.type: entry.kind for entry in study.catalog}
    for_sale = [name for name, kind in kinds.items() if KIND_NAMED[kind].is_for_sale]
    for name in dict.fromkeys([*(options.types or ()), *options.max_of]):
        if (kind := kinds.get(name)) and name not in for_sale:
            yield tr(
                'Type "{name}" is a {kind}, and {kind}s are not bought. Use {names}.',
                name=name,
                kind=kind,
                names=listing(for_sale),
            )
        elif name not in kinds:
            remedy = suggestion(name, for_sale, tr("Use {names}.", names=listing(for_sale)))
            yield tr('Type "{name}" is not in the catalog. {remedy}', name=name, remedy=remedy)
    of_type = mark('The limit on type "{name}" is {value}.')
    for message, name, most in (
        (mark("The limit on devices is {value}."), "", options.max_devices),
        (mark("The limit on moves is {value}."), "", options.max_moves),
        (mark("The limit on ties is {value}."), "", options.max_ties),
        *((of_type, name, most) for name, most in options.max_of.items()),
    ):
        if most is not None and not (0 <= most < math.inf and most == int(most)):
            yield tr(message, name=name, value=most) + " " + tr("Give a whole number, zero or more.")
    for message, amount in (
        (mark("The budget is {value:g}."), options.budget),
        (mark("The cost of a move is {value:g}."), options.move_cost),
    ):
        if amount is not None and not 0 <= amount < math.inf:
            yield tr(message, value=amount) + " " + tr("Give a finite amount, zero or more.")
    if options.relocate and options.greenfield:
        yield tr("A greenfield design has no devices to move. Leave out --greenfield or --relocate.")
    if not options.relocate and (options.move_cost or options.max_moves is not None):
        yield tr("A cost of moves or a limit on them means nothing while no device may move. Add --relocate.")


def check_solver_options(options: Options) -> Iterator[str]:
    if options.method not in METHODS:
        yield tr(
            'The method "{name}" is unknown. Use one of {names}.', name=options.method, names=listing(METHODS)
        )
    if options.form not in FORMS:
        yield tr('The form "{name}" is unknown. Use one of {names}.', name=options.form, names=listing(FORMS))
    if not options.time_limit_s >= 0:
        yield tr(
            "The time limit is {seconds:g}. Give a number of seconds, zero or more.",
            seconds=options.time_limit_s,
        )
    if not 0 <= options.gap < 1:
        yield tr("The gap is {gap:g}. Give a fraction below 1, such as 0.01 for 1%.", gap=options.gap)
