"""How large an OpenDSS load is, by the model's multiplier and its load shapes."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import opendssdirect

from optimizer.formats.networks.circuit import Circuit, Demand
from optimizer.formats.networks.opendss.script import Script
from optimizer.formats.networks.opendss.syntax import Parameter
from optimizer.language import tr
from optimizer.network.errors import as_warning

MOST_SHAPES_READ = 200  # past this, only shapes in kW are worth the time that their files take
_ARRAY_FILE = re.compile(r"""(\w*file\s*=\s*)("[^"]*"|'[^']*'|[^\s,)\]}]+)""", re.I)


class Shape(NamedTuple):
    mean: float | None  # None if its data were not read
    is_in_kw: bool
    peak: float = 0.0


def names_a_file_in_short(parameter: Parameter) -> bool:
    """The engine takes c= for csvfile= and (d=...) for (dblfile=...), and would open those anywhere."""
    rest = re.sub(r"\b(col\w*|header)\s*=", "", _ARRAY_FILE.sub("", parameter.unquoted), flags=re.I)
    return "=" in rest or any(
        parameter.is_named(name, 1) for name in ("csvfile", "sngfile", "dblfile", "pqcsvfile")
    )


class Loads:
    def __init__(self, script: Script) -> None:
        self.script, self.dss = script, script.dss
        self.multiplier = float(self.dss.Solution.LoadMult())
        stated = script.stated["loadshape"]
        self.shapes = {name: self.read_shape(name, len(stated) <= MOST_SHAPES_READ) for name in stated}
        self.in_kw: list[str] = []
        self.unread: list[str] = []
        self.shaped: list[tuple[str, float, float | None]] = []  # a load, its kW, and its shape's mean

    def read_shape(self, name: str, is_wanted: bool) -> Shape:
        said = [
            (parameter, one.folder)
            for one in self.script.stated["loadshape"][name]
            for parameter in one.parameters
        ]
        is_in_kw = any(
            parameter.is_named("useactual", 1) and parameter.unquoted[:1] in "yYtT" for parameter, _ in said
        )
        if not (is_wanted or is_in_kw or any(parameter.is_named("like", 1) for parameter, _ in said)):
            return Shape(None, False)
        # The other actions write files.
        safe = [
            (parameter, at)
            for parameter, at in said
            if parameter.name and (not parameter.is_named("action", 1) or parameter.unquoted[:1] in "nN")
        ]
        try:
            self.dss.Text.Command(
                f'Edit "Loadshape.{name}" {" ".join(self.with_full_path(*pair) for pair in safe)}'
            )
            self.dss.LoadShape.Name(name)
            values, is_even = self.dss.LoadShape.PMult(), self.dss.LoadShape.HrInterval() > 0
            mean = sum(values) / len(values) if is_even else float(self.dss.Properties.Value("Mean"))
            is_in_kw = bool(self.dss.LoadShape.UseActual())
            return Shape(mean if self.dss.LoadShape.Npts() else None, is_in_kw, max(values, default=0.0))
        except (opendssdirect.DSSException, ZeroDivisionError, ValueError):
            return Shape(None, is_in_kw)

    def with_full_path(self, parameter: Parameter, folder: Path) -> str:
        def found(text: str) -> str:
            return f'"{(self.script.find(text, folder) or folder / "not there").absolute()}"'

        if re.fullmatch(r"(csv|sng|dbl|pqcsv)(f(i(le?)?)?)?", parameter.name):
            return f"{parameter.name}={found(parameter.value)}"
        if self.script.within and names_a_file_in_short(parameter):
            raise ValueError(parameter.text)
        if not _ARRAY_FILE.search(parameter.unquoted):
            return parameter.text
        array = _ARRAY_FILE.sub(lambda file: file[1] + found(file[2]), parameter.unquoted)
        return f"{parameter.name}={{{array}}}"

    def demand(self, name: str, bus: str) -> Demand:
        """Of the active element."""
        value = self.dss.Properties.Value
        kw, kvar, status = float(value("kW")), float(value("kvar")), value("Status").lower()
        kva = float(value("xfkVA")) or float(value("kVA")) or math.hypot(kw, kvar)
        shape = self.shapes.get((value("Yearly") or value("Daily")).lower()) if status != "fixed" else None
        if shape and shape.is_in_kw and shape.mean is not None:
            self.in_kw.append(name)
            kva = float(value("xfkVA")) or max(kva, shape.mean)
            peak_kvar = shape.peak * kvar / kw if kw else None
            return Demand(name, bus, float(value("NumCust")), shape.mean, kva, peak_kvar, shape.peak)
        if status == "variable":
            kw, kvar = kw * self.multiplier, kvar * self.multiplier
        if shape and shape.is_in_kw:
            self.unread.append(name)
        elif shape:
            self.shaped.append((name, kw, shape.mean))
        return Demand(name, bus, float(value("NumCust")), kw, kva, kvar)

    def conclude(self, circuit: Circuit, load_factor: float) -> None:
        if self.multiplier != 1:
            circuit.notes.append(
                tr("The model's LoadMult scales its loads by {factor:g}.", factor=self.multiplier)
            )
        circuit.note(tr("Loads whose shape is in kW have that shape's mean"), self.in_kw)
        circuit.note(
            as_warning(tr("the shapes in kW of these loads cannot be read, so their own kW stand")),
            self.unread,
        )
        if load_factor != 1 or not self.shaped:
            return
        names, all_kw = [name for name, _, _ in self.shaped], sum(demand.kw for demand in circuit.demands)
        if any(mean is None for _, _, mean in self.shaped) or not all_kw:
            circuit.note(
                as_warning(tr("shapes that multiply a load's kW are not applied. Give --load-factor. Loads")),
                names,
            )
            return
        factor = 1 + sum(kw * ((mean or 0) - 1) for _, kw, mean in self.shaped) / all_kw
        if abs(factor - 1) > 0.005:
            text = tr(
                "shapes that multiply a load's kW are not applied. For the mean that they give, {kw:,.1f} "
                "kW, add --load-factor {factor}. Loads",
                kw=factor * all_kw,
                factor=f"{factor:.4f}",
            )
            circuit.note(as_warning(text), names)
