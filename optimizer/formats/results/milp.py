"""The written-out MILP as an LP or MPS file, for another solver."""

from pathlib import Path

from optimizer.formats.files import replacing
from optimizer.formats.tables.records import write_rows
from optimizer.language import tr
from optimizer.network.errors import InputError
from optimizer.network.study import Study
from optimizer.placement.options import Options
from optimizer.placement.plans.plan import Plan
from optimizer.placement.posed import PosedProblem


def check_milp_path(path: Path) -> None:
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(
            tr("{path}: the name does not say which format to write. End it with .lp or .mps.", path=path)
        )


def check_milp_size(study: Study, options: Options) -> None:
    from optimizer.placement.milp.model import whole_formulation

    whole_formulation(PosedProblem.of(study, options).instance)


def key_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.csv")


def write_milp(plan: Plan, path: Path) -> Path:
    """Returns the path of the table that says which device each binary variable stands for."""
    from pyomo.repn.plugins.lp_writer import LPWriter
    from pyomo.repn.plugins.mps import ProblemWriter_mps

    from optimizer.placement.milp.model import readable_model

    model = readable_model(plan.details.posed, is_named=False)
    writer = LPWriter() if path.suffix.lower() == ".lp" else ProblemWriter_mps()
    with replacing(path) as scratch:
        names = writer(model, str(scratch), lambda _: True, {"symbolic_solver_labels": True})[1].byObject
    key = key_path(path)
    rows = ((names[id(x)], *choice) for x, *choice in model.choices if id(x) in names)
    write_rows(key, ["variable", "section", "end", "type"], rows)
    return key
