"""Feed an OpenDSS script to the engine, line by line.

Only what defines the network is passed on. So a script cannot run a program, open an editor, load a
library or write a file, and a year of power flows is not solved just to read a feeder.
"""

import contextlib
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import opendssdirect

from optimizer.formats.networks.opendss.switches import SwitchOrders
from optimizer.formats.networks.opendss.syntax import Parameter, parameters, statements
from optimizer.language import tr
from optimizer.network.errors import InputError

NETWORK = {
    *("circuit", "vsource", "line", "transformer", "autotrans", "reactor", "capacitor", "load"),
    *("fuse", "recloser", "relay", "swtcontrol", "tcc_curve", "xfmrcode"),
    *("linecode", "linegeometry", "linespacing", "wiredata", "cndata", "tsdata"),
}
NAMED_ONLY = {"loadshape", "growthshape", "spectrum"}  # loads refer to these, whose data are seldom needed
ON_AN_OBJECT = {"new", "edit", "select", "batchedit", "enable", "disable", "open", "close"}
GOES_ON = {"more", "m", "~"}
PASSED = {"clear", "clearall", "var", "setloadandgenkv"}
CHANGE_THE_NETWORK = {"remove", "reduce", "reconductor", "rephase", "makeposseq", "allocateloads", "estimate"}
OPTIONS = {
    "defaultbasefrequency": 8,
    "allocationfactors": 3,
    "cfactors": 2,
    "loadmult": 6,
}  # with their least letters
CONTROLS = ("regcontrol", "capcontrol")  # the engine gets these only for the snapshot
# The engine forgets some of what is said, cannot tell it from a default, or is told nothing of the class.
REMEMBERED = ("line", "linecode", "transformer", "autotrans", "energymeter", "loadshape", *CONTROLS)
MOST_SCRIPTS = 10_000
_FIRST_WORD = re.compile(r"(~|[^\s=,]+)[\s,]*(=?)\s*")
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?", re.I)
_FILE = re.compile(r"(?:file\w*\s*=\s*)?(?:\"([^\"]*)\"|'([^']*)'|\((.*)\)|\[(.*)\]|\{(.*)\}|(\S+))", re.I)


class Stated(NamedTuple):
    """What a statement said of an object, and the folder that its file names start from."""

    parameters: list[Parameter]
    folder: Path


