import csv
import io

import openpyxl
import pytest

from libdesk.formats import export, files
from libdesk.formats.itemlist import Listed
from libdesk.formats.reading import Broken
from libdesk.model.errors import BadInput

CLEAN = 'Barcode,Title,Call number\n0417,"Café, thé",PQ1 .A1\nP 123,Émile,PQ2 .B2\n'
ROWS = [("0417", "Café, thé", "PQ1 .A1"), ("P 123", "Émile", "PQ2 .B2")]


def read(data):
    return list(files.entries(io.BytesIO(data.encode() if isinstance(data, str) else data)))


def rows(data):
    return [
        (e.holding.items[0].barcode, e.record.first("245").get("a"), e.holding.call_number)
        for e in read(data)
        if isinstance(e, Listed)
    ]


def workbook(*cells, formats=None):
    book = openpyxl.Workbook()
    book.active.append(["About this list"])
    sheet = book.create_sheet("Items")
    for line in cells:
        sheet.append(line)
    for cell, number_format in (formats or {}).items():
        sheet[cell].number_format = number_format
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("thé", "thé\0"),
        "sep=;\nITEM_BARCODE;title;Call No.\n0417;Café, thé;PQ1 .A1\n;;\nP 123;Émile;PQ2 .B2",
        "Shelf list\n\nTitle\tCall #\tBarcode\nCafé, thé\tPQ1 .A1\t'0417\nÉmile\tPQ2 .B2\t P 123 ",
        CLEAN.replace("0417", '="0417"').replace("P 123", "Barcode,Title,Call number\nP 123"),
        workbook(
            ["Barcode", "Title", "Call number"],
            [417, *ROWS[0][1:]],
            ROWS[1],
            formats={"A2": "0000"},
        ),
    ],
    ids=range(10),
)
def test_a_list_reads_the_same_however_it_was_saved(data):
    assert rows(data) == ROWS


def test_a_dewey_number_keeps_the_zeros_that_its_cell_shows():
    data = workbook(
        ["barcode", "title", "call no"], ["1.234.567", "T", 5.13], formats={"C2": "000.000"}
    )
    assert rows(data) == [("1.234.567", "T", "005.130")]


def test_a_cyrillic_code_page_is_recognised_and_named():
    titles = ["Преступление и наказание", "Мастер и Маргарита", "Война и мир", "Мёртвые души"]
    data = ("barcode,title\n" + "".join(f"{n},{t}\n" for n, t in enumerate(titles))).encode(
        "cp1251"
    )
    assert [row[1] for row in rows(data)] == titles
    assert "cp1251" in read(data)[0].message


@pytest.mark.parametrize(
    "data",
    [
        "barcode,title\n3.90021E+13,Spoiled\n39002123456789,Whole",
        "barcode;title\n3,90021E+13;Spoiled\n39002123456789.00;Whole",
        workbook(["barcode", "title"], [3.90021e13, "Spoiled"], [39002123456789, "Whole"]),
        workbook(
            ["barcode", "title"], [1234567890123456789, "Spoiled"], ["39002123456789", "Whole"]
        ),
    ],
    ids=range(4),
)
def test_a_barcode_that_a_spreadsheet_rounded_is_reported(data):
    spoiled, _ = read(data)
    assert isinstance(spoiled, Broken)
    assert spoiled.position.endswith(" 2")
    assert "Format the column as text" in spoiled.reason
    assert rows(data) == [("39002123456789", "Whole", "")]


def test_a_bad_row_spoils_no_other():
    data = 'barcode,title\n1,"Never closed\n2,Two\n3,Too, many\n4,"Two\nlines"\n5,"Five" and more'
    assert [e.position for e in read(data) if isinstance(e, Broken)] == ["line 2", "line 4"]
    assert [row[:2] for row in rows(data)] == [
        ("2", "Two"),
        ("4", "Two lines"),
        ("5", "Five and more"),
    ]


@pytest.mark.parametrize(
    "data",
    [
        "0417\r\n\r\nP 123\r\n",
        "0417\nP 123".encode("utf-16"),
        "0417, P 123",
        "0417,2026-01-02\nP 123,2026-01-02",
        CLEAN,
        workbook(["Title", "Barcode"], ["A", "0417"], ["B", "P 123"]),
    ],
    ids=range(6),
)
def test_files_of_barcodes(saved, data):
    assert files.barcode_list(saved(data)) == ["0417", "P 123"]


def test_a_huge_file_of_barcodes_is_refused(saved):
    with pytest.raises(BadInput, match="5 MB"):
        files.barcode_list(saved(b"1\n" * 2_600_000))


FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=cmd|x", "0417"]


def test_csv_export_holds_no_formula(tmp_path):
    export.write_table(path := tmp_path / "out.csv", ["a"], [[cell] for cell in FORMULAS])
    with path.open(encoding="utf-8-sig", newline="") as stream:
        cells = [row[0] for row in csv.reader(stream)]
    assert cells == ["a", "'=1+1", "'+1", "'-1", "'@SUM(A1)", "'\t=cmd|x", "0417"]


def test_xlsx_export_holds_only_text(tmp_path):
    export.write_table(path := tmp_path / "out.xlsx", ["a"], [[cell + "\x1b"] for cell in FORMULAS])
    cells = [row[0] for row in openpyxl.load_workbook(path).active.iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in FORMULAS]


def test_an_export_that_cannot_be_written_says_why(tmp_path):
    with pytest.raises(BadInput, match="cannot be written"):
        export.write_table(tmp_path / "missing" / "out.xlsx", ["a"], [])
