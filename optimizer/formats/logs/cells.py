"""A log's cells by column, and the rows that are found at fault."""

import re
from functools import cache, cached_property
from operator import itemgetter

import numpy as np
import pandas as pd

from optimizer.formats.tables.dates import distinct
from optimizer.formats.tables.grids import Broken, Grid, row_place
from optimizer.formats.tables.numbers import NumberReader, readings
from optimizer.formats.tables.records import Findings, Header, body_rows, cell_problem
from optimizer.history.words import plain
from optimizer.language import mark, tr
from optimizer.network.errors import InputError
from optimizer.network.tree import Bools, Floats, Ints

# Programs read a problem's action, so it stays English until it is shown.
LEFT_OUT, WITHOUT_IT = mark("left out"), mark("counted without it")
NO_NUMBER = mark('{column} is "{cell}", which is no number from zero up')
FIGURES = ("customers", "customer_minutes", "customer_hours", "kva", "served", "duration")
WHOLE = ("customers", "served")
_ERROR = re.compile(r"#(N/[AD]|[¡¿]?[\w/]+[!?])")  # a spreadsheet's, in any of its languages


class LogCells:
    def __init__(self, grid: Grid, header: Header) -> None:
        self.grid, self.header, self.findings = grid, header, Findings()
        body = list(body_rows(grid, self.header, self.findings))
        if self.findings.problems or not body:
            raise InputError(
                self.findings.problems
                or tr("{file}: the log has no rows. Add one for each outage.", file=grid.name)
            )
        self.numbers, self.rows = np.array([number for number, _ in body]), [row for _, row in body]
        self.left_out = np.zeros(len(body), dtype=bool)
        self.problems: list[tuple[int, str, str]] = []
        self._distinct: dict[str, tuple[Ints, list[str]]] = {}
        self._with_thousands: set[str] = set()  # the columns that have been warned of
        self._group_marks: set[str] = set()  # those that part thousands in these columns
        texts = (text for name in FIGURES for text in self.distinct(name)[1])
        self._numbers = NumberReader(texts, grid.separator == ",")

    def has(self, *names: str) -> bool:
        return any(name in self.header.position for name in names)

    def has_stamp(self, which: str) -> bool:
        return self.has(which, f"{which}_date", f"{which}_time")

    def texts(self, name: str) -> list[str]:
        at = self.header.position.get(name)
        return [""] * len(self.rows) if at is None else list(map(itemgetter(at), self.rows))

    def distinct(self, name: str) -> tuple[Ints, list[str]]:
        """Each row's place among a column's different texts, and those texts."""
        if not self.has(name):
            return np.zeros(len(self.rows), dtype=np.intp), [""]
        if name not in self._distinct:
            codes, texts = distinct(self.texts(name))
            self._distinct[name] = (codes, list(texts))
        return self._distinct[name]

    def flag(
        self, rows: Bools, problem: str, column: str = "", action: str = LEFT_OUT, **values: object
    ) -> None:
        """List some rows. `problem` is a marked message, whose {cell} is the row's cell in {column}."""
        worded = cache(lambda cell: tr(problem, column=column, cell=cell, **values))  # for this call only
        for at in np.flatnonzero(rows & ~self.left_out).tolist():
            cell = self.rows[at][self.header.position[column]] if self.has(column) else ""
            self.problems.append((int(self.numbers[at]), worded(cell), action))
        self.left_out |= rows & (action == LEFT_OUT)

    def figures(self, name: str, near: Floats | None = None) -> Floats:
        """NaN for an empty cell, and infinite for any other that is no number from zero up.

        `near` is about what each row should hold, which settles cells such as 180,000.
        """
        codes, texts = self.distinct(name)
        settled = {} if near is None else nearest_readings(texts, codes, near)
        values = np.array(
            [
                settled.get(at) or (self.figure(name, text) if text else np.nan)
                for at, text in enumerate(texts)
            ]
        )
        by_row: Floats = np.where(values < 0, np.inf, values)[codes]
        return by_row

    def checked(self, name: str, figures: Floats, action: str) -> Floats:
        """With the rows listed whose cell is no number."""
        self.flag(np.isinf(figures), NO_NUMBER, name, action)
        return np.where(np.isinf(figures), np.nan, figures)

    def figure(self, name: str, text: str) -> float:
        values = set() if type(text) is not str or text.isdigit() else set(readings(text).values())
        if len(values) > 1 and self.has_thousands(name, text):
            return max(values)
        try:
            return self._numbers.read(text, name != "duration")
        except ValueError as error:
            if len(values) < 2:
                return np.inf
            raise InputError(cell_problem(self.place_of(name, text), name, text, error)) from None

    def place_of(self, name: str, text: str) -> str:
        codes, texts = self.distinct(name)
        return row_place(self.grid.name, self.numbers[np.argmax(codes == texts.index(text))])

    def has_thousands(self, name: str, text: str) -> bool:
        """For 1.250 or 1,250. Customers are whole, and so is a long column of whole numbers."""
        whole_count, has_decimals = self._styles[name]
        texts = self.distinct(name)[1]
        if name in WHOLE:
            is_thousands = not has_decimals and (
                whole_count > 0 or not min(readings(text).values()).is_integer()
            )
        else:
            is_thousands = not self._numbers.knows_the_mark and (
                whole_count >= max(20, 0.8 * len(texts)) or ("," in text and "," in self._group_marks)
            )
        if is_thousands:
            self._group_marks |= set(text) & set(".,")
        if is_thousands and name not in self._with_thousands:
            self._with_thousands.add(name)
            self.findings.warnings.append(
                tr(
                    '{where}: {column} is "{text}". Such cells are read as thousands, since they are whole.',
                    where=self.place_of(name, text),
                    column=name,
                    text=text,
                )
            )
        return is_thousands

    @cached_property
    def _styles(self) -> dict[str, tuple[int, bool]]:
        """By column: how many of its texts are only digits, and whether any surely has decimals."""
        columns = {name: self.distinct(name)[1] for name in FIGURES}
        return {
            name: (sum(text.isdigit() for text in texts), any(map(surely_has_decimals, texts)))
            for name, texts in columns.items()
        }

    def names(self, name: str) -> pd.Categorical:
        """A column of names. Those that differ only in case or accents get their first spelling."""
        codes, texts = self.distinct(name)
        is_error = np.array([type(text) is Broken or bool(_ERROR.fullmatch(text)) for text in texts])
        self.flag(is_error[codes], mark('{column} is "{cell}", which is an error'), name, WITHOUT_IT)
        first: dict[str, str] = {}
        spelled = [
            "" if error else first.setdefault(plain(text), str(text))
            for text, error in zip(texts, is_error, strict=True)
        ]
        merged, categories = distinct(spelled)
        return pd.Categorical.from_codes(merged[codes], pd.Index(list(categories)))


def nearest_readings(texts: list[str], codes: Ints, near: Floats) -> dict[int, float]:
    """By place, the texts that are a fraction or thousands. One column writes them all in one way."""
    unclear = {
        at: sorted(values)
        for at, text in enumerate(texts)
        if type(text) is str and text[-4:-3] in (".", ",") and len(values := set(readings(text).values())) > 1
    }
    rows = np.flatnonzero(np.isin(codes, list(unclear)) & (near > 0) & np.isfinite(near))
    if not len(rows):
        return {}
    # The two are a thousand times apart, and a sum of minutes is often well under its bound, but never over.
    are_large = np.mean(np.array([unclear[at][1] for at in codes[rows].tolist()]) < 3 * near[rows]) >= 0.5
    return {at: values[int(are_large)] for at, values in unclear.items()}


def surely_has_decimals(text: str) -> bool:
    marks = readings(text) if type(text) is str else {}
    return len(marks) == 1 and next(iter(marks)) in text
