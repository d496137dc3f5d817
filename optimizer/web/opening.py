"""From the form that opens a study, and its files, to a study and an account of how it was made."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import optimizer
from optimizer.formats.files import holds_sheets
from optimizer.formats.networks.circuit import Assumptions, UnreadLayers
from optimizer.formats.networks.cyme.files import is_export
from optimizer.formats.networks.dgs.files import is_dgs
from optimizer.formats.networks.foreign import refuse_foreign
from optimizer.formats.networks.importing import Imported, import_model, is_gis, is_model_in_tables
from optimizer.formats.networks.radial import RATES
from optimizer.formats.studies.bundled import model_folder, model_names
from optimizer.language import chosen, mark, tr
from optimizer.network.assumptions.table import Value
from optimizer.network.errors import InputError, as_warning, is_warning, listing
from optimizer.network.study import Study
from optimizer.report.logs import history_report
from optimizer.report.studies import import_report
from optimizer.report.tables import Part
from optimizer.retelling import retold
from optimizer.web.columns import layers_form, read_columns, read_layers, read_sheets
from optimizer.web.forms import Form, number_in, read_assumptions
from optimizer.web.views.assumptions import questions
from optimizer.web.workspace import Workspace

# The form's fields for a model. Each is named after its flag, and wording.py has its title.
NUMBERS = {
    "failure-rate-per-km": mark("Permanent faults a year for each km."),
    "temporary-rate-per-km": mark("Temporary faults a year for each km."),
    "repair-h": mark("The repair time of every line."),
    "load-factor": mark("The ratio of each load's average kW to its kW in the model."),
    "cost-per-kwh": mark("What a kWh not supplied costs, at every load."),
    "snap-m": mark("Line ends so near are one place. The default is 1."),
}
ASSUMED = ("failure-rate-per-km", "temporary-rate-per-km", "repair-h", "cost-per-kwh")  # of those
TEXTS = {
    "length-unit": mark("For lines that have none: km, m, mi, kft or ft."),
    "crs": mark("The file's coordinate system, such as EPSG:32718."),
    "feeder": mark("Read only these feeders, with commas between them."),
    "substation": mark("Read only these substations' feeders."),
    "feeder-head": mark("The first line or switch of each feeder, if the guess is wrong."),
}
TICKS = {
    "electrical": mark("Hold plans to the electrical limits, such as reach and voltage."),
    "calibrate": mark("Fit the failure rates and the times to a BDGD's FIC and DIC."),
}
LOG_TEXTS = {
    "date-order": mark("day-first or month-first."),
    "duration-unit": mark("hours, minutes or seconds."),
    "time-zone": mark("The log's clock, as in America/Santiago."),
    "exclude": mark("planned, force-majeure, major-events or a cause, with commas between them."),
    "column": mark("Which column is which, as in start=Fecha, with commas between them."),
    "years": mark("How long the log ran, if its dates mislead."),
}
SECTORS = {
    "residential": mark("Residential"),
    "commercial": mark("Commercial"),
    "industrial": mark("Industrial"),
    "agricultural": mark("Agricultural"),
    "public": mark("Public"),
}
MODEL_SUFFIXES = (".dgs", ".txt", ".json", ".m", ".xlsx", ".xlsm", ".xls")


class WhichFile(InputError):
    """The upload holds several models."""

    def __init__(self, names: list[str]) -> None:
        super().__init__(tr("The upload holds several models: {names}. Choose one.", names=listing(names)))
        self.names = names


class RatesAssumed(InputError):
    """The model lacks failure data. Its figures could be absurd, so the user must say to go on."""


class Unanswered(InputError):
    """The page has yet to ask the deciding questions about a model. They come with any other problem."""

    def __init__(self, form: Form, imported: Imported | None, problem: InputError | None) -> None:
        super().__init__(problem.problems if problem else ())
        self.kind, self.html = getattr(problem, "kind", type(problem or self).__name__), ""
        layers = imported.layers if imported else problem.layers if isinstance(problem, UnreadLayers) else []
        answered = {name.replace("-", "_") for name in filled(form, NUMBERS)}
        self.questions = questions(imported.study if imported else None, answered) | {
            "preset": imported.suggested_preset if imported else "",
            "layers": layers_form(layers),
            "can_calibrate": bool(imported and imported.recorded and "calibrate" not in form),
        }


@dataclass
class Opened:
    study: Study
    account: list[Callable[[], Iterable[Part]]] = field(default_factory=list)  # it is told in every language


def opened(workspace: Workspace, form: Form, folder: Path, files: list[Path], logs: list[Path]) -> Opened:
    """`files` lie in `folder`."""
    if len(logs) > 1:
        raise InputError(tr("Give one outage log."))
    if not logs and (typed := filled(form, LOG_TEXTS)):
        raise InputError(
            tr("These are for an outage log: {names}. Add one, or empty them.", names=flags(typed))
        )
    if files:
        result = from_files(form, folder, files, needs_rates=not logs)
    elif (base := form.get("base", "")) in model_names():
        result = changed(optimizer.read_study(model_folder(base)), form)
    elif base:
        project = workspace.project(base)
        result = changed(
            project.assumed(project.scenario.assumed).with_site_rules(project.scenario.rules), form
        )
    else:
        raise InputError(tr("Drop in a study or a model, or choose one to start from."))
    if logs:
        result = fitted(result, form, logs[0])
        if typed := [name for name in typed_values(form) if name.replace("-", "_") in RATES]:
            text = tr("The log's rates take the place of these: {names}.", names=listing(typed))
            result.account.insert(0, warning_of([text]))
    return result


def warning_of(texts: list[str]) -> Callable[[], list[Part]]:
    language = chosen()
    return lambda: [as_warning(retold(text, language)) for text in texts]


def filled(form: Form, names: Iterable[str]) -> list[str]:
    return [name for name in names if form.get(name, "").strip()]


def flags(names: Iterable[str]) -> str:
    return listing([f"--{name}" for name in names])


def typed_values(form: Form) -> dict[str, Value]:
    """The assumptions among the form's fields."""
    return {**{name: form[name] for name in filled(form, ASSUMED)}, **dict(read_assumptions(form).values)}


