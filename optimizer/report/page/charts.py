"""The report's figures, as Matplotlib figures."""

import io
from textwrap import fill
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Rectangle
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from optimizer.language import figure, tr
from optimizer.network.assumptions.table import assumptions_of
from optimizer.network.study import Study
from optimizer.placement.plans.frontier import Frontier
from optimizer.placement.sensitivity.what_if import WhatIf
from optimizer.reliability.indices import FIELD_OF
from optimizer.reliability.simulation import Simulation
from optimizer.report import words
from optimizer.report.assumptions import bare_value, label_of, unit_of
from optimizer.report.maps.look import (
    BLUE,
    FILLS,
    GREEN,
    INK,
    ORANGE,
    RED,
    SHAPES,
    SKY,
    TIE_COLOURS,
    ZONE_COLOURS,
    rays,
)
from optimizer.report.numbers import money
from optimizer.report.page.subject import Result, Subject
from optimizer.report.what_if import by_assumption, is_proven

# A name or a currency with two $ signs must not be read as mathematics.
STYLE: Any = {"text.parse_math": False, "font.size": 10, "axes.spines.top": False, "axes.spines.right": False}
MOST_LABELS = 4
MOST_BARS = 12
MOST_NUMBERS = 150  # of jobs, on one figure


class Chart(Figure):
    """A notebook shows it without pyplot."""

    def _repr_png_(self) -> bytes:
        return self.rendered("png")

    def rendered(self, form: str) -> bytes:
        self.savefig(
            file := io.BytesIO(), format=form, dpi=120, metadata={"Date": None} if form == "svg" else None
        )
        return file.getvalue()


def figures(result: Result | WhatIf) -> dict[str, Figure]:
    """The figures that a result has, of "feeder", "indices", "frontier", "costs", "years" and "what_if"."""
    if isinstance(result, WhatIf):
        return figures(result.plan) | {
            "what_if": what_if_chart(result.plan.study, result.plan.investment, result.document)
        }
    subject = Subject.of(result)
    with matplotlib.rc_context(STYLE):
        return {"feeder": feeder_chart(subject.scene), **charts(subject)}


def charts(subject: Subject) -> dict[str, Chart]:
    with matplotlib.rc_context(STYLE):
        made = {}
        if frontier := subject.frontier:
            made["frontier"] = frontier_chart(frontier)
            if frontier.pays_up_to is not None:
                made["costs"] = cost_chart(frontier)
        if subject.simulation:
            made["years"] = year_chart(subject.simulation)
        return made | {"indices": index_chart(subject)}


def new_chart(x_label: str, y_label: str, counts_x: bool = False) -> tuple[Chart, Axes]:
    chart = Chart(figsize=(5.2, 3.8), layout="constrained")
    axes = chart.add_subplot(xlabel=fill(x_label, 52), ylabel=fill(y_label, 38))
    axes.grid(color="#e6e6e6")
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=counts_x and axis is axes.xaxis))
        axis.set_major_formatter(FuncFormatter(lambda value, _: figure(value, "z,.10g")))
    return chart, axes


def legend(chart: Chart, columns: int, **more: Any) -> None:
    chart.legend(
        loc="outside upper center", ncols=columns, frameon=False, columnspacing=1.2, handletextpad=0.5, **more
    )


def frontier_chart(frontier: Frontier) -> Chart:
    rows = frontier.rows
    unit = words.unit(frontier.objective, frontier.before.study.currency)
    name = words.index_name(frontier.objective)
    chart, axes = new_chart(
        words.axis_label(frontier), f"{name[0].upper()}{name[1:]} ({unit})", frontier.axis == "max_devices"
    )
    x, size = [row[frontier.axis] for row in rows], 5 * (len(rows) < 60)
    greedy = np.array([row["greedy"] for row in rows], dtype=float)
    axes.plot(
        x, greedy, "s--", color=ORANGE, label=tr("Greedy"), markersize=1.4 * size, markerfacecolor="white"
    )
    best, bound = (np.array([row[name] for row in rows]) for name in ("best", "bound"))
    proven = np.array([row["status"] == "optimal" for row in rows])
    if proven.all():
        axes.plot(x, best, "o-", color=BLUE, label=tr("Exact"), markersize=size)
    else:
        axes.plot(x, best, "o-", color=BLUE, label=tr("Best found"), markersize=size, markerfacecolor="white")
        if proven.any():
            axes.plot(
                x,
                np.where(proven, best, np.nan),
                "o",
                color=BLUE,
                label=tr("Proven"),
                markersize=size or 2,
            )
        axes.fill_between(x, bound, best, color=SKY, alpha=0.5, label=tr("Where the optimum lies"))
    legend(chart, 2)
    return chart


