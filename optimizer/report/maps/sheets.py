"""The printed maps of a work list: one for each feeder, with insets where its devices crowd."""

from collections.abc import Iterator
from string import ascii_uppercase
from typing import Any

import numpy as np

from optimizer.network.tree import Bools, Floats

SHEET_PX, INSET_PX = (700, 400), (344, 260)  # to fill the width of A4
CROWDED_PX = 26  # a new device this near another, or near several present ones, needs an inset
PRESENT_IN_A_CROWD = 3
WIDEST_INSET, NARROWEST_INSET = 1 / 7, 1 / 22  # of the sheet's view
MOST_INSETS = 12
ONE_SHEET_UP_TO = 120  # sections


def sheets(scene: dict[str, Any], rows: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """Each has its `feeder`, or None for all; the `rows` on it; and boxes as [left, bottom, right, top]."""
    sections, devices = scene["sections"], list(scene["cases"].values())[-1]["devices"]
    feeder_of, at = np.array(sections["feeder"]), {device["node"]: device["at"] for device in devices}
    ends = np.array([sections["start"], sections["end"]])
    feeders = (
        [None]
        if len(feeder_of) <= ONE_SHEET_UP_TO
        else sorted({int(feeder_of[max(r["node"], 0) // 2]) for r in rows})
    )
    for feeder in feeders:
        own_rows = [row for row in rows if feeder in (None, feeder_of[max(row["node"], 0) // 2])]
        corners = (ends if feeder is None else ends[:, feeder_of == feeder]).reshape(-1, 2)
        unit_px = float(np.min(np.array(SHEET_PX) / np.maximum(np.ptp(corners, axis=0), 1e-9)))
        placed = [row for row in own_rows if row["end"]]
        new = np.array([at[row["node"]] for row in placed]).reshape(-1, 2)
        landmarks = np.array([at.get(row["landmark_node"], at[row["node"]]) for row in placed]).reshape(-1, 2)
        present = np.array(
            [d["at"] for d in devices if feeder in (None, d["feeder"]) and d["status"] == "present"]
        )
        is_crowded = (neighbours(new, new, unit_px) > 1) | (
            neighbours(new, present, unit_px) >= PRESENT_IN_A_CROWD
        )
        boxes = insets(new, landmarks, is_crowded & (feeder is not None), np.array(SHEET_PX) / unit_px)
        yield {
            "feeder": feeder,
            "rows": own_rows,
            "box": [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()],
            "insets": [
                {"letter": letter, "box": box}
                for letter, box in zip(ascii_uppercase[:MOST_INSETS], boxes, strict=False)
            ],
        }


def neighbours(points: Floats, others: Floats, unit_px: float) -> Any:
    apart_px = np.hypot(*(points[:, None] - others.reshape(1, -1, 2)).transpose(2, 0, 1)) * unit_px
    return (apart_px < CROWDED_PX).sum(axis=1)


def insets(new: Floats, landmarks: Floats, is_left: Bools, view: Floats) -> Iterator[list[float]]:
    """The fullest first. Each takes in its devices' landmarks too, unless they are far."""
    shape = np.array(INSET_PX) / INSET_PX[0]
    reach = WIDEST_INSET * view[0] * shape / 2
    while is_left.any():
        is_near = (abs(new[:, None] - new[None]) <= reach).all(axis=2) & is_left
        members = is_near[np.argmax(is_near.sum(axis=1) * is_left)]
        near_landmarks = landmarks[members][(abs(landmarks - new)[members] <= reach).all(axis=1)]
        points = np.concatenate([new[members], near_landmarks])
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        half = shape * max(1.6 * (np.ptp(points, axis=0) / shape).max(), NARROWEST_INSET * view[0]) / 2
        yield np.concatenate([middle - half, middle + half]).round(2).tolist()
        is_left = is_left & ~members