def with_costs(form: Form, study: Study) -> Study:
    share_fields = {f"share-{name}": name for name in SECTORS}
    if not (preset := form.get("costs")):
        if filled(form, ("cost-factor", *share_fields)):
            raise InputError(
                tr(
                    "A factor and the sectors' shares go with published outage costs. Choose those, or "
                    "empty these."
                )
            )
        return study
    factor = number_in(form, "cost-factor", "--cost-factor")
    mix = {
        name: number_in(form, field, tr(SECTORS[name])) or 0.0
        for field, name in share_fields.items()
        if filled(form, [field])
    }
    return optimizer.apply_costs(study, preset, 1 if factor is None else factor, mix)


def changed(study: Study, form: Form) -> Opened:
    """A study is not imported again, but it takes the form's assumptions."""
    study = with_costs(form, optimizer.assume(study, preset=read_assumptions(form).preset))
    study = optimizer.assume(study, typed_values(form))
    if "electrical" in form and study.electrical is None:
        study = replace(study, electrical={})
    unused = filled(form, (name for name in (*NUMBERS, *TEXTS, "calibrate") if name not in ASSUMED))
    ignored = tr("This is a study already, so these were not used: {names}.", names=flags(unused))
    return Opened(study, [warning_of([ignored])] * bool(unused))


def from_files(form: Form, folder: Path, files: list[Path], needs_rates: bool) -> Opened:
    found = {path.relative_to(folder).as_posix(): path for path in models_in(folder, files)}
    if all(map(is_only_text, found.values())):
        refuse_foreign(files)
    if len(found) > 1 and form.get("main") not in found:
        raise WhichFile(list(found))
    if not found:
        raise InputError(
            tr(
                "No study or model is among these files. Drop in a study, a table of branches, GIS "
                "layers, a BDGD, or a CYME, PowerFactory, OpenDSS, pandapower or MATPOWER model."
            )
        )
    path = found.get(form.get("main", ""), next(iter(found.values())))
    is_tables = path.is_dir() and not (is_export(path) or is_gis(path))
    if path.name.lower() == "study.toml" or (
        (is_tables or holds_sheets(path)) and not is_model_in_tables(path)
    ):
        return changed(optimizer.read_study(path, needs_rates=needs_rates), form)
    mapping = next((file for file in files if file.suffix.lower() == ".toml"), None)
    read = partial(
        import_model,
        path,
        replace(assumptions(form), mapping=mapping, within=folder),
        partial(with_costs, form),
    )
    if "asks" in form:
        raise first_look(read, form, needs_rates)
    imported = read()
    if needs_rates:
        check_rates(imported.study, form)
    study = imported.study
    if study.name in (folder.name, ""):  # loose files have no folder of their own to name them
        study = replace(study, name=files[0].stem)
    return Opened(
        study, [partial(import_report, study, imported.model_totals, imported.recorded, with_names=False)]
    )


