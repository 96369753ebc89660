"""From bytes in any usual encoding and line ending to blocks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from data_lake.readers import limits
from data_lake.readers.formats.streams import Source
from gasclean_core.parse.refusal import NothingToRead, Refusal

BLOCK_BYTES = 4 << 20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "cp1252"
_OTHER_CODE_PAGES = ("cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950")
_CONTROL_BYTES = re.compile(rb"[\x01-\x08\x0e-\x19]")
# A byte that is not UTF-8 decodes to a lone surrogate; this gives it its Western meaning.
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode(_WESTERN, "replace") for b in range(0x80, 0x100)}


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or by NULs in every other byte."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


class Text:
    """A text file. `code_page` is for bytes that turn out not to be UTF-8."""

    def __init__(self, source: Source, code_page: str | None) -> None:
        self._source = source
        self._code_page = code_page
        self.notes: list[str] = []
        head = source.head()
        self._wide = wide_encoding(head)
        if not self._wide and len(_CONTROL_BYTES.findall(head)) > len(head) / 50:
            raise NothingToRead("it is not text, nor a workbook, archive or Parquet file")

    def blocks(self) -> Iterator[bytes]:
        """Lines end in LF. Only the last block may lack one, and only if the file does."""
        rest = b""
        for chunk in self._narrow_chunks():
            data = rest + chunk
            # A CR at the very end may be half of a CRLF, so it waits for the next chunk.
            cut = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
            _check_line_lengths(data)
            block, rest = data[:cut], data[cut:]
            if block:
                yield self._tidy(block)
        if rest := rest.rstrip(b"\x1a\x00"):
            yield self._tidy(rest)

    def whole(self, most_bytes: int) -> bytes:
        """For a format whose lines may be of any length."""
        content = bytearray()
        for chunk in self._narrow_chunks():
            content += chunk
            if len(content) > most_bytes:
                raise Refusal(f"it is over {most_bytes // 10**6} MB; save it as CSV or Parquet")
        return self._tidy(bytes(content))

    def _narrow_chunks(self) -> Iterator[bytes]:
        chunks = self._source.chunks(BLOCK_BYTES)
        if not self._wide:
            yield from chain([next(chunks, b"").removeprefix(codecs.BOM_UTF8)], chunks)
            return
        try:
            yield from (text.encode() for text in codecs.iterdecode(chunks, self._wide))
        except UnicodeError:
            raise Refusal(f"its {self._wide.upper()} text is damaged or cut off") from None

    def _tidy(self, block: bytes) -> bytes:
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if block.isascii():
            return block
        try:
            block.decode()
        except UnicodeDecodeError:
            return self._decode_legacy(block).encode()
        return block

    def _decode_legacy(self, block: bytes) -> str:
        if not self._code_page:
            _check_is_western(block)
            self._code_page = _WESTERN
            self.notes.append(
                f"not valid UTF-8: read as code page {self._code_page} (else use --encoding)"
            )
        if self._code_page == _WESTERN:  # often a UTF-8 file that an old editor has added to
            return block.decode(errors="surrogateescape").translate(_STRAY_BYTES)
        return block.decode(self._code_page, "replace")


def _check_is_western(block: bytes) -> None:
    """Western text has an accent here and there; other scripts have runs of high bytes.

    A few names are too little to tell those scripts apart, and a wrong guess renames accounts.
    """
    if re.search(
        "[\udc80-\udcff]{3}", block.decode("ascii", "surrogateescape")
    ) and not _is_mostly_utf8(block):
        raise Refusal(
            "it is not UTF-8, and its code page is not Western; save it as UTF-8, or give"
            " it with --encoding (input.encoding), as in cp1251 or cp932",
            encoding=_likeliest_code_page(block),
        )


def _likeliest_code_page(block: bytes) -> str:
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    best = from_bytes(block[:100_000], cp_isolation=list(_OTHER_CODE_PAGES)).best()
    return best.encoding if best else _OTHER_CODE_PAGES[0]


def _is_mostly_utf8(block: bytes) -> bool:
    high = len(block) - len(block.decode("ascii", "ignore"))
    return (len(block) - len(block.decode(errors="ignore").encode())) * 4 < high


def _check_line_lengths(data: bytes) -> None:
    start = 0
    while start + limits.MAX_LINE_BYTES < len(data):
        stop = start + limits.MAX_LINE_BYTES
        start = max(data.rfind(b"\n", start, stop), data.rfind(b"\r", start, stop)) + 1
        if not start:
            raise Refusal(f"a line is longer than {limits.MAX_LINE_BYTES:,} bytes")
