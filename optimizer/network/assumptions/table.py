"""The one table of assumptions. The command, the app, the report and the what-if cases all read it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, TypeVar

from optimizer.language import mark
from optimizer.network.assumptions import indicators, values
from optimizer.network.assumptions.fuses import suggested_fuse_max_kw
from optimizer.network.assumptions.values import Changes, tidy
from optimizer.network.contents import Contents
from optimizer.network.kinds import KIND_NAMED
from optimizer.network.records import DEFAULT_SWITCHING_H, INDICATOR, DeviceType

Value = float | bool | str | None
AnyStudy = TypeVar("AnyStudy", bound=Contents)

# What a value may be.
POSITIVE, AMOUNT, FRACTION, LIMIT, YES_OR_NO, TEXT = "positive", "amount", "fraction", "limit", "flag", "text"
PRICE = "price."
PRACTICE = ("min_distance_km.", "min_customers.")
OF_INDICATORS = {"patrol_kmh": "patrol_kmh", "dispatch_h": "dispatch_h", PRICE + INDICATOR: "indicator_price"}

TEMPORARY_PER_PERMANENT = 4  # 80% of overhead faults, the least that Cooper's bulletin 280-05 gives
TRIAL_TIE_KW = 1000.0  # for ties of unknown capacity


def half_and_double(study: Contents, now: Any) -> Sequence[Value]:
    return (now / 2, now * 2) if now else ()


def the_other_way(study: Contents, now: Any) -> Sequence[Value]:
    return (not now,)


def a_third_less_and_half_more(study: Contents, now: Any) -> Sequence[Value]:
    return (tidy(now / 1.5), tidy(now * 1.5)) if now else ()


def temporary_cases(study: Contents, now: Any) -> Sequence[Value]:
    return half_and_double(study, now) or (tidy(TEMPORARY_PER_PERMANENT * values.failure_rate(study)),)


def switching_cases(study: Contents, now: Any) -> Sequence[Value]:
    """The low one stays a little slower than remote control."""
    if not now:
        return ()
    low = max(now / 2, float(f"{1.2 * values.least_switching_h(study):.2g}"))
    return (low, now * 2) if low < now else (now * 2,)


def fuse_cases(study: Contents, now: Any) -> Sequence[Value]:
    suggested = suggested_fuse_max_kw(study)
    return half_and_double(study, now) or ((suggested,) if suggested else ())


def tie_cases(study: Contents, now: Any) -> Sequence[Value]:
    if all(tie.capacity_kw is not None for tie in (*study.ties, *study.candidate_ties)):
        return ()
    return half_and_double(study, now) or (TRIAL_TIE_KW,)


def discount_cases(study: Contents, now: Any) -> Sequence[Value]:
    return tidy(max(now - 0.04, 0.0)), tidy(min(now + 0.04, 1.0))


def momentary_cases(study: Contents, now: Any) -> Sequence[Value]:
    """Regulators draw the line at three minutes or at five."""
    return (3.0 if now > 4 else 5.0,)


@dataclass(frozen=True)
class Assumption:
    name: str
    label: str  # a marked message. One for each type or kind has a {type}
    unit: str  # as in the JSON, with {currency} for the study's
    accepts: str
    read: Callable[[Contents], Value]
    write: Callable[[Contents, Any], Changes]
    cases: Callable[[Contents, Any], Sequence[Value]] = half_and_double  # from its value, for a what-if
    default: Value = None  # what a study has if nobody says otherwise

    @property
    def is_money(self) -> bool:
        return "{currency}" in self.unit


def setting(name: str, label: str, unit: str, accepts: str, cases: Any) -> Assumption:
    """One that is a line of study.toml."""
    return Assumption(
        name,
        label,
        unit,
        accepts,
        lambda study: getattr(study, name),
        lambda _, value: {name: value},
        cases,
        getattr(Contents, name),
    )


def rates(per_km: bool) -> tuple[Assumption, Assumption]:
    """A study with no lengths has its rates by the section."""
    suffix, unit = ("_per_km", mark("faults/km/year")) if per_km else ("", mark("faults/year"))
    return (
        Assumption(
            f"failure_rate{suffix}",
            mark("Permanent faults"),
            unit,
            POSITIVE,
            values.failure_rate,
            values.with_failure_rate,
        ),
        Assumption(
            f"temporary_rate{suffix}",
            mark("Temporary faults"),
            unit,
            AMOUNT,
            values.temporary_rate,
            values.with_temporary_rate,
            temporary_cases,
            default=0.0,
        ),
    )


def price_of(entry: DeviceType) -> Assumption:
    return Assumption(
        PRICE + entry.type,
        mark("Price: {type}"),
        "{currency}",
        AMOUNT,
        partial(values.price, entry.type),
        partial(values.with_price, entry.type),
        a_third_less_and_half_more,
        default=0.0,
    )


def rule_of_practice(group: str, member: str, label: str, unit: str) -> Assumption:
    """One line of a table of study.toml. Zero turns it off."""

    def write(study: Contents, least: float) -> Changes:
        return {group: {name: n for name, n in {**getattr(study, group), member: least}.items() if n}}

    def read(study: Contents) -> float:
        return float(getattr(study, group).get(member, 0))

    return Assumption(f"{group}.{member}", label, unit, AMOUNT, read, write, lambda *_: (), default=0.0)


def rules_of_practice(types: Sequence[DeviceType]) -> list[Assumption]:
    apart, below = mark("Least distance in series: {type}"), mark("Fewest customers below: {type}")
    return [
        *(
            rule_of_practice("min_distance_km", kind, apart, "km")
            for kind in dict.fromkeys(t.kind for t in types)
        ),
        *(rule_of_practice("min_customers", entry.type, below, "") for entry in types),
    ]


def of_indicators(study: Contents, with_unset: bool) -> Iterator[Assumption]:
    """Each is a line of study.toml, whose name is in OF_INDICATORS. No what-if tries them."""
    rows = (
        (mark("Patrol speed"), "km/h", POSITIVE, indicators.patrol_kmh),
        (mark("Time to dispatch a crew"), "h", AMOUNT, indicators.dispatch_h),
        (mark("Price: {type}"), "{currency}", AMOUNT, indicators.indicator_price),
    )
    for (name, key), (label, unit, accepts, read) in zip(OF_INDICATORS.items(), rows, strict=True):
        if (is_set := getattr(study, key) is not None) or with_unset:
            line = setting(key, label, unit, accepts, lambda *_: ())
            yield replace(line, name=name, read=read, default=None if is_set else read(study))


OF_THE_NETWORK = (
    Assumption("repair_h", mark("Repair time"), "h", POSITIVE, values.repair_h, values.with_repair_h),
    Assumption(
        "switching_h",
        mark("Manual switching time"),
        "h",
        POSITIVE,
        values.switching_h,
        values.with_switching_h,
        switching_cases,
        default=DEFAULT_SWITCHING_H,
    ),
    setting("breakers_reclose", mark("Feeder breakers reclose"), "", YES_OR_NO, the_other_way),
    setting("fuse_saving", mark("Fuse saving"), "", YES_OR_NO, the_other_way),
    setting("fuse_max_kw", mark("Most load below a new three-phase fuse"), "kW", LIMIT, fuse_cases),
    setting("tie_capacity_kw", mark("Capacity of ties that state none"), "kW", LIMIT, tie_cases),
    Assumption(
        "cost_per_kwh",
        mark("Outage cost"),
        "{currency}/kWh",
        AMOUNT,
        values.cost_per_kwh,
        values.with_cost_per_kwh,
        default=0.0,
    ),
)
OF_THE_ACCOUNTS = (
    setting("currency", mark("Currency"), "", TEXT, lambda study, now: ()),
    setting("discount_rate", mark("Discount rate"), "1/year", FRACTION, discount_cases),
    setting("momentary_minutes", mark("Longest momentary interruption"), "min", AMOUNT, momentary_cases),
)


def assumptions_of(study: Contents, with_unset: bool = False) -> dict[str, Assumption]:
    """By name. The rules of practice and the fault indicators' are among them only once they are set."""
    for_sale = [entry for entry in study.catalog if KIND_NAMED[entry.kind].is_for_sale]
    rules = (rule for rule in rules_of_practice(for_sale) if with_unset or rule.read(study))
    every = (
        *rates(values.has_lengths(study)),
        *OF_THE_NETWORK,
        *map(price_of, for_sale),
        *OF_THE_ACCOUNTS,
        *rules,
        *of_indicators(study, with_unset),
    )
    found: dict[str, Assumption] = {}
    for assumption in every:
        found.setdefault(assumption.name, assumption)  # a type of the catalog may be named "indicator"
    return found


def with_values(study: AnyStudy, new_values: Mapping[str, Value]) -> AnyStudy:
    """The study with these values in its tables. It is checked once, when all are in."""
    known, changes = assumptions_of(study, with_unset=True), Changes()
    draft = Contents(**{field.name: getattr(study, field.name) for field in fields(Contents)})
    for name, assumption in known.items():
        if name in new_values and (name in OF_INDICATORS or new_values[name] != assumption.read(draft)):
            changes |= (written := assumption.write(draft, new_values[name]))
            draft = replace(draft, **written)
    return replace(study, **changes) if changes else study
