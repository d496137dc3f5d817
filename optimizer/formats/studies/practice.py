"""Presets of a country's practice. Each figure has its credit, or is marked as illustrative."""

from typing import NamedTuple

from optimizer.formats.studies.bundled import bundled_catalog
from optimizer.language import mark, tr
from optimizer.network.assumptions.table import PRICE
from optimizer.network.errors import InputError, listing, suggestion

ILLUSTRATIVE = ""  # in place of a credit


class Figure(NamedTuple):
    value: float
    credit: str = ILLUSTRATIVE


class Practice(NamedTuple):
    country: str
    currency: str
    figures: dict[str, Figure]  # by assumption
    costs: str = ""  # a preset of outage costs, in place of a figure for a kWh
    price_level: float = 1.0  # its other prices are the bundled ones times this

    def with_all_prices(self) -> dict[str, Figure]:
        others = {
            PRICE + entry.type: Figure(float(f"{entry.capital_cost * self.price_level:.2g}"))
            for entry in bundled_catalog()
        }
        return others | self.figures


BUNDLED_RECLOSER = 45_000
CREG = mark("CREG 015 of 2018, chapter 14, installed, in pesos of December 2017")
OSINERGMIN = mark("Osinergmin's terms of reference for the tariff of 2026 to 2030")
CAMPOS = mark("The regulator's rule, as given by Campos (2018)")
PRACTICES = {
    "brazil": Practice(
        mark("Brazil"),
        "R$",
        {
            "momentary_minutes": Figure(3.0, mark("ANEEL's PRODIST, module 8")),
            "price.recloser": Figure(
                23_750.0, mark("The mean of Cemig's programme of 2020, two kinds mixed")
            ),
            "cost_per_kwh": Figure(10.0),
        },
        price_level=23_750 / BUNDLED_RECLOSER,
    ),
    "peru": Practice(
        mark("Peru"),
        "US$",
        {
            "momentary_minutes": Figure(
                3.0, mark("The regulator's rule, as given by Molina and Pilco (2021)")
            ),
            "discount_rate": Figure(0.12, OSINERGMIN),
            "cost_per_kwh": Figure(1.0, OSINERGMIN),
        },
    ),
    "chile": Practice(
        mark("Chile"),
        "US$",
        {
            "momentary_minutes": Figure(3.0, CAMPOS),
            "discount_rate": Figure(0.06, mark("The tariff study, as gtopt's manual gives it")),
            "cost_per_kwh": Figure(
                13.73, mark("The cost of a short outage in August 2026, as gtopt's manual gives it")
            ),
        },
    ),
    "colombia": Practice(
        mark("Colombia"),
        "COP",
        {
            "momentary_minutes": Figure(3.0),
            "price.recloser": Figure(45_399_000.0, CREG),
            "price.switch": Figure(20_319_000.0, CREG),
            "price.fuse": Figure(1_200_000.0, CREG),
            "cost_per_kwh": Figure(6000.0),
        },
        price_level=45_399_000 / BUNDLED_RECLOSER,
    ),
    "us": Practice(
        mark("United States"),
        "US$",
        {
            "momentary_minutes": Figure(5.0, mark("The usual threshold of IEEE 1366")),
            "price.recloser": Figure(
                57_500.0, mark("The middle of PECO's 50,000 to 65,000 for an automated one, in 2008")
            ),
        },
        costs="ice-2",
    ),
}
# Boxes of longitude and latitude that lie within one country, but for a strip along its borders.
LANDS = {
    "us": [
        (-124.8, -95.0, 32.7, 49.0),
        (-104.0, -75.0, 29.5, 42.0),
        (-83.0, -79.9, 24.5, 31.0),
        (-75.0, -69.9, 38.9, 44.9),
    ],
    "colombia": [(-77.3, -73.0, 1.0, 11.4)],
    "peru": [(-81.4, -73.8, -16.5, -5.0), (-73.8, -70.0, -18.2, -11.0)],
    "chile": [(-75.8, -70.1, -39.0, -18.4), (-75.8, -72.0, -46.0, -39.0)],
    "brazil": [(-53.6, -34.7, -31.5, 1.0), (-57.4, -53.6, -22.0, 1.0), (-66.0, -57.4, -9.8, 0.5)],
}


def practice_named(name: str) -> Practice:
    if name not in PRACTICES:
        remedy = suggestion(name, PRACTICES, tr("Use {names}.", names=listing(list(PRACTICES))))
        raise InputError(tr('"{name}" is no preset of practice. {remedy}', name=name, remedy=remedy))
    return PRACTICES[name]


def practice_at(longitude: float, latitude: float) -> str:
    """The preset of the country that a place is well inside, or an empty name."""
    for name, boxes in LANDS.items():
        if any(
            west <= longitude <= east and south <= latitude <= north for west, east, south, north in boxes
        ):
            return name
    return ""
