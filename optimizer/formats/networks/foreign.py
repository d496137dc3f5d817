"""Formats that are not read. Each is named, with the way to one that is."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from optimizer.formats.networks.cyme.files import BROKEN_ZIP
from optimizer.language import mark, tr
from optimizer.network.errors import InputError

HEAD_BYTES = 4096
MOST_FILES = 2000  # that are looked at in a folder or a zip
TO_CYME = mark(
    "In CYME, export the network, the equipment and the loads as ASCII files, and import their folder."
)
TO_DGS = mark("In PowerFactory, export the grid as DGS, to an ASCII file, JSON or a workbook.")
TO_LAYERS = mark(
    "Export its lines and transformers as GIS layers (.gpkg or shapefiles), or as a table with a row for "
    "each line: From, To, Length (km), Load (kW), Customers."
)
TO_GEOPACKAGE = mark("Open it in QGIS, and save its lines and transformers as layers of a GeoPackage.")
TO_WORKBOOK = mark("Put its table in a spreadsheet program, and save it as .xlsx.")


class Foreign(NamedTuple):
    what: str
    suffixes: str
    way_out: str
    sign: bytes = b""  # a pattern that the start of such a file shows, whatever its name


FOREIGN = (
    Foreign(mark("a CYME study"), ".sxst .xst", TO_CYME, rb"<Cyme\b"),
    Foreign(mark("a PowerFactory project"), ".pfd .dz", TO_DGS),
    Foreign(mark("a DGS export in XML"), "", TO_DGS, rb"<(\w+:)?(DGS|Elm[A-Z]\w+)\b"),
    Foreign(mark("a CIM model"), ".rdf .cim", TO_LAYERS, rb"iec\.ch/TC57|xmlns:cim\b"),
    Foreign(mark("a MultiSpeak model"), "", TO_LAYERS, rb"multispeak\.org"),
    Foreign(
        mark("an Access database, as Synergi and CYME keep"),
        ".mdb .accdb",
        mark(
            "From CYME, export ASCII files. From Synergi, export the sections and the loads as shapefiles, "
            "or as tables with the columns From, To and Length (km), and Bus, Load (kW) and Customers."
        ),
    ),
    Foreign(mark("a WindMil model"), ".wm .std .seq", TO_LAYERS),
    Foreign(mark("a GridLAB-D model"), ".glm", TO_LAYERS),
    Foreign(
        mark("a PSS/E case"),
        ".raw .rawx .sav",
        mark("Convert it with MATPOWER's psse2mpc, and save it as .m."),
    ),
    Foreign(mark("a PSS SINCAL model"), ".sin", TO_LAYERS),
    Foreign(mark("a NEPLAN project"), ".nepprj", TO_LAYERS),
    Foreign(mark("an ETAP project"), ".oti", TO_LAYERS),
    Foreign(
        mark("a MATLAB data file"), ".mat", mark("If it is a MATPOWER case, save it as .m with savecase.")
    ),
    Foreign(mark("a Python pickle"), ".p .pkl .pickle", mark("Save the net with pandapower.to_json.")),
    Foreign(mark("a CAD drawing"), ".dwg .dxf .dgn", TO_GEOPACKAGE),
    Foreign(mark("a map in KML or MapInfo's format"), ".kml .kmz .tab .mif", TO_GEOPACKAGE),
    Foreign(
        mark("an archive that is no zip"),
        ".rar .7z .tar .gz .tgz",
        mark("Unpack it, and import what it holds."),
    ),
    Foreign(
        mark("a document or a spreadsheet of another kind"),
        ".ods .xlsb .numbers .pdf .doc .docx",
        TO_WORKBOOK,
    ),
)


def refuse_foreign(paths: Iterable[Path]) -> None:
    """Raise InputError if a known format is among these files, folders and zips.

    Call it once no importer has taken them, since such a file may also lie beside a good model.
    """
    files = [file for path in paths for file in files_at(path)]
    for foreign in FOREIGN:
        for name, head in files:
            is_shown = foreign.sign and head.startswith(b"<") and re.search(foreign.sign, head)
            if is_shown or Path(name).suffix.lower() in foreign.suffixes.split():
                raise InputError(
                    tr(
                        "{file}: this is {format}, which protopt does not read. {remedy}",
                        file=name,
                        format=tr(foreign.what),
                        remedy=tr(foreign.way_out),
                    )
                )


def files_at(path: Path) -> Iterator[tuple[str, bytes]]:
    """Each one's name, and its start as plain text. What cannot be read is for the caller to report."""

    def plain(head: bytes) -> bytes:
        return head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")

    with suppress(OSError, *BROKEN_ZIP):
        if path.is_dir():
            yield path.name, b""  # WindMil's model is a folder
            for file in islice(filter(Path.is_file, sorted(path.iterdir())), MOST_FILES):
                yield from files_at(file)
        elif path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                for member in archive.infolist()[:MOST_FILES]:
                    with archive.open(member) as packed:
                        yield f"{path.name}/{member.filename}", plain(packed.read(HEAD_BYTES))
        elif path.is_file():
            with path.open("rb") as opened:
                yield path.name, plain(opened.read(HEAD_BYTES))
