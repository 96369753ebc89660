"""Bounds on input, set well above real use, so that a damaged file is refused quickly."""

MAX_LINE_BYTES = 1_000_000  # NOAA's widest layout has lines of 4,000
MAX_COLUMNS = 16_384  # as in Excel
MAX_LINES_IN_A_FIELD = 20  # a quote that stays open for longer is a stray one
MAX_TABLES = 5_000  # in one file: tables one below another, or the members of an archive
MAX_ARCHIVE_DEPTH = 3

# Readings shrink about 5 to 30 times when compressed, and a run of one byte 1,000 times.
MAX_EXPANSION = 200
ALWAYS_EXPANDED_BYTES = 32_000_000
MAX_UNSTREAMED_BYTES = 500_000_000  # a workbook, or a file that is not text inside an archive
MAX_JSON_BYTES = 100_000_000  # as Python objects it takes ten times that
MAX_SHEET_CELLS = 20_000_000  # the rectangle that a sheet's values span, at 32 bytes a cell
MAX_PARQUET_ROWS = 200_000_000

FIRST_GAS_YEAR = 1950  # also keeps out 1899 and 1900, a spreadsheet's way to write "no date"
FIRST_WEATHER_YEAR = 1750
LAST_YEAR = 2100
MAX_BILL_DAYS = 3 * 366
