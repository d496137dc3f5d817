"""The street background. While it is off, the page may load nothing from any other server."""

import re
from dataclasses import dataclass

from optimizer.language import tr
from optimizer.network.errors import InputError

OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
# Strict, since the server's name goes into a header.
_ADDRESS = re.compile(r"(https?://)(\{s\}\.)?([A-Za-z0-9][A-Za-z0-9.-]*(?::\d{1,5})?)/[!-~]*")


@dataclass(frozen=True)
class Streets:
    """streets.json"""

    is_on: bool = False
    address: str = OPENSTREETMAP
    credit: str = "© OpenStreetMap contributors"

    def __post_init__(self) -> None:
        placeholders = set(re.findall(r"\{[^}]*\}", self.address)) - {"{s}", "{r}"}
        if not _ADDRESS.fullmatch(self.address) or placeholders != {"{x}", "{y}", "{z}"}:
            raise InputError(
                tr("This is no address of map tiles. Write it as in {example}", example=OPENSTREETMAP)
            )

    @property
    def allowed_origin(self) -> str:
        found = _ADDRESS.fullmatch(self.address)
        return f"{found[1]}{'*.' * bool(found[2])}{found[3]}" if found and self.is_on else ""
