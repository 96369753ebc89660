"""From the readers' Arrow tables to the arrays that wrangling takes."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_lake.readers.parsed import GAS, conform
from gasclean_core.domain.arrays import Columns, Texts


def to_columns(table: pa.Table) -> Columns:
    """Gas rows as `Records` wants them: null text is "", a null number NaN, a null time NaT.

    Every column of GAS is there. Further ones, such as `source_file`, are converted alike.
    """
    known = conform(table, GAS)
    return {
        name: _to_numpy((known if name in GAS.names else table)[name])
        for name in dict.fromkeys(GAS.names + table.column_names)
    }


def _to_numpy(column: pa.ChunkedArray) -> np.ndarray:
    kind = column.type
    if pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_dictionary(kind):
        return _to_texts(column)
    if pa.types.is_boolean(kind):
        column = column.fill_null(False)
    if pa.types.is_timestamp(kind):
        return column.to_numpy().astype("datetime64[s]", copy=False)
    return column.to_numpy()


def _to_texts(column: pa.ChunkedArray) -> Texts:
    """One Python string for each distinct text, not for each row."""
    if column.null_count == len(column):  # as most are, in a file of intervals
        return np.full(1, "", object).repeat(len(column))
    encoded = pc.dictionary_encode(column.cast(pa.string()).fill_null("").combine_chunks())
    return np.array(encoded.dictionary.to_pylist(), dtype=object)[encoded.indices.to_numpy()]
