"""Seeded, synthetic feeders: a winding trunk, branches, short laterals, and a few ties."""

import math
import random
from dataclasses import replace

from optimizer.network.records import Bus, Device, DeviceType, Load, Section, Tie
from optimizer.network.study import Study

CATALOG = (
    DeviceType("fuse", "fuse", 1500, 20, 30),
    DeviceType("switch", "switch", 6000, 20, 120),
    DeviceType("sectionalizer", "sectionalizer", 15_000, 20, 300),
    DeviceType("remote-switch", "switch", 25_000, 20, 500, 1 / 6),
    DeviceType("recloser", "recloser", 45_000, 20, 900, 1 / 6),
)


def utility(feeders: int, sections: int, seed: int = 0) -> Study:
    """`sections` is for each feeder. Each has a tie to the next, or with one feeder to an outside supply."""
    rng = random.Random(seed)
    lines, loads, buses, tips = [], [], [Bus("source", 0, 0)], list[list[str]]()
    for feeder in range(feeders):
        grown = [(buses[0], 2 * math.pi * feeder / feeders)]
        tips.append([])
        while len(grown) <= sections:
            is_main = len(tips[-1]) < 3
            near, heading = rng.choice(grown[1:] or grown)
            heading += rng.choice([-1.2, 1.2]) * (len(grown) > 1)
            for _ in range(
                min(sections // 14 + 1 if is_main else rng.randint(1, 9), sections + 1 - len(grown))
            ):
                km, heading = rng.lognormvariate(-2.8, 0.6), heading + rng.gauss(0, 0.15)
                name = f"{feeder}.{len(grown)}"
                buses.append(Bus(name, near.x + km * math.cos(heading), near.y + km * math.sin(heading)))
                lines.append(Section(name, near.id, name, km, 0, 0.1, 0, 0.3, 4))
                grown.append((near := buses[-1], heading))
                if not is_main and rng.random() < 0.45:
                    customers = math.ceil(rng.lognormvariate(1, 0.8))
                    loads.append(
                        Load(
                            name,
                            name,
                            customers,
                            customers * 1.2,
                            customers * 4,
                            cost_per_kw=2,
                            cost_per_kwh=5,
                        )
                    )
            tips[-1] += [near.id] * is_main
    ties = [
        Tie(f"tie {feeder}.{n}", tip, tips[feeder - 1][n - 1] if feeders > 1 else "", 1 / 6)
        for feeder in range(feeders)
        for n, tip in enumerate(tips[feeder][: 3 if feeders == 1 else 1])
    ]
    study = Study(
        name=f"synthetic, {feeders} x {sections}",
        sources=("source",),
        sections=tuple(lines),
        loads=tuple(loads),
    )
    heads = tuple(Device(f"{feeder}.1", "from", "recloser") for feeder in range(feeders))
    return replace(
        study, ties=tuple(ties), catalog=CATALOG, buses=tuple(buses), devices=heads, fuse_saving=True
    )
