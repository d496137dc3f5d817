"""The models and data that come with the package."""

import shutil
from pathlib import Path

from optimizer.formats.files import check_suffix, require_empty
from optimizer.formats.tables.records import Findings, read_table
from optimizer.language import mark, reason_of, tr
from optimizer.network.errors import InputError, listing, suggestion
from optimizer.network.records import DeviceType

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel carries both folders inside the package; a checkout keeps them at its top.
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
MODELS = _ROOT / "models"
DATA = _ROOT / "data"
CATALOG_CURRENCY = "$"


def bundled_catalog() -> tuple[DeviceType, ...]:
    """Its prices are illustrative."""
    return read_table(DATA / "catalog.csv", DeviceType, Findings())


def model_names() -> list[str]:
    """The bundled studies, RBTS first."""
    names = (path.parent.name for path in MODELS.glob("*/study.toml"))
    return sorted(names, key=lambda name: (not name.startswith("rbts"), name))


def model_folder(name: str) -> Path:
    if name not in (names := model_names()):
        raise InputError(
            tr(
                '"{name}" is no bundled model. {remedy}',
                name=name,
                remedy=suggestion(name, names, tr("Use {names}.", names=listing(names))),
            )
        )
    return MODELS / name


def copy_model(name: str, folder: Path) -> None:
    model = model_folder(name)
    require_empty(folder)
    check_suffix(folder)
    try:
        # Without their modes, so that a copy from a read-only install can be edited.
        for source in sorted(model.rglob("*.*")):
            target = folder / source.relative_to(model)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
    except OSError as error:
        raise InputError(
            tr(
                "{path}: cannot be written ({reason}). Choose another place.",
                path=folder,
                reason=reason_of(error),
            )
        ) from None


# What the bundled studies say of themselves, marked so that a report can retell it.
OWN_WORDS = (
    mark("Allan et al. (1991), in Canadian dollars of 1987."),
    mark("Illustrative, but for the single-phase recloser (Penelec, 2020)."),
    mark("Illustrative."),
    mark("In part Moradi and Fotuhi-Firuzabad (2008), and in part illustrative."),
    mark("Model feeder (Mera, 1989)"),
    mark("RBTS Bus 2, with its ties still to be built"),
    mark("Seven-line system (Niño and Palombi, 2021)"),
    mark("Three-load radial feeder (Molina and Pilco, 2021)"),
    mark("Two rural feeders, 13.2 kV"),
    mark("Two supply paths (Lorenzo, 1988, example 4)"),
)
