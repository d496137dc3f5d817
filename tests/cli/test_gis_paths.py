"""Names that pyogrio would take for parts of a URL."""

import zipfile
from pathlib import Path

import pytest
from pytest import approx

import optimizer
from tests.formats.networks.maps import read_back, write_layers
from tests.formats.networks.test_gis import SAIFI, town

pytestmark = pytest.mark.filterwarnings("ignore:.*crs", "ignore:.*Integer64")


def saifi_of(path):
    return optimizer.evaluate(optimizer.import_study(path)).indices.saifi


@pytest.mark.parametrize("name", ["urgent!/town.gpkg", "town;2024.gpkg", "a!b;c/town", "town;1!.gdb"])
def test_layers_are_read_under_any_name(name, tmp_path):
    (path := tmp_path / name).parent.mkdir(exist_ok=True)
    write_layers(tmp_path / f"plain{path.suffix}", town()).rename(path)
    assert saifi_of(path) == approx(SAIFI)


@pytest.mark.parametrize("name", ["town", "town.gdb"])
def test_a_zip_with_backslashes(name, tmp_path):
    with zipfile.ZipFile(tmp_path / "town!.zip", "w") as archive:
        for file in write_layers(tmp_path / name, town()).iterdir():
            (entry := zipfile.ZipInfo()).filename = f"gis\\{name}\\{file.name}"
            archive.writestr(entry, file.read_bytes())
    assert saifi_of(tmp_path / "town!.zip") == approx(SAIFI)


def test_a_map_is_written_under_any_name(protopt):
    optimizer.write_study(optimizer.import_study(write_layers(Path("town.gpkg"), town())), "town")
    result = protopt("optimize town --objective saifi --max-devices 1 --export-gis urgent!/plan;1.gpkg")
    assert result.status == 0, result.err
    assert len(read_back(Path("urgent!/plan;1.gpkg"), "protopt_devices").table) == 1