class Script:
    def __init__(self, master: Path, on_place: Callable[[str], object], within: Path | None = None) -> None:
        """`on_place` is told each line's place before the engine gets it. It reads only files `within`."""
        self.within = within
        self.dss: Any = opendssdirect.NewContext()
        for permission in ("AllowChangeDir", "AllowEditor", "AllowDOScmd", "AllowForms"):
            getattr(self.dss.Basic, permission)(False)
        executive = self.dss.Executive
        self.commands = [executive.Command(n).lower() for n in range(1, executive.NumCommands() + 1)]
        self.positions: dict[str, tuple[float, float]] = {}
        self.skipped_commands: Counter[str] = Counter()
        self.skipped_objects: Counter[str] = Counter()
        self.missing: list[str] = []
        self.variables: dict[str, str] = {}
        self.stated: dict[str, dict[str, list[Stated]]] = {name: {} for name in REMEMBERED}
        self.voltage_bases: tuple[float, ...] = ()
        self.controls_act = True
        self._switches = SwitchOrders(self.dss)
        self._folder, self._count, self._on_place = master.parent, 0, on_place
        self._place = master.name
        self._class, self._names = "circuit", [""]  # the objects that the next "~" goes on with
        self.run(master, ())
        self._switches.carry_out()

    def said_of(self, dss_class: str, name: str, copies: int = 0) -> Iterator[Parameter]:
        """All that was said of an object, and of those that it is `like`."""
        for statement in self.stated[dss_class].get(name.lower(), ()):
            for parameter in statement.parameters:
                if parameter.is_named("like", 3) and copies < 20:
                    yield from self.said_of(dss_class, parameter.unquoted, copies + 1)
                yield parameter

    def run(self, path: Path, callers: tuple[Path, ...]) -> None:
        self._count += 1
        if path.resolve() in callers or len(callers) > 50 or self._count > MOST_SCRIPTS:
            raise InputError(
                tr(
                    "{file}: its Redirect lines go round without end. Remove the one that does.",
                    file=path.name,
                )
            )
        for number, line in statements(path):
            self._on_place(place := tr("{file}, line {number}", file=path.name, number=number))
            try:
                if script := self.execute(line, path.parent, place):
                    self.run(script, (*callers, path.resolve()))
            except opendssdirect.DSSException as error:
                reason = " ".join(str(error.args[-1]).split())
                raise InputError(
                    tr("{place}: OpenDSS says: {reason} Mend that line.", place=place, reason=reason)
                ) from None

    def execute(self, line: str, folder: Path, place: str) -> Path | None:
        """Returns the script that the line calls, if any."""
        if not (first := _FIRST_WORD.match(line)):
            return None
        word, rest, self._place = first[1].lower(), line[first.end() :], place
        if first[2]:  # Line.L1.length=2, or length=2 for the last object
            target, _, name = line[: first.end(1)].rpartition(".")
            self.on_object(
                "edit" if target else "more", f"{target} {name}{line[first.end(1) :]}", line, folder
            )
            return None
        # OpenDSS takes the first command that starts with the word.
        command = (
            word if word in self.commands else next((c for c in self.commands if c.startswith(word)), None)
        )
        if command is None:
            raise InputError(
                tr(
                    '{place}: "{word}" is no OpenDSS command. Mend it, or put ! before it.',
                    place=place,
                    word=first[1],
                )
            )
        if command in ("redirect", "compile"):
            if not (script := self.find(rest, folder)) and self.within:
                raise InputError(
                    tr(
                        "{place}: the file in `{line}` is not among those uploaded. Upload the model's whole "
                        "folder, and make that path a relative one.",
                        place=place,
                        line=line,
                    )
                )
            if not script:
                raise InputError(
                    tr("{place}: the file in `{line}` is not there. Mend its path.", place=place, line=line)
                )
            self._folder = script.parent if command == "compile" else self._folder
            return script
        if command in ON_AN_OBJECT | GOES_ON:
            self.on_object(command, rest, line, folder)
        elif command in ("buscoords", "latlongcoords"):
            self.read_positions(rest, folder, swapped=command == "latlongcoords")
        elif command == "setbusxy":
            self.add_position(re.sub(r"\w+\s*=", "", rest), swapped=False)
        elif command == "cd" or (command == "set" and rest.lower().startswith("datap")):
            self._folder = self.find(rest.partition("=")[2].strip() or rest, folder) or self._folder
        elif command == "set":
            self.set_options(rest)
        elif command == "solve":
            self.set_options(rest)
            self._switches.carry_out()
            self.skipped_commands[command] += 1
        elif command in PASSED:
            if command.startswith("clear"):
                self.stated, self._switches = {name: {} for name in self.stated}, SwitchOrders(self.dss)
            self.variables |= {name.lower(): value for name, value in re.findall(r"(@\w+)\s*=\s*(\S+)", rest)}
            self.pass_on(line)
        else:
            self.skipped_commands[command] += 1
        return None

    def pass_on(self, line: str) -> None:
        """The engine itself would open the file in an array such as (file=a.csv), wherever it is."""
        if self.within and any("=" in parameter.value for parameter in parameters(line)):
            raise InputError(
                tr(
                    "{place}: an uploaded model cannot take an array from a file. Write the numbers in its "
                    "place, or use protopt import.",
                    place=self._place,
                )
            )
        self.dss.Text.Command(line)

    def set_options(self, text: str) -> None:
        for option in parameters(text):
            if any(option.is_named(name, least) for name, least in OPTIONS.items()):
                self.pass_on(f"set {option.text}")
            elif option.is_named("earthmodel", 2):
                with contextlib.suppress(opendssdirect.DSSException):
                    self.dss.Text.Command(f"set {option.text}")
            elif option.is_named("voltagebases", 2):
                self.voltage_bases = tuple(map(float, _NUMBER.findall(self.substituted(option.value))))
            elif option.is_named("controlmode", 3):
                self.controls_act = not option.unquoted.lower().startswith("o")

    def on_object(self, command: str, rest: str, line: str, folder: Path) -> None:
        given = parameters(self.substituted(rest))
        if command not in GOES_ON and given:
            self._switches.take_note()
            self.select(command, given.pop(0).unquoted.lower())
        if command in ("enable", "disable") and self._class in CONTROLS:
            command, given = "edit", [Parameter("enabled", "yes" if command == "enable" else "no")]
            self._names = list(self.stated[self._class]) if self._names == ["*"] else self._names
        if command in ("new", "edit", "batchedit", *GOES_ON):
            for name in self._names if self._class in self.stated else ():
                self.stated[self._class].setdefault(name, []).append(Stated(given, folder))
            if self._class == "swtcontrol":
                self._switches.watch(self._names, given)
        if command == "new" and self._class in NAMED_ONLY:
            self.dss.Text.Command(f'new "{self._class}.{self._names[0]}"')
        elif command == "new" and self._class not in NETWORK:
            self.skipped_objects[self._class] += self._class not in ("energymeter", *CONTROLS)
        elif command == "disable" and self._class == "energymeter":
            self.stated["energymeter"].pop(self._names[0], None)
        elif self._class in NETWORK:
            self.pass_on(re.sub(r"\bdebugt\w*\s*=\s*\S+", "", line, flags=re.I))

    def select(self, command: str, target: str) -> None:
        """A name with no class before it is of the last class. For BatchEdit it is a pattern."""
        dss_class, dot, name = target.partition(".")
        self._class, self._names = (dss_class, [name]) if dot else (self._class, [target])
        if command == "batchedit":
            known = (
                self.dss.SwtControls.AllNames()
                if self._class == "swtcontrol"
                else self.stated.get(self._class, ())
            )
            with contextlib.suppress(re.error):  # the engine will say what is wrong with it
                self._names = [known_name for known_name in known if re.search(name, known_name, re.I)]

    def substituted(self, text: str) -> str:
        return re.sub(r"@\w+", lambda name: self.variables.get(name[0].lower(), name[0]), text)

    def find(self, argument: str, folder: Path) -> Path | None:
        """A path as Windows would find it: with either slash, in any case."""
        given = _FILE.match(self.substituted(argument))
        name = next(filter(None, given.groups()), "").strip().replace("\\", "/") if given else ""
        for start in (folder, self._folder) if name else ():
            for tried in (name, f"{name}.dss"):
                if self.within and not Path(os.path.abspath(start / tried)).is_relative_to(self.within):
                    continue
                path = start
                for part in Path(tried).parts:
                    others = path.iterdir() if path.is_dir() and not (path / part).exists() else ()
                    path = next(
                        (other for other in others if other.name.lower() == part.lower()), path / part
                    )
                if path.exists():
                    return path
        return None

    def read_positions(self, argument: str, folder: Path, swapped: bool) -> None:
        if not (path := self.find(argument, folder)):
            self.missing.append(argument)
            return
        for _, line in statements(path):
            self.add_position(line, swapped)

    def add_position(self, line: str, swapped: bool) -> None:
        try:
            bus, x, y, *_ = re.split(r"[\s,]+", line.strip())
            self.positions[bus.strip("\"'").lower()] = (
                (float(y), float(x)) if swapped else (float(x), float(y))
            )
        except ValueError:  # a header; the buses left without a position are counted later
            pass
