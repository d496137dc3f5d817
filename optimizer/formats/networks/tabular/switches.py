"""Which listed branches are open, and which have a device."""

from collections import Counter
from collections.abc import Iterator

from optimizer.formats.networks.circuit import Branch, Circuit
from optimizer.formats.networks.tabular.roles import SWITCHES, TIES, Listed, Roles
from optimizer.formats.networks.tabular.sheets import Row
from optimizer.formats.tables.names import KIND_WORDS, YES_NO, key, meanings
from optimizer.language import tr
from optimizer.network.errors import as_warning
from optimizer.network.kinds import KINDS

STATES = meanings(
    {
        "open": "opened o n_o na off normally_open abierto abierta aberto aberta normalmente_abierto "
        "normalmente_aberta normalmente_aberto tie tie_line tie_switch enlace interligacao",
        "closed": "close c nc nf on normally_closed in_service cerrado cerrada fechado fechada",
    }
)
DEVICES = KIND_WORDS | meanings({"breaker": "cb", "recloser": "rec", "switch": "ds sw disconnect isolator"})


def is_yes(row: Row, column: str) -> bool | None:
    if not (word := key(row.text(column).removesuffix(".0"))):
        return None
    if word not in YES_NO:
        raise row.error(column, tr("which is neither yes nor no. Write yes, or leave the cell empty."))
    return YES_NO[word] == "yes"


def is_open(row: Row) -> bool:
    if word := key(row.text("is_closed").removesuffix(".0")):
        if word not in STATES and word not in YES_NO:
            raise row.error("is_closed", tr("which is neither open nor closed. Write one of those."))
        return STATES[word] == "open" if word in STATES else YES_NO[word] == "no"
    if STATES.get(key(row.text("is_open"))) == "open" or is_yes(row, "is_open"):
        return True
    words = [key(row.text(column)) for column in ("switch", "device", "type")]
    if "no" in words[:2] and row.sheet.says_normally_closed:
        return True
    # In these columns a short word may be anything: O is also overhead, and NO no device.
    return row.sheet.is_titled(TIES) or any(len(word) > 2 and STATES.get(word) == "open" for word in words)


def kinds_of(row: Row) -> Iterator[str]:
    for column in KINDS:  # a cell may also have the device's name or rating
        if (word := key(row.text(column).removesuffix(".0"))) and YES_NO.get(word) != "no":
            yield column
    if kind := DEVICES.get(key(row.text("type"))):
        yield kind
    if (word := key(row.text("device"))) in DEVICES:
        yield DEVICES[word]
    elif word in ("nc", "nf"):
        yield "switch"
    elif word and word not in STATES and YES_NO.get(word) != "no":
        raise row.error(
            "device", tr("which is no kind of device. Write one of {kinds}.", kinds=", ".join(KINDS))
        )


def set_state(branch: Branch, listed: Listed) -> None:
    if any(map(is_open, listed.rows)):
        branch.open_ends = {0, 1}
    has_device = any(kind for row in listed.rows for kind in kinds_of(row))
    is_in_switchgear = listed.rows[0].sheet.is_titled(SWITCHES)
    # A device with a row of its own has no length. In a column of its own it stands on a line.
    is_a_device_row = key(listed.text("type")) in DEVICES or (
        has_device and not listed.rows[0].sheet.has("r", "r_pu")
    )
    branch.is_switch = (
        (is_in_switchgear or is_a_device_row) and not listed.text("length") and not listed.text("permanent")
    )


def add_devices(branch: Branch, listed: Listed, upstream_end: int) -> None:
    for kind in (kind for row in listed.rows for kind in kinds_of(row)):
        branch.add_device(upstream_end, kind, f"{kind} {branch.id}")


def add_switchgear(circuit: Circuit, roles: Roles) -> None:
    """From a table with a row for each device. An open one parts its line from the bus `from`."""
    between = {frozenset(branch.buses): branch for branch in circuit.branches}
    for row in roles.switches:
        near, far = roles.buses.ends(row)
        branch, name = between[frozenset((near, far))], f"{near}-{far}"
        end = int(branch.buses[1] == near or branch.buses[0] == far)
        kinds = list(kinds_of(row)) or ["switch"]
        if not is_open(row):
            branch.add_device(end, kinds[0], f"{kinds[0]} {name}")
        elif branch.buses[end] == near and not branch.open_ends:
            tip = f"{branch.id} (open at {near})"
            branch.buses = (branch.buses[0], tip) if end else (tip, branch.buses[1])
            circuit.branches.append(
                Branch(f"switch {name}", (tip, near), branch.phases, is_line=False, open_ends={0, 1})
            )


def add_outside_supplies(circuit: Circuit) -> None:
    """An open branch to a bus that has nothing else is how a table shows a tie to another feeder."""
    touching = Counter(bus for branch in circuit.branches for bus in branch.buses)
    touching.update([*circuit.sources, *(demand.bus for demand in circuit.demands)])
    ends = [
        bus for branch in circuit.branches if branch.open_ends for bus in branch.buses if touching[bus] == 1
    ]
    circuit.outside.update(ends)
    circuit.note(
        as_warning(
            tr("these buses are only on an open branch, and are taken as supplies from other feeders")
        ),
        ends,
    )
