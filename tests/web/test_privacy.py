"""Every request here goes to the test's own server, and every file is in the test's own folder."""

import io
import json
import zipfile
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from optimizer import InputError
from optimizer.web import uploads
from optimizer.web.workspace import Workspace

FEEDER = (Path(__file__).parents[1] / "formats" / "networks" / "feeder.dss").read_bytes()


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def test_only_its_own_address_and_page_are_answered(app):
    root, port = app.address.removesuffix(f"{app.server.token}/"), app.server.port
    assert app.server._server.socket.getsockname()[0] == "127.0.0.1"
    assert app.send(app.address)[0] == app.send(app.address, Host=f"localhost:{port}")[0] == 200
    for address in (root, f"{root}wrong/", f"{root}static/app.css", f"{root}%C3%A9/"):
        assert app.send(address)[0] == 403
    assert app.send(app.address, Host=f"other.example:{port}")[0] == 403
    for origin in ("http://other.example", "null", f"http://127.0.0.1:{port + 1}"):
        assert app.send(app.address + "open", {"base": "rbts-bus2"}, Origin=origin)[0] == 403
    assert list(app.workspace.listed()) == []
    assert app.send(app.address + "open", {"base": "rbts-bus2"}, Origin=root.rstrip("/"))[0] == 200


@pytest.mark.parametrize(
    "name", ["../x.csv", "a/../../../../x.csv", "..\\x.csv", "/x.csv", "C:x.csv", "a/.. /x.csv", "nul"]
)
def test_no_name_leads_out_of_the_upload(app, tmp_path, name):
    assert "leads out of the upload" in app.open({"a.zip": zipped({name: "x"})})
    assert not list(tmp_path.rglob("x.csv"))
    assert not list(app.workspace.scratch.iterdir())


def test_the_form_names_no_path(app, protopt, tmp_path):
    protopt("copy rbts-bus2 private")
    assert "not in the workspace" in app.open(base=str(tmp_path / "private"))
    assert "not in the workspace" in app.open(base="../../private")
    assert "leads out" in app.open({"../study.toml": b""})


def test_uploads_have_limits(start, monkeypatch):
    for name in ("MOST_MB", "MOST_UNPACKED_MB", "MOST_FILES"):
        monkeypatch.setattr(uploads, name, 2)
    app = start()
    assert "unpack to 2 MB" in app.open({"a.zip": zipped({"a.csv": b"0" * 3_000_000})})
    assert "in 2 files" in app.open({"a.zip": zipped(dict.fromkeys("abc", ""))})
    assert app.send(app.address + "open", {}, **{"Content-Length": "3000000"})[0] == 413
    assert "cannot be read" in app.open({"a.zip": zipped({"a.csv": "x"})[:30]})


def test_a_redirect_stays_within_the_upload(app, tmp_path):
    (outside := tmp_path / "outside.dss").write_bytes(FEEDER)
    for lines in (
        f"Redirect {outside}",
        "Compile ../../../../outside.dss",
        f"cd {tmp_path}\nRedirect outside.dss",
    ):
        assert "not among those uploaded" in app.open({"master.dss": lines.encode()})
    assert app.open({"m/run/master.dss": b"Redirect ../Feeder.DSS", "m/feeder.dss": FEEDER}) == ""


def test_an_array_or_a_load_shape_reads_no_other_file(app, tmp_path):
    (outside := tmp_path / "shape.csv").write_text("777\n777\n")
    line = f"\nNew TCC_Curve.own npts=2 c_array=(file={outside}) t_array=[1 1]"
    assert "cannot take an array from a file" in app.open({"master.dss": FEEDER + line.encode()})

    def with_shape(data):
        lines = f"\nNew LoadShape.own npts=2 interval=1 {data} useactual=yes\nBatchEdit Load..* yearly=own"
        assert app.open({"master.dss": FEEDER + lines.encode(), "shape.csv": b"777\n777\n"}) == ""
        return 777 in {load.load_kw for load in app.project.study.loads}

    assert with_shape("mult=(file=shape.csv)")
    for data in (f"mult=(file={outside})", f"csvfile={outside}", f"cs={outside}", f'mult=("file"={outside})'):
        assert not with_shape(data)


@pytest.mark.parametrize(("kind", "is_refused"), [("link", True), ("URL", True), ("name", False)])
def test_a_linked_coordinate_system_is_never_given_to_gdal(tmp_path, kind, is_refused):
    feature = {"type": "Feature", "properties": {"url": "photo.jpg", "type": "link"}, "geometry": None}
    layer = {"type": "FeatureCollection", "crs": {"type": kind, "properties": {}}, "features": [feature]}
    (path := tmp_path / "lines.geojson").write_text(json.dumps(layer))
    assert uploads.refers_outside(path) == is_refused


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.gpkg"), "file:////server/share/a%20b.gpkg"),
        (PureWindowsPath(r"C:\Peña\a#1.gpkg"), "file:///C:/Pe%C3%B1a/a%231.gpkg"),
        (PurePosixPath("/home/a?.gpkg"), "file:///home/a%3F.gpkg"),
    ],
)
def test_sqlite_is_given_no_host(path, uri):
    assert uploads.sqlite_uri(path) == f"{uri}?immutable=1"


def test_a_folder_of_other_files_is_no_workspace(tmp_path):
    (tmp_path / "mine.txt").touch()
    with pytest.raises(InputError, match="holds other files"):
        Workspace(tmp_path)
