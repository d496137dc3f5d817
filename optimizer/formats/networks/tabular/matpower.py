"""A MATPOWER case as tables. It is a program, but it is read as text and never run.

The distribution cases are typed in kW and ohms, and scale their columns at the end. Those lines are followed,
and any other that changes the network is refused.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from optimizer.formats.files import read_text
from optimizer.formats.networks.circuit import NO_GENERATORS, Assumptions, Circuit
from optimizer.formats.networks.tabular.reader import circuit_of
from optimizer.formats.networks.tabular.sheets import Sheet
from optimizer.formats.tables.grids import Grid, Number
from optimizer.language import tr
from optimizer.network.errors import InputError

# MATPOWER's names for the first columns, and the headers under which those that matter are read.
COLUMNS = {
    "bus": {
        "BUS_I": "bus",
        "BUS_TYPE": "type",
        "PD": "Pd",
        "QD": "Qd",
        "GS": "",
        "BS": "Bs",
        "BUS_AREA": "",
        "VM": "Vm",
        "VA": "",
        "BASE_KV": "baseKV",
    },
    "branch": {
        "F_BUS": "fbus",
        "T_BUS": "tbus",
        "BR_R": "r",
        "BR_X": "x",
        "BR_B": "b",
        "RATE_A": "rateA",
        "RATE_B": "",
        "RATE_C": "",
        "TAP": "tap",
        "SHIFT": "",
        "BR_STATUS": "status",
    },
    "gen": {"GEN_BUS": "", "PG": "", "QG": "", "QMAX": "", "QMIN": "", "VG": ""},
}
SLACK = 3
MOST_FEEDER_KV = 69.0
OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
FUNCTIONS: dict[str, Callable[..., float]] = {
    name: getattr(math, name) for name in ("sqrt", "sin", "cos", "tan", "acos")
}
UNREADABLE = (ValueError, SyntaxError, LookupError, ArithmeticError, TypeError, RecursionError, MemoryError)
_ASSIGNMENT = re.compile(r"(?:\w+\.)?(\w+)\s*(?:\((.*?)\))?\s*=(?!=)\s*(.*)", re.DOTALL)
_SCALED = re.compile(r"(?:\w+\.)?(\w+)\s*\(\s*:\s*,([^)]*)\)\s*\.?([*/].*)", re.DOTALL)
_BLOCK = re.compile(r"(if|for|while|switch)\b")


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with its first line's number, and without comments. One in brackets runs over several lines."""
    text = re.sub(r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}", lambda block: "\n" * block[0].count("\n"), text)
    depth, start, parts = 0, 1, list[str]()
    for number, line in enumerate(text.splitlines(), start=1):
        code, goes_on, _ = re.split("[%#]", re.sub(r"'[^']*'", "''", line))[0].partition("...")
        for piece in (*re.split(r"([\[\]{};])", code), " " if goes_on else ";"):
            depth += (piece in ("[", "{")) - (piece in ("]", "}"))
            if piece == ";" and not depth:
                yield start, "".join(parts).strip()
                parts = []
            else:
                start = start if parts else number
                parts.append(piece)
    yield start, "".join(parts).strip()


