"""Workbooks of each format, as other programs write them and read them."""

import datetime
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
from cell import CASES, HERE, result_for
from python_calamine import CalamineWorkbook

from gpusa import GpusaWarning, InputError, Instance, read

pytestmark = pytest.mark.filterwarnings("error::gpusa.GpusaWarning")
JOBS = [["job", "family", "U"], ["x", "F", 1], ["y", "G", 2]]
SETUPS = [[None, "F", "G"], ["F", 0, 5], ["G", 9, 0]]


def workbook(folder, sheets, edit=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(folder / "plan.xlsx")
    return folder / "plan.xlsx"


def rewritten(path, folder, part, change):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(folder / f"new{path.suffix}", "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, change(content.decode()) if name == part else content)
    return new.filename


# LibreOffice saved these, from one workbook with formats, formulas, and merged and hidden cells.
@pytest.mark.parametrize("name", ["week.xlsx", "week.ods", "week.xls"])
def test_each_format_gives_what_its_sheets_show(name):
    with pytest.warns(GpusaWarning, match="'Sägen alt'.*hidden"):
        instance = read(CASES / name, columns={"ignore": "Preis"})
    assert instance == Instance(
        [[30, 1530, 6], [60, 45, 4], [15, 1.5, 0]],
        family=[0, 0, 1],
        setup=[[0, 5], [5, 0]],
        job_names=["WO-0007", "WO-0012", "WO-0345"],
        family_names=["F  1", "G"],
        machine_names=["Sägen", "Ofen", "Packen (min)"],
    )
    with pytest.raises(InputError, match=r"'Preis'.*its unit is €"):
        read(CASES / name, columns={"ignore": 5})
    with pytest.raises(InputError, match=r"row 5, column 7.*#DIV/0!"):
        read(CASES / name, machines=["Preis"])


@pytest.mark.parametrize("name", ["instance-v1.xlsx", "instance-v1.csv"])
def test_tables_that_the_first_release_wrote_keep_their_names(name):
    setups = HERE / "samples/instance-v1-setups.csv" if name.endswith("csv") else None
    instance = read(HERE / "samples" / name, setups=setups)
    assert instance.job_names + instance.family_names == ("PL_x1200_A", "=A1+1", "_x000D_", "-")
    assert instance.setup.tolist() == [[0, 2], [3, 0]]


def test_another_reader_sees_the_names_that_were_written(tmp_path):
    names = [
        "PL_x1200_A",
        "_x005F_",
        "<r>_x0041_ a</r>",
        "<r><t>b</t></r>",
        "=1+1",
        "a\nb",
        "&amp;",
        "007",
    ]
    instance = Instance([[1]] * len(names), job_names=names)
    instance.save(tmp_path / "cell.xlsx")
    result_for(instance).save(tmp_path / "plan.xlsx")
    for file, title in (("cell.xlsx", "jobs"), ("plan.xlsx", "job lists")):
        rows = CalamineWorkbook.from_path(tmp_path / file).get_sheet_by_name(title).to_python()
        assert [row[0] for row in rows[1:]] == names
    assert read(tmp_path / "cell.xlsx") == instance


def test_shared_and_rich_text_and_formulas_with_results(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "plan.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, ["job", "U", "V"])
        sheet.write_rich_string(3, 1, "PL_x12", book.add_format({"bold": True}), "00_A")
        sheet.write_formula(3, 2, "=2*3", None, 6)
        sheet.write_formula(3, 3, "=1-1", None, 0)
    instance = read(tmp_path / "plan.xlsx")
    assert (instance.job_names, instance.processing.tolist()) == (("PL_x1200_A",), [[6, 0]])


def test_cells_and_rows_need_no_address(tmp_path):
    path = workbook(tmp_path, {"jobs": [["job", "U"], ["x", 1], ["y", 2]]})
    part = "xl/worksheets/sheet1.xml"
    bare = rewritten(path, tmp_path, part, lambda xml: re.sub(r' r="\w+"', "", xml))
    assert read(bare) == read(path)


@pytest.mark.parametrize(
    ("sheet", "address"),
    [("jobs", "A3"), ("jobs", "B3"), ("jobs", "C1"), ("setups", "C2"), ("setups", "A2")],
)
@pytest.mark.parametrize(
    ("value", "cause"), [("=Z9", "never calculated"), ("#REF!", "error #REF!")]
)
def test_a_cell_without_a_value_is_refused_wherever_it_is_used(
    tmp_path, sheet, address, value, cause
):
    def edit(book):
        book[sheet][address] = value

    with pytest.raises(InputError, match=f"sheet '{sheet}', row {address[1]}.*{cause}"):
        read(workbook(tmp_path, {"jobs": JOBS, "setups": SETUPS}, edit))


def test_a_cell_without_a_value_does_no_harm_where_it_is_not_used(tmp_path):
    rows = [["=TODAY()"], ["job", "U", "check"], ["x", 1, "=B3*2"], ["y", 2, "#N/A"]]
    assert read(workbook(tmp_path, {"jobs": rows}), machines=["U"]).n_jobs == 2


@pytest.mark.parametrize(
    ("code", "value", "name"),
    [
        ("000", 7, "007"),
        ("00\\-000", 1234, "01-234"),
        ('"Lot "General', 7, "Lot 7"),
        ('0"A"', 7, "7A"),
        ("#,##0.00", 1234, "1234"),
        ("[Red]0;(0)", 7, "7"),
    ],
)
def test_a_name_takes_the_text_of_its_format(tmp_path, code, value, name):
    def edit(book):
        book["jobs"]["A2"].number_format = code

    path = workbook(tmp_path, {"jobs": [["job", "U"], [value, 1]]}, edit)
    assert read(path).job_names == (name,)


def test_a_time_of_day_as_a_release_is_doubted(tmp_path):
    rows = [["job", "release", "U (min)"], ["x", datetime.time(8, 30), 5]]
    with pytest.warns(GpusaWarning, match="clock time, and was counted from 0:00"):
        assert read(workbook(tmp_path, {"jobs": rows})).release.tolist() == [510]


def test_hidden_rows_count_with_a_warning(tmp_path):
    def edit(book):
        book["jobs"].row_dimensions[3].hidden = True

    with pytest.warns(GpusaWarning, match="row 3: hidden or filtered rows count"):
        assert read(workbook(tmp_path, {"jobs": JOBS, "setups": SETUPS}, edit)).n_jobs == 2


@pytest.mark.parametrize(
    ("sheets", "warning"),
    [
        ({"jobs": JOBS, "setups": SETUPS, "Tabelle3": SETUPS}, "'Tabelle3' is not read"),
        ({"Jobs (old)": JOBS, "Week 12": JOBS, "setups": SETUPS}, "--instance.*Week 12"),
    ],
)
def test_a_sheet_that_might_have_been_meant_is_named(tmp_path, sheets, warning):
    with pytest.warns(GpusaWarning, match=warning):
        read(workbook(tmp_path, sheets))


def test_sheets_without_telling_titles(tmp_path):
    sheets = {"Notes": [["Shift", "Hours"], ["early", 8]], "Blatt1": [["Auftrag", "U"], ["x", 1]]}
    assert read(workbook(tmp_path, sheets)).job_names == ("x",)
    with pytest.warns(GpusaWarning) as caught:
        read(workbook(tmp_path, {"Blatt1": JOBS, "Blatt2": SETUPS}))
    assert "'Blatt2' is not read" in str(caught[-1].message)


def test_a_far_cell_and_endless_repeats_cost_no_memory(tmp_path):
    def edit(book):
        book["jobs"]["XFD1048576"] = " "

    assert read(workbook(tmp_path, {"jobs": JOBS, "setups": SETUPS}, edit)).n_jobs == 2

    def repeat(xml):
        row = '<table:table-row table:number-rows-repeated="999999999"><table:table-cell '
        row += 'table:number-columns-repeated="999999999" office:value-type="float" '
        row += 'office:value="1"/></table:table-row>'
        return xml.replace("</table:table>", row * 2000 + "</table:table>")

    with pytest.raises(InputError, match="too large"):
        read(rewritten(CASES / "week.ods", tmp_path, "content.xml", repeat))
