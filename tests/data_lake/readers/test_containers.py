import io
import lzma
import zipfile

import openpyxl

ROWS = [["account", "date", "consumption"], ["007", "2024-01-01", 1.5], ["007", "2024-01-02", 2]]
FIGURES = ("interval", "unknown", 3.5, "2024-01-01", "2024-01-02")
OPEN_DOCUMENT = "urn:oasis:names:tc:opendocument:xmlns"


def test_xz(read):
    text = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
    assert read(lzma.compress(text.encode()), "use.csv.xz").figures == FIGURES


def test_ods(read):
    def cell(value):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p>"

    rows = "".join(
        f"<table:table-row>{''.join(cell(v) + '</table:table-cell>' for v in row)}"
        "</table:table-row>"
        for row in ROWS
    )
    spaces = " ".join(f'xmlns:{n}="{OPEN_DOCUMENT}:{n}:1.0"' for n in ("office", "table", "text"))
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    result = read(saved.getvalue(), "use.ods")
    assert (result.figures, result["account"]) == (FIGURES, ["007", "007"])


def test_a_failed_formula_is_a_rejected_row(read):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Gas")
    failed = [["007", "2024-01-03", "#REF!"], ["007", "2024-01-04", "=D3*2"]]
    for row in [[], *ROWS, *failed]:
        sheet.append([None, *row])
    book.save(saved := io.BytesIO())
    result = read(saved.getvalue(), "use.xlsx")
    assert result.figures == FIGURES
    assert "#REF!" in result.rejected[5]
    assert "without its result" in result.rejected[6]