def cost_chart(frontier: Frontier) -> Chart:
    rows = frontier.rows
    chart, axes = new_chart(
        words.axis_label(frontier),
        tr("Cost ({currency} a year)", currency=frontier.before.study.currency),
        frontier.axis == "max_devices",
    )
    x = [row[frontier.axis] for row in rows]
    lines = {
        "annual_cost": (tr("Investment"), ":", GREEN),
        "outage_cost": (tr("Outages"), "--", ORANGE),
        "total_cost": (tr("Total"), "-", BLUE),
    }
    for key, (label, style, colour) in lines.items():
        axes.plot(x, [row[key] for row in rows], style, color=colour, label=label, linewidth=2)
    lowest = (x[x.index(frontier.pays_up_to)], min(row["total_cost"] for row in rows))
    axes.plot(*lowest, "o", color=RED, label=tr("Lowest"), markersize=8)
    side = "right" if lowest[0] > 0.8 * x[-1] else "left"
    axes.annotate(money(lowest[1]), lowest, (0, 9), textcoords="offset points", ha=side)
    legend(chart, 2)
    return chart


@matplotlib.rc_context(STYLE)
def what_if_chart(study: Study, investment: float, document: dict[str, Any]) -> Chart:
    """A tornado: a bar from the plan's investment to each case's, with the widest on top."""
    known, (low, high) = assumptions_of(study), document["investment_range"]
    groups = [
        moving
        for cases in by_assumption(document, investment)
        if (moving := [case for case in cases if case["investment"] not in (None, investment)])
    ][:MOST_BARS]
    chart, axes = new_chart(tr("The best plan's investment ({currency})", currency=study.currency), "")
    chart.set_size_inches(9, 1.1 + 0.22 * len(groups))
    labels = []
    for row, cases in enumerate(groups):
        assumption = known[cases[0]["assumption"]]
        unit = unit_of(assumption, study.currency)
        labels.append(words.printable(label_of(assumption))[:50] + f" ({unit})" * bool(unit))
        for sign, colour in ((-1, ORANGE), (1, BLUE)):
            side = sorted(
                (case for case in cases if sign * (case["investment"] - investment) > 0),
                key=lambda case: abs(case["investment"] - investment),
            )
            for case in reversed(side):  # of two on one side, the shorter is drawn on top
                width, hatch = case["investment"] - investment, "///" * (case["status"] != "optimal")
                axes.barh(row, width, 0.7, investment, color=colour, edgecolor="white", hatch=hatch)
            if side:
                axes.annotate(
                    "; ".join(bare_value(assumption, case["value"]) for case in side),
                    (side[-1]["investment"], row),
                    (4 * sign, 0),
                    textcoords="offset points",
                    ha="left" if sign > 0 else "right",
                    va="center",
                    fontsize=8,
                )
    axes.axvline(investment, color="black", linewidth=1, label=f"{tr('This plan')}: {money(investment)}")
    if not is_proven(document):
        axes.add_patch(Rectangle((investment, 0), 0, 0, hatch="///", fill=False, label=tr("Not proven")))
    axes.set_yticks(range(len(groups)), labels, fontsize=9)
    room = 0.25 * (high - low or high or 1)  # for the values beside the bars
    axes.set(xlim=(low - room, high + room), ylim=(max(len(groups), 1) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: figure(x, "z,.10g") * bool(x >= 0)))
    axes.grid(False, axis="y")
    legend(chart, 2)
    return chart


def year_chart(result: Simulation) -> Chart:
    name = next(name for name in ("saidi", "ens", *result.by_year) if name in result.by_year)
    values = result.by_year[name]
    label = words.index_label(FIELD_OF.get(name, name), result.analytic.study)
    chart, axes = new_chart(
        tr("{index}; the last bar holds all that are higher", index=label), tr("Share of the years (%)")
    )
    limits = [row["limit"] for row in result.target_rows if (row["target"], row["scope"]) == (name, "system")]
    top = max(float(np.percentile(values, 99.5)), *limits, values.mean(), 1e-9) * 1.05
    heights, edges = np.histogram(np.minimum(values, top), bins=40, range=(0, top))
    axes.stairs(100 * heights / len(values), edges, fill=True, color=SKY)
    axes.axvline(values.mean(), color=BLUE, label=tr("Mean"))
    axes.axvline(np.percentile(values, 95), color="black", linestyle=":", label=tr("One year in 20"))
    for limit in limits:
        axes.axvline(limit, color=RED, linestyle="--", label=tr("Target"))
    legend(chart, 2)
    return chart


