"""A benchmark's figures, at the width of two columns of a paper."""

import itertools
import warnings
from pathlib import Path
from textwrap import fill
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter

from optimizer.benchmarking.methods import LABELS, MILP
from optimizer.benchmarking.results import Results
from optimizer.language import figure, tr
from optimizer.report.maps.look import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY
from optimizer.report.page.charts import STYLE
from optimizer.report.words import index_name

WIDTH_IN = 7.2
PAPER: Any = STYLE | {"font.size": 8, "pdf.fonttype": 42}  # journals refuse Type 3 fonts
Row = dict[str, Any]


class PaperFigure(Figure):
    def save(self, stem: Path) -> None:
        with matplotlib.rc_context(PAPER), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
            self.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})
            self.savefig(stem.with_suffix(".png"), dpi=220)


def styles(result: Results) -> dict[str, dict[str, Any]]:
    """They also differ in grey."""
    colours = itertools.cycle((ORANGE, BLUE, GREEN, PINK, RED, SKY, GREY))
    kinds = zip(result.methods, colours, itertools.cycle("so^Dv"), itertools.cycle(("--", "-", ":", "-.")))
    return {
        name: {"color": colour, "marker": marker, "linestyle": dashes}
        for name, colour, marker, dashes in kinds
    }


def tidy(axes: Axes) -> None:
    axes.grid(color="#e6e6e6")
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: figure(value, "z,.10g")))
        axis.set_minor_formatter(NullFormatter())


def add_legend(chart: Figure, shown: dict[str, dict[str, Any]], **changes: Any) -> None:
    handles = [Line2D([], [], **style | changes) for style in shown.values()]
    chart.legend(handles, [f" {name}" for name in shown], loc="outside upper center", ncols=5, frameon=False)


@matplotlib.rc_context(PAPER)
def excess_by_budget(result: Results) -> PaperFigure:
    """A panel for each objective. Cases with the same budgets share a row, as dots around their mean."""
    cases: dict[tuple[str, str], list[Row]] = {}
    for row in result.rows:
        for axis in (axis for axis in ("budget", "max_devices") if row[axis] is not None):
            cases.setdefault((row["case"], axis), []).append(row)
    groups: dict[tuple[str, tuple[float, ...]], list[Row]] = {}
    for (_, axis), rows in cases.items():
        groups.setdefault((axis, tuple(sorted({row[axis] for row in rows}))), []).extend(rows)
    objectives = list(dict.fromkeys(row["objective"] for rows in groups.values() for row in rows))
    chart = PaperFigure(figsize=(WIDTH_IN, 0.6 + 1.9 * max(len(groups), 1)), layout="constrained")
    every = styles(result)
    shown = {name: style for name, style in every.items() if name not in (MILP, LABELS)} or every
    for part, ((axis, limits), rows) in zip(
        chart.subfigures(max(len(groups), 1), squeeze=False)[:, 0], groups.items(), strict=False
    ):
        own = [name for name in objectives if any(row["objective"] == name for row in rows)]
        names = list(dict.fromkeys(row["case"] for row in rows))
        highest = 108 * max((row["excess"] or 0 for row in rows if row["method"] in shown), default=0)
        part.suptitle(
            ", ".join(names) if len(names) < 3 else f"{names[0]} … {names[-1]}", fontsize=8, x=0.01, ha="left"
        )
        for axes, objective in zip(
            part.subplots(1, len(own), squeeze=False, sharey=True)[0], own, strict=True
        ):
            for method, style in shown.items():
                mine = [
                    r
                    for r in rows
                    if (r["objective"], r["method"]) == (objective, method) and r["excess"] is not None
                ]
                if not mine:
                    continue
                x, y = np.array([(r[axis], 100 * r["excess"]) for r in mine]).T
                axes.plot(x, y, ".", color=style["color"], alpha=0.45, markersize=4, clip_on=False)
                axes.plot(
                    np.unique(x),
                    [y[x == limit].mean() for limit in np.unique(x)],
                    markersize=3.5,
                    linewidth=1.2,
                    clip_on=False,
                    **style,
                )
            axes.set(title=index_name(objective), xticks=limits, ylim=(0, max(highest, 0.1)))
            axes.set_xlabel(tr("Budget") if axis == "budget" else tr("Devices at most"))
            axes.tick_params(axis="x", labelsize=6.5, labelrotation=30 * (max(limits) >= 1e5))
            axes.set_ylabel(fill(tr("Excess over the optimum (%)"), 18) * (objective == own[0]))
            tidy(axes)
    add_legend(chart, shown, markersize=3.5)
    return chart


@matplotlib.rc_context(PAPER)
def performance_profile(result: Results) -> PaperFigure:
    """The share of the instances on which a method reaches the optimum within a factor of the quickest that
    does, and the share on which it comes within some excess."""
    chart = PaperFigure(figsize=(WIDTH_IN, 2.8), layout="constrained")
    by_time, by_excess = chart.subplots(1, 2, sharey=True)
    timed = [row for row in result.rows if row["seconds"] is not None and row["excess"] is not None]
    quickest: dict[str, float] = {}
    for row in (row for row in timed if row["excess"] == 0):
        quickest[row["instance"]] = min(max(row["seconds"], 1e-4), quickest.get(row["instance"], np.inf))
    count = len({row["instance"] for row in result.rows if row["optimum"] is not None}) or 1
    shown = {
        name: style for name, style in styles(result).items() if any(row["method"] == name for row in timed)
    }
    ratios = {
        name: sorted(
            max(row["seconds"] / quickest[row["instance"]], 1)
            for row in timed
            if (row["method"], row["excess"]) == (name, 0)
        )
        for name in shown
    }
    excesses = {name: sorted(100 * row["excess"] for row in timed if row["method"] == name) for name in shown}
    for axes, figures, start in ((by_time, ratios, 1), (by_excess, excesses, 0)):
        end = 1.1 * max([start + 1, *(value for values in figures.values() for value in values)])
        for name, values in figures.items():
            shares = 100 * np.arange(len(values) + 1) / count
            axes.step(
                [start, *values, end],
                [*shares, shares[-1]],
                where="post",
                linewidth=1.4,
                **shown[name] | {"marker": ""},
            )
        axes.set(xscale="log" if start else "linear", xlim=(start, end), ylim=(0, 102))
        tidy(axes)
    by_time.set(
        xlabel=tr("Time to the optimum, over the quickest method's"), ylabel=tr("Share of the instances (%)")
    )
    by_excess.set_xlabel(tr("Excess over the optimum (%)"))
    add_legend(chart, shown, marker="")
    return chart
