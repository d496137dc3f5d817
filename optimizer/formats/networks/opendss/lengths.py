"""How long an OpenDSS line is, by what its script said."""

import re

from optimizer.formats.networks.circuit import Circuit
from optimizer.formats.networks.opendss.process import LENGTH_UNITS
from optimizer.formats.networks.opendss.script import Script
from optimizer.language import tr
from optimizer.network.errors import InputError, as_warning, listing
from optimizer.network.units import KM_IN

JUMPER = 0.01  # a line with no unit that is no longer than this only joins two buses
# The engine takes most of these for no unit at all.
SPELLED_OUT = {"feet": "ft", "foot": "ft", "kfeet": "kft", "inch": "in", "inche": "in"} | {
    f"{prefix}{word}": unit
    for prefix, unit in (("", "m"), ("kilo", "km"), ("centi", "cm"), ("milli", "mm"))
    for word in ("meter", "metre", "metro")
}


class Lengths:
    def __init__(self, script: Script, given_unit: str | None) -> None:
        self.script, self.dss, self.given_unit = script, script.dss, given_unit
        self.unitless: list[str] = []
        self.from_code: list[str] = []
        self.jumpers: list[str] = []
        self.unstated: list[str] = []

    def states_none(self, name: str) -> bool:
        """The engine's default length is 1, of no unit."""
        if float(self.dss.Properties.Value("Length")) != 1:
            return False
        return not any(
            parameter.is_named("length", 2)
            or parameter.is_named("units", 1)
            or (not parameter.name and re.fullmatch(r"1\.?0*", parameter.value))
            for parameter in self.script.said_of("line", name)
        )

    def km(self, name: str, is_switch: bool) -> float:
        """Of the active element."""
        value = self.dss.Properties.Value
        length, unit, code = float(value("Length")), value("Units").lower(), value("LineCode")
        if unit in LENGTH_UNITS or is_switch:
            return length * KM_IN.get(unit, 0.0)
        if self.states_none(name):
            (self.unstated if code or value("Geometry") else self.jumpers).append(name)
            return 0.0
        if stated := [
            parameter for parameter in self.script.said_of("line", name) if parameter.is_named("units", 1)
        ]:
            # The engine forgets a unit that comes before an impedance.
            meant = SPELLED_OUT.get(stated[-1].unquoted.lower().removesuffix("s"), stated[-1].value)
            self.dss.Text.Command(f'Edit "Line.{name}" units={meant}')
            unit = value("Units").lower()
        if unit not in LENGTH_UNITS and code:  # OpenDSS then multiplies the code's impedance by the length
            self.dss.LineCodes.Name(code)
            if (unit := ["none", *LENGTH_UNITS][int(self.dss.LineCodes.Units())]) in LENGTH_UNITS:
                self.from_code.append(name)
        if unit in LENGTH_UNITS or self.given_unit:
            return length * KM_IN[unit if unit in LENGTH_UNITS else str(self.given_unit)]
        (self.jumpers if length <= JUMPER else self.unitless).append(name)
        return 0.0

    def conclude(self, circuit: Circuit) -> None:
        if self.unitless:
            raise InputError(
                tr(
                    "These lines have a length but no unit: {names}. Say which with --length-unit "
                    "({units}), or add units= to them.",
                    names=listing(self.unitless),
                    units=listing(LENGTH_UNITS),
                )
            )
        circuit.note(tr("Lengths with no unit are in their line code's"), self.from_code)
        circuit.note(
            tr(
                "Lines with no length, or with no unit and a length up to {length:g}, are jumpers",
                length=JUMPER,
            ),
            self.jumpers,
        )
        circuit.note(
            as_warning(tr("these lines have a conductor but state no length, and are taken as 0 km")),
            self.unstated,
        )