class Case:
    def __init__(self, path: Path) -> None:
        self.matrices: dict[str, list[list[float]]] = {}
        self.values: dict[str, float] = {"Inf": math.inf, "inf": math.inf, "NaN": math.nan, "pi": math.pi}
        self.values |= {name: n for names in COLUMNS.values() for n, name in enumerate(names, start=1)}
        is_conditional = False
        for number, statement in statements(read_text(path)):
            is_conditional |= bool(_BLOCK.match(statement))
            if not (found := _ASSIGNMENT.fullmatch(statement)):
                continue
            name, index, value = found.groups()
            try:
                if name not in COLUMNS:
                    self.values.pop(name, None)
                    self.values[name] = self.number(value)
                elif is_conditional:
                    raise ValueError
                elif index is None:
                    self.matrices[name] = self.matrix(value, len(COLUMNS[name]))
                else:
                    self.scale(name, index, value)
            except UNREADABLE:
                if name in ("bus", "branch"):
                    raise InputError(
                        tr(
                            "{file}, line {line}: this is no whole matrix of numbers, nor a scaling "
                            "of its columns, and the file is never run. Mend it, or save the case again with "
                            "MATPOWER's savecase.",
                            file=path.name,
                            line=number,
                        )
                    ) from None

    def number(self, text: str) -> float:
        try:
            return float(text)
        except ValueError:
            return self.value_of(ast.parse(text.strip().replace("^", "**"), mode="eval").body)

    def value_of(self, node: ast.expr) -> float:
        """Arithmetic, and nothing else."""
        match node:
            case ast.Constant(value=int() | float() as value):
                return float(value)
            case ast.Name(id=name) | ast.Attribute(attr=name):
                return self.values[name]
            case ast.UnaryOp(op=op, operand=operand):
                return OPERATORS[type(op)](self.value_of(operand))
            case ast.BinOp(left=left, op=op, right=right):
                return OPERATORS[type(op)](self.value_of(left), self.value_of(right))
            case ast.Call(func=ast.Attribute(attr=name), args=[row, column]):
                return self.matrices[name][int(self.value_of(row)) - 1][int(self.value_of(column)) - 1]
            case ast.Call(func=ast.Name(id=name), args=[argument]):
                return FUNCTIONS[name](self.value_of(argument))
        raise ValueError

    def matrix(self, text: str, least_columns: int) -> list[list[float]]:
        if not (text.startswith("[") and text.endswith("]")):
            raise ValueError
        cells = (row.replace(",", " ").split() for row in text[1:-1].split(";"))
        rows = [list(map(self.number, row)) for row in cells if row]
        if len(set(map(len, rows))) != 1 or len(rows[0]) < least_columns:
            raise ValueError
        return rows

    def scale(self, name: str, index: str, value: str) -> None:
        """As in mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3."""

        def columns(text: str) -> list[int]:
            if re.search(r"[^\w\s,\[\]]", text):
                raise ValueError
            return [int(self.number(word)) - 1 for word in re.findall(r"\w+", text)]

        rows, _, targets = index.partition(",")
        if rows.strip() != ":" or not (scaled := _SCALED.fullmatch(value)) or scaled[1] != name:
            raise ValueError
        if self.number(f"0{scaled[3]}"):  # something is added
            raise ValueError
        factor, pairs = (
            self.number(f"1{scaled[3]}"),
            list(zip(columns(targets), columns(scaled[2]), strict=True)),
        )
        for row in self.matrices[name]:
            for target, scaled_value in [(target, row[source] * factor) for target, source in pairs]:
                row[target] = scaled_value

    def sheet(self, path: Path, name: str) -> Sheet:
        headers = list(COLUMNS[name].values())
        rows = [[*row[: len(headers)], self.values["baseMVA"]] for row in self.matrices[name]]
        cells: list[list[str]] = [[Number.shown_as(value, "") for value in row] for row in rows]
        return Sheet(name, Grid(f"{path.name}, mpc.{name}", [[*headers, "baseMVA"], *cells]))


def read_case(path: Path, assumed: Assumptions) -> Circuit:
    case = Case(path)
    if not ({"bus", "branch"} <= case.matrices.keys() and case.values.get("baseMVA", 0) > 0):
        raise InputError(
            tr(
                "{file}: this is no MATPOWER case, which sets mpc.baseMVA, mpc.bus and mpc.branch. "
                "Save it with MATPOWER's savecase.",
                file=path.name,
            )
        )
    buses, generators = case.matrices["bus"], case.matrices.get("gen", [])
    if not all(0 < kv <= MOST_FEEDER_KV for _, _, mw, *_, kv in (bus[:10] for bus in buses) if mw):
        raise InputError(
            tr(
                "{file}: it has loads at over {kv:g} kV, or on buses with no baseKV. Protection is placed on "
                "feeders, so give a distribution case with its voltages.",
                file=path.name,
                kv=MOST_FEEDER_KV,
            )
        )
    held_pu = {generator[0]: generator[5] for generator in generators}
    slacks = {bus[0]: bus for bus in buses if bus[1] == SLACK}
    for number, bus in slacks.items():
        bus[7] = held_pu.get(number, bus[7])
    circuit = circuit_of(path.stem, [case.sheet(path, name) for name in ("branch", "bus")], assumed)
    if held_pu.keys() - slacks.keys():
        circuit.notes.append(tr(NO_GENERATORS))
    return circuit
