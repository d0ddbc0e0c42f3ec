"""Parquet files that say what made them, and are either whole or absent."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

import mfrsp
from mfrsp.atomic import replacing as replacing
from mfrsp.atomic import write_text as write_text
from mfrsp.problem.errors import InputError

FORMAT_VERSION = 1
_FIELD = b"mfrsp"


def write_artefact(
    path: str | Path, frame: pd.DataFrame, *, kind: str, settings: Mapping[str, Any], seed: int
) -> None:
    """Write a table atomically, with the settings and the root seed behind it."""
    header = {
        "format_version": FORMAT_VERSION,
        "mfrsp_version": mfrsp.__version__,
        "kind": kind,
        "seed": seed,
        "settings": settings,
    }
    table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    metadata = {**table.schema.metadata, _FIELD: json.dumps(header)}
    with replacing(path) as scratch:
        pq.write_table(table.replace_schema_metadata(metadata), scratch, compression="zstd")


def read_header(path: str | Path) -> dict[str, Any]:
    """An artefact's format_version, mfrsp_version, kind, seed and settings.

    Raises
    ------
    InputError
        If the file is not an artefact, or is in a format newer than this release reads.
    """
    try:
        header = json.loads((pq.read_schema(path).metadata or {})[_FIELD])
    except (pa.ArrowInvalid, KeyError):
        raise InputError(
            f"{path} is damaged, or was not written by mfrsp; delete it and run the workflow again."
        ) from None
    if header["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {header['format_version']}, from mfrsp "
            f"{header['mfrsp_version']}, but mfrsp {mfrsp.__version__} reads only up to version "
            f"{FORMAT_VERSION}; upgrade mfrsp, or use another results folder."
        )
    return header


def read_artefact(path: str | Path, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """An artefact's table. Raises as `read_header` does."""
    read_header(path)
    with pq.ParquetFile(path) as file:
        return file.read(columns, use_threads=False).to_pandas(use_threads=False)
