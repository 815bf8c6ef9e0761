"""What the writer of workbooks makes of dates, and of a sheet's look."""

from datetime import date, datetime

import openpyxl
from python_calamine import CalamineWorkbook

from gpusa._io.workbook.look import ALERT, Look, Styled, shown_as
from gpusa._io.workbook.write import write_workbook


def written(folder, sheet):
    write_workbook(folder / "book.xlsx", {"sheet": sheet})
    return openpyxl.load_workbook(folder / "book.xlsx")["sheet"]


def test_dates_are_date_cells_that_show_all_that_they_hold(tmp_path):
    moments = [date(2027, 1, 8), datetime(2027, 1, 8, 6, 30), datetime(2027, 1, 8, 6, 30, 15)]
    sheet = written(tmp_path, [["when"], [*moments, None, date(1899, 5, 1)]])
    rows = CalamineWorkbook.from_path(tmp_path / "book.xlsx").get_sheet_by_index(0).to_python()
    assert rows[1] == [*moments, "", "1899-05-01"]
    formats = [cell.number_format for cell in sheet[2][:3]]
    assert formats == ["yyyy-mm-dd", "yyyy-mm-dd hh:mm", "yyyy-mm-dd hh:mm:ss"]
    assert sheet.column_dimensions["B"].width > len(formats[1])


def test_a_cell_has_the_styles_of_its_column_its_row_and_its_own(tmp_path):
    look = Look(columns={1: shown_as("0.0")}, rows={2: ALERT}, cells={(3, 1): shown_as("0%")})
    sheet = written(tmp_path, Styled([["a", "b"], ["x", 1], ["=y", 2], ["z", 3]], look))
    assert [cell.number_format for cell in sheet["B"][1:]] == ["0.0", "0.0", "0%"]
    assert [cell.font.b for cell in sheet["B"]] == [True, False, True, False]
    assert (sheet["A3"].data_type, sheet["A3"].quotePrefix, sheet["A3"].font.b) == ("s", True, True)


def test_a_look_sets_the_filter_the_choices_and_the_pages(tmp_path):
    look = Look(
        widths={0: 120},
        filter_row=0,
        choices={(1, 1): ["yes", "no"]},
        page_title="3 R&D",
        page_breaks=[2],
    )
    sheet = written(tmp_path, Styled([["a", "b"], ["x", ""], ["y", ""]], look))
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", "A1:B3")
    (choice,) = sheet.data_validations.dataValidation
    assert (str(choice.sqref), choice.formula1) == ("B2", '"yes,no"')
    assert (sheet.print_title_rows, sheet.page_setup.orientation) == ("$1:$1", "landscape")
    assert sheet.oddHeader.left.text.endswith("3 R&&D")
    assert [own.id for own in sheet.row_breaks.brk] == [2]
