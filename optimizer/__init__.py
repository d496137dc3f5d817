"""Proven placement of protective devices on radial distribution feeders. docs/python.md is the manual."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optimizer.benchmarking.running import Benchmark, benchmark
    from optimizer.electrical.check import Check, check
    from optimizer.formats.logs.reader import read_log
    from optimizer.formats.networks.importing import import_study
    from optimizer.formats.results.gis import write_gis
    from optimizer.formats.results.opendss import write_dss
    from optimizer.formats.studies.assuming import assume
    from optimizer.formats.studies.costs import apply_costs
    from optimizer.formats.studies.frames import make_study
    from optimizer.formats.studies.presets import read_targets
    from optimizer.formats.studies.storage import read_study, write_study
    from optimizer.history.indices import History, analyze_log
    from optimizer.history.log import OutageLog
    from optimizer.history.rates import Fit, fit_rates
    from optimizer.network.errors import InfeasibleError, InputError, SolverError
    from optimizer.network.proposed_ties import propose_ties
    from optimizer.network.study import Study, forbid, require
    from optimizer.placement.compare import Alternative, compare
    from optimizer.placement.frontier import frontier
    from optimizer.placement.indicators.result import Indicators
    from optimizer.placement.indicators.solving import indicators
    from optimizer.placement.plans.frontier import Frontier
    from optimizer.placement.plans.plan import Plan
    from optimizer.placement.plans.programme import Programme
    from optimizer.placement.problem import Problem, optimize
    from optimizer.placement.programme import programme
    from optimizer.placement.search.clock import Progress
    from optimizer.placement.sensitivity.scaling import Sensitivity, sensitivity
    from optimizer.placement.sensitivity.unlimited import FreeOptimum, free_optimum
    from optimizer.placement.sensitivity.what_if import WhatIf, what_if
    from optimizer.reliability.explanation import Explanation, explain
    from optimizer.reliability.indices import Evaluation, Indices, evaluate
    from optimizer.reliability.ranking import rank_ties
    from optimizer.reliability.simulation import Simulation, simulate
    from optimizer.report.page.charts import figures
    from optimizer.report.page.writing import write_report

__all__ = [
    "Alternative",
    "Benchmark",
    "Check",
    "Evaluation",
    "Explanation",
    "Fit",
    "FreeOptimum",
    "Frontier",
    "History",
    "Indicators",
    "Indices",
    "InfeasibleError",
    "InputError",
    "OutageLog",
    "Plan",
    "Problem",
    "Programme",
    "Progress",
    "Sensitivity",
    "Simulation",
    "SolverError",
    "Study",
    "WhatIf",
    "analyze_log",
    "apply_costs",
    "assume",
    "benchmark",
    "check",
    "compare",
    "evaluate",
    "explain",
    "figures",
    "fit_rates",
    "forbid",
    "free_optimum",
    "frontier",
    "import_study",
    "indicators",
    "make_study",
    "optimize",
    "programme",
    "propose_ties",
    "rank_ties",
    "read_log",
    "read_study",
    "read_targets",
    "require",
    "sensitivity",
    "simulate",
    "what_if",
    "write_dss",
    "write_gis",
    "write_report",
    "write_study",
]

# Loaded on first use, so that `protopt --help` waits for none of them.
_HOMES = {
    "benchmarking.running": ("Benchmark", "benchmark"),
    "electrical.check": ("Check", "check"),
    "formats.logs.reader": ("read_log",),
    "formats.networks.importing": ("import_study",),
    "formats.results.gis": ("write_gis",),
    "formats.results.opendss": ("write_dss",),
    "formats.studies.assuming": ("assume",),
    "formats.studies.costs": ("apply_costs",),
    "formats.studies.frames": ("make_study",),
    "formats.studies.presets": ("read_targets",),
    "formats.studies.storage": ("read_study", "write_study"),
    "history.indices": ("History", "analyze_log"),
    "history.log": ("OutageLog",),
    "history.rates": ("Fit", "fit_rates"),
    "network.errors": ("InfeasibleError", "InputError", "SolverError"),
    "network.study": ("Study", "forbid", "require"),
    "placement.compare": ("Alternative", "compare"),
    "placement.frontier": ("frontier",),
    "placement.indicators.result": ("Indicators",),
    "placement.indicators.solving": ("indicators",),
    "placement.problem": ("Problem", "optimize"),
    "placement.plans.frontier": ("Frontier",),
    "placement.plans.plan": ("Plan",),
    "placement.plans.programme": ("Programme",),
    "placement.sensitivity.unlimited": ("FreeOptimum", "free_optimum"),
    "placement.programme": ("programme",),
    "placement.search.clock": ("Progress",),
    "placement.sensitivity.scaling": ("Sensitivity", "sensitivity"),
    "placement.sensitivity.what_if": ("WhatIf", "what_if"),
    "network.proposed_ties": ("propose_ties",),
    "reliability.explanation": ("Explanation", "explain"),
    "reliability.indices": ("Evaluation", "Indices", "evaluate"),
    "reliability.ranking": ("rank_ties",),
    "reliability.simulation": ("Simulation", "simulate"),
    "report.page.charts": ("figures",),
    "report.page.writing": ("write_report",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"optimizer.{module}"), name)
    raise AttributeError(f"module 'optimizer' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
