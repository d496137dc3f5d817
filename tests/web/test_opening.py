"""Models and logs whose reading the first page shows, and lets the user correct."""

from pathlib import Path

from pytest import approx

from optimizer import evaluate
from optimizer.network.warnings import doubts_among
from tests.web.test_browser import click

FAULTS = Path(__file__).parents[1] / "faults"


def files_of(folder):
    return {path.name: path.read_bytes() for path in (FAULTS / folder).iterdir() if path.is_file()}


def opened(page, app):
    page.click("#open-it")
    page.wait_for_selector("#about[open]")
    return app.workspace.project(page.url.split("/")[5]).study


def test_a_table_of_branches(app):
    assert not app.open({"feeder.xlsx": (FAULTS / "branch-table" / "feeder.xlsx").read_bytes()})
    assert evaluate(app.project.study).indices.saifi == approx(1.1)


def test_a_format_that_is_not_read_is_named_even_beside_a_readme(app):
    assert "a CYME study" in app.open({"city.sxst": b"<Cyme/>", "readme.txt": b"The city's network."})


def test_a_line_that_lacks_its_length_stays_a_doubt(app):
    assert not app.open(files_of("blank-length/study"))
    assert "row 3" in " ".join(doubts_among(app.project.warnings(app.project.scenario)))


def test_the_form_changes_what_a_field_means(page, app):
    page.goto(app.address)
    page.set_input_files("#files", sorted((FAULTS / "monthly-energy" / "gis").iterdir()))
    click(page, "#open-it")
    page.fill("[name=failure-rate-per-km]", "0.1")
    page.click("summary:has-text('transformers:')")
    fields = page.locator("details.layer[open]")
    assert (
        fields.get_by_label("monthly_kwh").locator("option:checked").inner_text() == "KWHMONTH: 21900, 7300"
    )
    fields.get_by_label("monthly_kwh").select_option(label="(none)")
    fields.get_by_label("yearly_kwh").select_option(label="KWHMONTH: 21900, 7300")
    assert sum(load.load_kw for load in opened(page, app).loads) == approx(29_200 / 8760)


def test_the_form_changes_what_a_log_s_column_means(page, app, tmp_path):
    rows = ["Feeder,Start,End,Cleared,Customers"]
    rows += [
        f"Alder,2024-{month}-15 10:00,2024-{month}-15 12:00,2024-{month}-15 15:00,100"
        for month in ("01", "12")
    ]
    (tmp_path / "log.csv").write_text("\n".join(rows))
    page.goto(app.address)
    page.set_input_files("#files", sorted((FAULTS / "feeder-only" / "study").iterdir()))
    page.click("summary:has-text('outage log')")
    page.set_input_files("#log", tmp_path / "log.csv")
    page.select_option("[name='column:end']", "=Cleared")
    assert opened(page, app).sections[0].repair_h == approx(5)
