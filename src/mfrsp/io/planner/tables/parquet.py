"""Read a Parquet file."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mfrsp.io.planner.problems import refusal
from mfrsp.io.planner.tables.grid import Grid, encode_values, require_size


def read_parquet(content: bytes, file: str) -> Grid:
    """Return the cells of a Parquet file, with the column names as row 1."""
    try:
        source = pq.ParquetFile(pa.BufferReader(content))
        require_size(file, source.metadata.num_rows, source.metadata.num_columns)
        table = source.read()
        codes = np.zeros((table.num_rows + 1, table.num_columns), dtype=np.int32)
        values: list[Any] = []
        for index, name in enumerate(table.column_names):
            column = _plain(table.column(index)).dictionary_encode(null_encoding="encode")
            codes[0, index] = len(values)
            codes[1:, index] = len(values) + 1 + np.asarray(column.indices)
            values += ["" if name.startswith("__index_level") else name]
            values += column.dictionary.to_pylist()
    except (pa.ArrowException, OSError):
        raise refusal(file, "The Parquet file is damaged.", "Export it again.") from None
    words, typed, recode = encode_values(values)
    return Grid(file, None, recode[codes], words, typed)


def _plain(chunks: Any) -> Any:
    column = chunks.combine_chunks()
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    kind = column.type
    if pa.types.is_boolean(kind) or (pa.types.is_temporal(kind) and not pa.types.is_duration(kind)):
        return column.cast(pa.string())
    if pa.types.is_nested(kind) or pa.types.is_null(kind):
        return pa.nulls(len(column), pa.string())
    return column
