"""Other programs' models, made into studies. Start at importing.py.

Each format has a module or a folder that gives a `circuit`. From there all go one way, which `building`
leads: `radial`, `secondaries` and substations/ cut the circuit down to primary feeders, and those become the
study. electrical/ gives it its impedances, ratings and sources. `walking` has the walk from the sources
that they share.
"""
