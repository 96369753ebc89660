"""A Parquet file as a grid. Its header is line 0, so a row's line is its place, from 1."""

from collections.abc import Iterator
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from data_lake.readers import limits
from data_lake.readers.formats.grid import Body, Request, Row, joined
from gasclean_core.parse.refusal import Refusal

_BATCH_ROWS = 500_000


class Parquet:
    delimiter: str | None = None

    def __init__(self, stream: IO[bytes]) -> None:
        self._file = pq.ParquetFile(stream)
        if self._file.metadata.num_rows > limits.MAX_PARQUET_ROWS:
            raise Refusal(f"it has over {limits.MAX_PARQUET_ROWS:,} rows; split it")
        self.outline = [Row(0, self._file.schema_arrow.names)]
        self.notes: list[str] = []

    def load(self, request: Request) -> Body:
        return joined(self._batches(request), request)

    def _batches(self, request: Request) -> Iterator[Body]:
        names = {index: self.outline[0].cells[index] for index in request.wanted}
        line = 1
        size = min(_BATCH_ROWS, request.stop_line or _BATCH_ROWS)
        for batch in self._file.iter_batches(size, columns=list(names.values())):
            columns = {}
            for index, name in names.items():
                convert = _as_numbers if index in request.numbers else _as_labels
                columns[index] = pa.chunked_array([convert(batch[name])])
            yield Body(columns, np.arange(line, line + len(batch), dtype=np.int32))
            line += len(batch)
            if request.stop_line and line >= request.stop_line:
                return


def _as_numbers(cells: pa.Array) -> pa.Array:
    if pa.types.is_float64(cells.type) or pa.types.is_integer(cells.type):
        return cells.cast(pa.float64(), safe=False)
    if pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type):
        return cells.cast(pa.string()).cast(pa.float64())  # so that 0.1 stays 0.1
    return _as_texts(cells)


def _as_labels(cells: pa.Array) -> pa.DictionaryArray:
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    if pa.types.is_nested(cells.type) or pa.types.is_null(cells.type):
        cells = pa.nulls(len(cells), pa.string())
    encoded = pc.dictionary_encode(cells, null_encoding="encode")
    return pa.DictionaryArray.from_arrays(encoded.indices, _as_texts(encoded.dictionary))


def _as_texts(cells: pa.Array) -> pa.StringArray:
    if pa.types.is_floating(cells.type):  # ids that a missing value turned into floats
        texts = ["" if x is None or x != x else f"{x:.15g}" for x in cells.to_pylist()]
        return pa.array(texts, pa.string())
    return cells.cast(pa.string()).fill_null("")
