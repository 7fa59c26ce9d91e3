"""Tables as people save them, and grids."""

import csv
import datetime
import io

import openpyxl
import pytest

from epiproof import evaluate

EXPECTED = pytest.approx([evaluate("R0", rho="0.01", theta_w="0.5"), evaluate("R0", rho="0.125", theta_w="0.25")])
CLEAN = "town,rho,theta_w\nZürich,0.01,0.5\nMálaga,0.125,0.25\n"

SAVED = {
    "clean": CLEAN.encode(),
    "BOM and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "Excel's hint": ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
    "title and blank rows": ("Scenarios, rho and more\n\n" + CLEAN.replace("\n", "\n,,\n\n")).encode(),
    "fractions and percentages": CLEAN.replace("0.125", "1/8").replace("0.5", "50%").encode(),
    "Greek": CLEAN.replace("rho", "ρ").replace("theta", "θ").encode(),
    "other case and spaces": CLEAN.replace("rho,theta_w", " RHO , Theta W").encode(),
    "a margin": ("," + CLEAN.replace("\n", "\n,")).encode(),
    "comments": ("# rho from the survey\n" + CLEAN + "# end\n").encode(),
    "trailing delimiters": CLEAN.replace("\n", ",\n").encode(),
}


def rows(run):
    return list(csv.DictReader(io.StringIO(run.out)))


@pytest.fixture
def table(cli, tmp_path):
    def run(content, *options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("eval", "R0", "--table", path, *options)

    return run


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_ways_of_saving(table, content):
    run = table(content)
    assert run.status == 0
    assert [float(row["R0"]) for row in rows(run)] == EXPECTED
    assert [row["town"] for row in rows(run)] == ["Zürich", "Málaga"]


def test_a_stray_byte_does_not_spoil_utf_8(table):
    assert rows(table(CLEAN.encode() + "éé".encode() + b"\xff,0,0\n"))[0]["town"] == "Zürich"


def test_a_greek_code_page(table):
    run = table("ρ;θ_w\n0,01;0,5\n0,125;0,25\n".encode("cp1253"))
    assert [float(row["R0"]) for row in rows(run)] == EXPECTED


def test_one_column_with_decimal_commas(table):
    assert [row["rho"] for row in rows(table("rho\n0,01\n0,125\n"))] == ["0.01", "0.125"]


def test_a_workbook(table):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Runs")
    for row in (["Scenarios"], [], ["rho", "θ_w"], [0.01, "50%"], ["1/8", 0.25], [datetime.date(2026, 1, 6), 0]):
        sheet.append(row)
    book.save(data)
    run = table(data.getvalue())
    assert [float(row["R0"]) for row in rows(run)[:2]] == EXPECTED
    assert "row 6: `rho` holds `2026-01-06`" in run.err
    assert "damaged" in table(data.getvalue()[:900]).err


def test_it_says_where_values_come_from(table):
    run = table(CLEAN, "--set", "beta=1")
    assert "From --set: beta = 1." in run.err
    assert "From the model's defaults: gamma = 1/6" in run.err


def test_bad_rows_are_numbered_and_the_rest_computed(table):
    run = table("id,rho\n\na,0.3\nb,soon\nc,\nd,0,1\ne,0\nTotal,0.1\n")
    assert run.status == 2
    assert [row["R0"] for row in rows(run)] == ["", "", "", "", "3.0", ""]
    for words in (
        "row 3: `rho < omega`",
        "row 4: `rho` holds `soon`",
        "row 5: `rho` is empty",
        "row 6: it has cells outside",
        "row 8: `Total`",
    ):
        assert words in run.err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("rho,omgea\n0,1\n", "`omgea` is nearly `omega`"),
        ("rho,theta\n0,1\n", "nearly `theta_w` or `theta_c`"),
        ("rho,1/omega\n0,1\n", "`1/omega` is nearly `omega`"),
        ("rho (per 1000)\n5\n", "nearly `rho`"),
        ("rho,Rho\n0,0\n", "second column"),
        ("a,b\n1,2\n", "no header"),
        ('beta,note\n"1,250",x\n', "decimals or thousands"),
        ('rho,note\n0,"open\n0,x\n0,y\n', "never closed"),
    ],
)
def test_what_is_uncertain_is_refused(table, content, message):
    run = table(content)
    assert run.status == 2
    assert message in run.err


def test_a_near_miss_can_be_kept(table):
    assert rows(table("rho,omgea\n0,7\n", "--keep", "omgea")) == [{"rho": "0", "omgea": "7", "R0": "3.0"}]


def test_text_stays_text(table):
    found = rows(table("rho,=note\n0,=1+1\n0,@cmd\n0,-5\n0,-x\n"))
    assert [row["'=note"] for row in found] == ["'=1+1", "'@cmd", "-5", "'-x"]


def test_digits_read_cells_exactly(table):
    assert rows(table("rho,gamma\n0,0.3\n", "--digits", "25"))[0]["R0"] == "1.666666666666666666666667"


def test_a_failed_run_leaves_the_old_output(table, tmp_path):
    (tmp_path / "out.csv").write_text("old")
    assert table("rho,note\n" + "0,x\n" * 20_000 + '0,"open\n0,x\n0,y\n', "--out", tmp_path / "out.csv").status == 2
    assert (tmp_path / "out.csv").read_text() == "old"
    assert not list(tmp_path.glob(".*"))


def test_a_grid_over_several_blocks(cli):
    run = cli("eval", "Delta", "--grid", "theta_w=0:1:101", "--grid", "theta_c=0:1:101")
    found = rows(run)
    assert (run.status, len(found), sum(not row["Delta"] for row in found)) == (0, 101 * 101, 5050)
    assert float(found[50 * 101 + 75]["Delta"]) == pytest.approx(771 / 5800)
    assert "`theta_w <= theta_c`" in run.err


def test_a_logarithmic_grid(cli):
    assert [row["rho"] for row in rows(cli("eval", "R0", "--grid", "rho=1e-4:0.1:4:log"))] == [
        "0.0001",
        "0.001",
        "0.01",
        "0.1",
    ]