def index_chart(subject: Subject) -> Chart:
    names = ("saifi", "saidi") if subject.after.indices.saifi is not None else ("fmit", "ttit")
    x_label, y_label = (words.index_label(name, subject.after.study) for name in names)
    chart, axes = new_chart(x_label, y_label)
    today = subject.cases[words.TODAY]
    before, after = (
        np.array(
            [[getattr(indices, name) for name in names] for indices in case.indices_by_feeder.values()],
            dtype=float,
        )
        for case in (today, subject.after)
    )
    limits = [subject.targets.get(name) for name in names]
    top = np.nanmax([*before, *after, [limit or 0 for limit in limits], [1e-9, 1e-9]], axis=0) * 1.15
    axes.set(xlim=(0, top[0]), ylim=(0, top[1]))
    if limits != [None, None]:
        size = [edge if limit is None else limit for limit, edge in zip(limits, top, strict=True)]
        axes.add_patch(
            Rectangle((0, 0), size[0], size[1], color=GREEN, alpha=0.16, linewidth=0, label=tr("Target zone"))
        )
    axes.plot(
        *before.T,
        "s",
        color=ORANGE,
        markerfacecolor="white",
        markersize=8,
        label=tr("Feeder today"),
        clip_on=False,
    )
    if subject.plan:
        axes.add_collection(
            LineCollection(list(np.stack([before, after], axis=1)), color="#b0b0b0", linewidth=0.8)
        )
        axes.plot(*after.T, "o", color=BLUE, label=tr("With the plan"), clip_on=False)

    # The worst feeders are named first, and those that lie close together share a label.
    ids = list(today.study.topology.feeder_names.values())
    labels: dict[int, list[str]] = {}
    for at in np.argsort(-np.nan_to_num(before / top).sum(axis=1)).tolist():
        near = (other for other in labels if (abs(before[at] - before[other]) < top * (0.16, 0.06)).all())
        if not np.isnan(before[at]).any():
            labels.setdefault(next(near, at), []).append(words.printable(ids[at])[:20])
    for at, close in list(labels.items())[:MOST_LABELS]:
        text = ", ".join(close) if len(close) <= 3 else f"{close[0]} +{len(close) - 1}"
        side = "right" if before[at, 0] > 0.7 * top[0] else "left"
        axes.annotate(text, before[at], (0, 8), textcoords="offset points", ha=side, fontsize=8)
    legend(chart, 2)
    return chart


def feeder_chart(scene: dict[str, Any]) -> Chart:
    case, sections = list(scene["cases"].values())[-1], scene["sections"]
    chart = Chart(figsize=(9, 6.5), layout="constrained")
    axes = chart.add_subplot(aspect="equal")
    axes.set_axis_off()
    size = 9 if len(sections["id"]) < 300 else 5
    colours = [ZONE_COLOURS[zone] for zone in case["search"] or case["zone"]]
    axes.add_collection(
        LineCollection(
            list(zip(sections["start"], sections["end"], strict=True)), colors=colours, linewidth=size / 4.5
        )
    )
    keys = {}

    def draw(label: str, points: Any, **style: Any) -> None:
        if len(points):
            axes.plot(*np.transpose(points), linestyle="", **style)
            style["markersize"] = 5 if style["marker"] == "o" else 9 * style["markersize"] / size
            keys[label] = Line2D([], [], linestyle="", **style)

    def marker(kind: str, number: int = 0) -> MarkerStyle:
        shape = Path([*SHAPES[kind], SHAPES[kind][0]], closed=True)
        return MarkerStyle(Path.make_compound_path(shape, *map(Path, rays(number))))

    draw(
        tr("load"),
        [load["at"] for load in scene["loads"]],
        marker="o",
        color="#444444",
        markersize=size / 2.5,
    )
    for tie in case["ties"]:
        colour = TIE_COLOURS[tie["status"]]
        [keys[tie["label"]]] = axes.plot(
            *bowed(tie["ends"]), "x--", color=colour, linewidth=1, markevery=[10]
        )
    draw(
        tr("source"),
        [feeder["at"] for feeder in scene["feeders"]],
        marker=marker("source"),
        color="black",
        markersize=16,
    )
    for status, kind, number, label in sorted(
        {(d["status"], d["kind"], d["mark"], d["label"]) for d in case["devices"]}, reverse=True
    ):
        points = [d.get("toward", d["at"]) for d in case["devices"] if d["label"] == label]
        style = {
            "markerfacecolor": FILLS[status],
            "markeredgecolor": INK,
            "markersize": size * (1 if kind == "fuse" else 1.2) * (2 if number else 1),
        }
        draw(
            label,
            points,
            marker=marker(kind, number),
            markeredgewidth=1.8 if status == "moved" else 0.7,
            **style,
        )
    numbered = [(d["number"], d.get("toward", d["at"])) for d in case["devices"] if d["number"]]
    numbered += [(tie["number"], np.mean(tie["ends"], axis=0)) for tie in case["ties"] if tie["number"]]
    for text, point in numbered if len(numbered) <= MOST_NUMBERS else ():
        axes.annotate(text, point, (5, 4), textcoords="offset points", fontsize=7, fontweight="bold")
    legend(chart, 4, handles=list(keys.values()), labels=list(keys))
    return chart


def bowed(ends: list[list[float]]) -> tuple[Any, Any]:
    """A shallow curve keeps a tie off the lines that it would otherwise run along."""
    first, last = sorted((complex(*ends[0]), complex(*ends[-1])), key=lambda point: point.imag)
    along = np.linspace(0, 1, 21)
    points = first + (last - first) * (along - 0.2j * along * (1 - along))
    return points.real, points.imag
