"""The messages of the importers and solvers cite flags and files. An app's user has fields and tables."""

import re

from optimizer.language import mark, tr
from optimizer.network.assumptions.table import OF_THE_ACCOUNTS, OF_THE_NETWORK, rates

FIELDS = {  # by flag, the title of the field that does its work
    "failure-rate-per-km": mark("Permanent faults per km"),
    "temporary-rate-per-km": mark("Temporary faults per km"),
    "repair-h": mark("Repair time"),
    "load-factor": mark("Load factor"),
    "cost-per-kwh": mark("Outage cost"),
    "snap-m": mark("Snapping distance (m)"),
    "length-unit": mark("Unit of length"),
    "crs": mark("Coordinate system"),
    "feeder": mark("Feeders"),
    "substation": mark("Substations"),
    "feeder-head": mark("Feeder heads"),
    "electrical": mark("Electrical limits"),
    "calibrate": mark("Calibrate"),
    "date-order": mark("Order of dates"),
    "duration-unit": mark("Unit of durations"),
    "time-zone": mark("Time zone"),
    "exclude": mark("Leave out"),
    "column": mark("Columns"),
    "years": mark("Years"),
    "costs": mark("Published outage costs"),
    "cost-factor": mark("Cost factor"),
    "sector-mix": mark("Each sector's share of the loads that have none"),
    "time-limit": mark("Time limit (s)"),
    "budget": mark("Budget"),
    "max-devices": mark("Devices at most"),
    "max-ties": mark("New ties"),
}
UNDER_ASSUMPTIONS = mark('Change that under "Assumptions".')
IN_THE_FORM = mark("Choose the log's sheets and columns in the form.")
SENTENCES = {  # that take the place of one that cites any of these
    "--mapping": mark('Correct that under "How the layers are read", as you open the file.'),
    "--out": mark("The workbook has them all."),
    "--preset": mark('"Assumptions" has each country\'s currency, prices and rules.'),
    "--set": UNDER_ASSUMPTIONS,
    "protopt assume": UNDER_ASSUMPTIONS,
    "--sheet": IN_THE_FORM,
    '--column "': IN_THE_FORM,
}
TABLES = {
    "study.toml": mark("the study's settings"),
    "sections.csv": mark("the table of sections"),
    "loads.csv": mark("the table of loads"),
    "devices.csv": mark("the table of devices"),
    "buses.csv": mark("the table of buses"),
    "ties.csv": mark("the table of ties"),
    "sites.csv": mark("the table of sites"),
    "sources.csv": mark("the table of sources"),
    "supply.csv": mark("the table of supply"),
    "damage.csv": mark("the table of outage costs"),
    "catalog.csv": mark("the catalog"),
}
ASSUMPTIONS = {
    one.name: one.label for one in (*rates(True), *OF_THE_NETWORK, *OF_THE_ACCOUNTS) if "_" in one.name
}
_ASSUMPTION = re.compile(r'(?<![\w"])(?:' + "|".join(ASSUMPTIONS) + r")\b")
_FLAG = re.compile(r"(?<![\w\"-])--([a-z][a-z-]*[a-z])\b")
_COMMAND = re.compile(r"protopt (check|evaluate|import|copy|ties)\b")
_FILE = re.compile(r"(?<![\w./\"-])\w+\.(?:csv|toml)")


def flags_in(text: str) -> list[str]:
    return [found[0] for found in _FLAG.finditer(text)]


def without_flags(text: str) -> str:
    """A later sentence about a flag or a command that the app has no match for is left out."""
    if "--" not in text and "protopt " not in text:
        return text
    kept = []
    for number, sentence in enumerate(re.split(r"(?<=\.) ", text)):
        instead = next((other for cited, other in SENTENCES.items() if cited in sentence), "")
        has_no_match = _COMMAND.search(sentence) or any(
            flag not in FIELDS for flag in _FLAG.findall(sentence)
        )
        if instead and (number or "--preset" in sentence):
            kept.append(tr(instead))
        elif not (number and has_no_match):
            sentence = sentence.replace("protopt history", tr("an outage log"))
            kept.append(_FLAG.sub(lambda flag: f'"{tr(FIELDS.get(flag[1], flag[1]))}"', sentence))
    return type(text)(" ".join(dict.fromkeys(kept)))


def in_app_words(text: str) -> str:
    """For an open study, whose files are the workspace's and not the user's."""
    named = _FILE.sub(lambda file: tr(TABLES[file[0]]) if file[0] in TABLES else file[0], without_flags(text))
    named = _ASSUMPTION.sub(lambda name: f'"{tr(ASSUMPTIONS[name[0]])}"', named)
    starts_with_a_file = text.partition(":")[0].partition(",")[0] in TABLES
    return type(text)(named[0].upper() + named[1:] if starts_with_a_file else named)
