"""A listed branch's length, impedance and faults. What a table lacks is never taken as zero in silence."""

import math

from optimizer.formats.networks.circuit import Assumptions, Branch, Circuit
from optimizer.formats.networks.electrical.parts import UNKNOWN, Series, line_rating
from optimizer.formats.networks.radial import USUAL_FAILURE_RATE_PER_KM
from optimizer.formats.networks.tabular.headers import KM
from optimizer.formats.networks.tabular.roles import Listed, Roles
from optimizer.formats.networks.tracing import phases_named
from optimizer.formats.tables.names import fold
from optimizer.language import tr
from optimizer.network.errors import InputError, as_warning
from optimizer.network.units import KM_IN

USUAL_OHM_PER_KM = 0.5  # of a primary overhead line
RATES = ("permanent", "permanent_per_km", "temporary", "temporary_per_km")


def branch_of(listed: Listed, name: str, bus_kv: dict[str, float]) -> Branch:
    row = listed.row_with("phases")
    if not (phases := phases_named(row.text("phases").removesuffix(".0"))):
        raise row.error(
            "phases", tr("which is no number of phases. Write 1, 2 or 3, or their letters, as in AC.")
        )
    branch = Branch(name, listed.buses, {(n, n) for n in phases})
    kv = (
        listed.number("high_kv") or bus_kv.get(listed.buses[0]),
        listed.number("low_kv") or bus_kv.get(listed.buses[1]),
    )
    if kv[0] and kv[1] and (kv[0] != kv[1] or listed.text("low_kv")):
        branch.kv, branch.kva = (kv[0], kv[1]), listed.number("kva") or 0.0
    branch.is_line = not (branch.kv or listed.number("tap"))
    return branch


class Lines:
    def __init__(self, circuit: Circuit, roles: Roles, assumed: Assumptions) -> None:
        self.circuit, self.assumed = circuit, assumed
        rows = [row for listed in roles.branches for row in listed.rows] + [row for _, row in roles.at_buses]
        self.base_mva = next(filter(None, (row.number("base_mva") for row in rows)), None)
        self.has_lengths = any(row.cell("length") for listed in roles.branches for row in listed.rows)
        circuit.has_rates = any(listed.number(rate) for listed in roles.branches for rate in RATES)
        self.estimated: list[str] = []
        self.no_length: list[str] = []
        self.no_rate: list[str] = []
        self.no_base: list[str] = []

    def fill_in(self, branch: Branch, listed: Listed, kv: float) -> None:
        """`kv` is that of its far end, or NaN. Its switches must be known."""
        stated_km = self.stated_km(listed)
        ohms = self.ohms(listed, branch, stated_km, kv)
        branch.length_km = self.missing_km(listed, branch, ohms) if stated_km is None else stated_km
        if ohms == ohms:
            rating_a = listed.number("ampacity_a") or 1e3 * (listed.number("rating_mva") or 0) / (
                math.sqrt(3) * kv
            )
            b1_us = (
                1e6 * (listed.number("b_pu") or 0) * self.base_mva / kv**2
                if self.base_mva and kv > 0
                else 0.0
            )
            phases = frozenset(branch.phases)
            branch.series = (Series(ohms, None, phases, b1_us, line_rating(rating_a), branch.kv),)

        def faults(name: str) -> float:
            return (listed.number(name) or 0) + (listed.number(f"{name}_per_km") or 0) * branch.length_km

        branch.permanent, branch.temporary = faults("permanent"), faults("temporary")
        branch.repair_h = listed.number("repair_h") or 0.0
        if self.circuit.has_rates and branch.is_line and not any(map(listed.text, RATES[:2])):
            branch.permanent = USUAL_FAILURE_RATE_PER_KM * branch.length_km
            self.no_rate += [branch.id] * bool(branch.length_km)

    def stated_km(self, listed: Listed) -> float | None:
        row = listed.row_with("length")
        length = row.number("length")
        if not length or not row.sheet.columns["length"][1].is_assumed:
            return length
        if unit := row.text("length_unit"):
            if fold(unit) not in KM:
                raise row.error("length_unit", tr("which is no unit of length. Write km, m, mi, kft or ft."))
            return length * KM[fold(unit)]
        if self.assumed.length_unit:
            return length * KM_IN[self.assumed.length_unit]
        raise InputError(
            tr(
                '{where}: "{header}" names no unit. Give it with --length-unit, or in the header, as in '
                '"{header} (km)".',
                where=row.sheet.place,
                header=row.sheet.typed("length"),
            )
        )

    def missing_km(self, listed: Listed, branch: Branch, ohms: complex) -> float:
        is_only_a_switch = branch.is_switch or branch.open_ends
        if not branch.is_line or is_only_a_switch:
            return 0.0
        has_rate_per_km = any(listed.number(rate) for rate in RATES[1::2])
        if listed.text("permanent") and not has_rate_per_km and self.assumed.failure_rate_per_km is None:
            self.no_length.append(branch.id)
            return 0.0
        for row in listed.rows if self.has_lengths else ():
            if row.sheet.has("length"):
                raise row.empty("length")
        if ohms != ohms:
            raise InputError(
                tr(
                    '{where}: no column has the lengths, which say how often lines fail. Add "Length '
                    '(km)", or "Failure rate (f/yr)" with no --failure-rate-per-km.',
                    where=listed.rows[0].sheet.place,
                )
            )
        self.estimated.append(branch.id)
        return abs(ohms) / USUAL_OHM_PER_KM

    def ohms(self, listed: Listed, branch: Branch, km: float | None, kv: float) -> complex:
        base_ohms = kv**2 / self.base_mva if self.base_mva else math.nan
        for suffix, factor in (("", 1.0), ("_per_km", math.nan if km is None else km), ("_pu", base_ohms)):
            r, x = listed.number(f"r{suffix}"), listed.number(f"x{suffix}")
            if r is not None and x is not None:
                self.no_base += [branch.id] * (suffix == "_pu" and math.isnan(factor))
                return complex(r, x) * factor
        return UNKNOWN

    def conclude(self) -> None:
        note = self.circuit.note
        estimated = tr(
            "the file has no lengths, so each is guessed from its impedance, at {ohms:g} ohm a km. "
            "The faults rest on that, so put the true lengths in sections.csv",
            ohms=USUAL_OHM_PER_KM,
        )
        note(as_warning(estimated), self.estimated)
        note(
            as_warning(tr("these lines have faults a year but no length, so they count as 0 km")),
            self.no_length,
        )
        no_base = tr(
            "impedances in pu are left out. They need the columns baseMVA and baseKV in the table of buses"
        )
        note(as_warning(no_base), self.no_base)
        if self.assumed.failure_rate_per_km is None:
            no_rate = tr(
                "these lines state no failure rate, and get {rate:g} faults a year for each km. "
                "--failure-rate-per-km gives all lines one",
                rate=USUAL_FAILURE_RATE_PER_KM,
            )
            note(as_warning(no_rate), self.no_rate, about="failure_rate_per_km")
