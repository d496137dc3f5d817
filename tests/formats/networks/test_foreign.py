import zipfile
from pathlib import Path

import pytest

from optimizer import InputError
from optimizer.formats.networks.foreign import refuse_foreign

CIM = '<?xml version="1.0"?>\n<rdf:RDF xmlns:cim="http://iec.ch/TC57/CIM100#"></rdf:RDF>'


@pytest.mark.parametrize(
    ("name", "content", "format_name", "way_out"),
    [
        ("town.sxst", "<Cyme></Cyme>", "a CYME study", "ASCII"),
        ("town.MDB", "", "Synergi", "shapefiles"),
        ("town.std", "", "WindMil", "GIS layers"),
        ("town_EQ.xml", CIM, "a CIM model", "From, To"),
        ("town.pfd", "", "PowerFactory project", "DGS"),
    ],
)
@pytest.mark.parametrize("given", ["file", "folder", "zip"])
def test_a_format_that_is_not_read_is_named(name, content, format_name, way_out, given, protopt):
    Path("in").mkdir()
    Path("in", name).write_text(content)
    with zipfile.ZipFile("in.zip", "w") as archive:
        archive.writestr(f"model/{name}", content)
    result = protopt("import --out study", {"file": f"in/{name}", "folder": "in", "zip": "in.zip"}[given])
    assert (result.status, Path("study").exists()) == (2, False)
    message = " ".join(result.err.split())
    assert all(words in message for words in (name, format_name, way_out))


def test_uploaded_files_are_refused_only_for_a_known_format(tmp_path):
    files = [tmp_path / "notes.xml", tmp_path / "grid.xml"]
    files[0].write_text("<notes/>")
    files[1].write_text(CIM, encoding="utf-16")
    refuse_foreign(files[:1])
    with pytest.raises(InputError, match=r"grid\.xml: this is a CIM model"):
        refuse_foreign(files)
