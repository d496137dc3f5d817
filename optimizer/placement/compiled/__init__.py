"""Inner loops that numba compiles. They load only for a large study, since that takes a second.

compiling    the options, and the cache; labels/kernels uses it too
scoring      the same figures as instance/scoring.py and instance/rules.py, some ten times as fast
annealing    simulated annealing on one feeder
"""

from types import ModuleType

LOADED: dict[str, ModuleType] = {}  # by name, those that are ready to run
