"""What people call the fields of the work list and of the map files."""

from optimizer.language import figure, mark, tr
from optimizer.network.records import type_name

FIELD_NAMES = {
    "year": mark("Year"),
    "number": mark("Job"),
    "label": mark("On the map"),
    "feeder": mark("Feeder"),
    "type": mark("Type"),
    "work": mark("Work"),
    "id": mark("Id"),
    "action": mark("Action"),
    "replaces": mark("Replaces"),
    "section": mark("Section"),
    "end": mark("End"),
    "side": mark("End"),
    "bus": mark("Bus"),
    "other_bus": mark("Other bus"),
    "latitude": mark("Latitude"),
    "longitude": mark("Longitude"),
    "nearest_device": mark("Nearest device today"),
    "distance_m": mark("From it, along the line (m)"),
    "direction": mark("From it, the site is"),
    "bearing": mark("From it, by the compass"),
    "room_upstream_m": mark("Room to move upstream (m)"),
    "room_downstream_m": mark("Room to move downstream (m)"),
    "room_first_section": mark("First section of its stretch"),
    "room_last_section": mark("Last section of its stretch"),
    "load_a": mark("Load (A)"),
    "transfer_a": mark("Load in a transfer (A)"),
    "highest_fault_a": mark("Highest fault (A)"),
    "least_fault_a": mark("Least fault (A)"),
    "rating_a": mark("Rating (A)"),
    "pickup_a": mark("Pickup (A)"),
    "link": mark("Link"),
    "time_dial": mark("Dial"),
    "counts": mark("Counts to open"),
    "reach": mark("Reach"),
    "saved": mark("Saved"),
    "recloses": mark("Recloses"),
    "note": mark("Note"),
    "switching_h": mark("Switching (h)"),
    "capacity_kw": mark("Capacity (kW)"),
    "length_km": mark("Length (km)"),
    "price": mark("Price"),
    "capital_cost": mark("Price"),
    "annual_cost": mark("Annual cost"),
    "currency": mark("Currency"),
    "gain": mark("Gain"),
    "loss_without": mark("Gain"),
    "gain_in": mark("The gain is in"),
    "needed_by_targets": mark("The targets need it"),
    "job_price": mark("The job's price"),
    "job_gain": mark("The job's gain"),
    "job_payback_years": mark("The job's payback (years)"),
    "gain_from": mark("What the gain mostly comes from"),
    "reason": mark("Why"),
}


def in_words(name: str, value: object) -> str:
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    if isinstance(value, int | float):
        return figure(value, ",.0f" if abs(value) >= 100 else ".3g")
    if name == "gain_in":
        return tr({"cost": "total cost", "blend": "blend"}.get(str(value), str(value).upper()))
    return type_name(str(value)) if name in ("type", "replaces") else str(value)
