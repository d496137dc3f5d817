"""From an export's sections to a circuit. Start at tracing.py, which follows the supply from the sources.

`picking` keeps the feeders that were asked for. `branches` then strings each section's equipment together,
and `loads`, `capacitors`, `voltages` and `routes` add the rest. `heads` keeps a feeder that forks at once
from being taken for several.
"""