def first_look(read: Callable[[], Imported], form: Form, needs_rates: bool) -> Unanswered:
    imported = None
    try:
        imported = read()
        if needs_rates and not imported.recorded:  # or it is offered a calibration instead
            check_rates(imported.study, form)
    except InputError as error:
        return Unanswered(form, imported, error)
    return Unanswered(form, imported, None)


def check_rates(study: Study, form: Form) -> None:
    lacking = [
        warning
        for warning in study.file_warnings
        if is_warning(warning) and "--failure-rate-per-km" in warning
    ]
    if lacking and not ("as-it-is" in form or "calibrate" in form or form.get("failure-rate-per-km")):
        raise RatesAssumed(
            [*lacking, tr("Fill in the marked fields, or tick the box below to open it as it is.")]
        )


def models_in(folder: Path, files: list[Path]) -> list[Path]:
    """What the upload may be read as. The surest signs come first."""

    def named(*suffixes: str) -> list[Path]:
        return sorted(path for path in files if path.suffix.lower() in suffixes and path.name[0] not in ".~")

    scripts = named(".dss")
    return (
        [path for path in named(".toml") if path.name.lower() == "study.toml"]
        or [path for path in scripts if "master" in path.name.lower()]
        or [path for path in scripts if re.search(rb"circuit\.", path.read_bytes(), re.I)]
        or scripts
        or list(folders_of_models(folder))
        or [path for path in named(*MODEL_SUFFIXES) if path.suffix.lower() != ".txt" or is_dgs(path)]
        or named(".txt", ".gpkg", ".shp", ".geojson")
        or sorted({path.parent for path in named(".csv")})
    )


def is_only_text(path: Path) -> bool:
    """Such as a readme, which may lie beside a model in a format that we do not read."""
    is_text = path.suffix.lower() == ".txt" and not is_dgs(path)
    return is_text and not re.search(rb"circuit\.", path.read_bytes(), re.I)


def folders_of_models(folder: Path) -> Iterator[Path]:
    for top, below, _ in os.walk(folder):
        if is_export(Path(top)) or is_gis(Path(top)):
            below.clear()
            yield Path(top)


def names_in(form: Form, name: str) -> tuple[str, ...]:
    return tuple(part.strip() for part in form.get(name, "").split(",") if part.strip())


def assumptions(form: Form) -> Assumptions:
    numbers: dict[str, Any] = {
        name.replace("-", "_"): number_in(form, name, f"--{name}", "" if name == "cost-per-kwh" else None)
        for name in NUMBERS
    }
    typed = read_assumptions(form)
    return Assumptions(
        **{name: value for name, value in numbers.items() if value is not None},
        length_unit=form.get("length-unit", "").strip().lower() or None,
        crs=form.get("crs", "").strip() or None,
        feeders=names_in(form, "feeder"),
        substations=names_in(form, "substation"),
        feeder_heads=names_in(form, "feeder-head"),
        electrical="electrical" in form,
        calibrate="calibrate" in form,
        preset=typed.preset,
        values=dict(typed.values),
        layers=read_layers(form),
    )


def fitted(before: Opened, form: Form, path: Path) -> Opened:
    log = optimizer.read_log(
        path,
        columns=read_columns(form),
        sheet=read_sheets(form),
        **{
            name.replace("-", "_"): form.get(name, "").strip() or None
            for name in ("date-order", "duration-unit", "time-zone")
        },
    )
    history = optimizer.analyze_log(
        log, study=before.study, exclude=names_in(form, "exclude"), years=number_in(form, "years", "--years")
    )
    fit = optimizer.fit_rates(history)
    warnings = warning_of([*history.warnings, *fit.warnings])
    study = replace(fit.study, name=f"{fit.study.name} ({path.name})")
    return Opened(study, [*before.account, partial(history_report, history, fit), warnings])
