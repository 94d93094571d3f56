"""Detects the format of a file, a data frame or an array, and hands it to its reader."""

import contextlib
from typing import Any

import numpy as np

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp import input_warnings
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers.formats import (
    archives,
    frames,
    json_text,
    printed,
    unsupported,
    workbook,
    xml_text,
)
from optuna_psoacs.tsp.readers.formats.delimited import open_text
from optuna_psoacs.tsp.readers.formats.gpx import parse_gpx
from optuna_psoacs.tsp.readers.formats.kml import parse_kml
from optuna_psoacs.tsp.readers.formats.tsplib import read_tsplib
from optuna_psoacs.tsp.readers.formats.tsplib_fields import is_tsplib, without_bare_section
from optuna_psoacs.tsp.readers.layouts import read_table
from optuna_psoacs.tsp.readers.layouts.document import read_document
from optuna_psoacs.tsp.readers.layouts.map_points import read_map
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.table import count_lines, numbers, records
from optuna_psoacs.tsp.text import decode, rows_called


def read(data: bytes, options: Options) -> Instance:
    """The content alone decides the format, since extensions are often wrong."""
    unsupported.check_signature(data)
    if archives.is_zip(data):
        kml = archives.unpack_kmz(data)
        if kml is None:
            return read_table(workbook.open_workbook(data, options), options)
        data = kml
    encoding = options.encoding or xml_text.encoding_of(data)
    text = without_bare_section(decode(data, encoding))
    instance = _read_text(text, options)
    if not encoding:
        input_warnings.about_encoding(options.name, data)
    return instance


def _read_text(text: str, options: Options) -> Instance:
    root = xml_text.root_of(text)
    if root is not None:
        return _read_xml(text, root, options)
    if is_tsplib(text):
        return read_tsplib(text, options.name, options.roads)
    if printed.opens_with_list(text):
        return _read_brackets(text, options)
    return read_table(open_text(text), options)


def read_frame(frame: Any, options: Options) -> Instance:
    """A data frame is read like a file with its headings, and like an array if it has none."""
    if options.declares_matrix or (not options.columns and frames.is_matrix(frame)):
        return Instance.from_matrix(frame, name=options.name, roads=options.roads)
    if list(frame.columns) == list(range(len(frame.columns))) and not options.columns:
        return Instance.from_coordinates(frame, name=options.name)
    with rows_called("row"):
        return read_table(records.open_columns(frames.columns_of(frame), options.decimal), options)


def read_array(array: Any, options: Options) -> Instance:
    """A square of numbers is a matrix, and rows of two or three are x, y and z."""
    values = np.asarray(array, dtype=None if hasattr(array, "dtype") else object)
    has_text = any(isinstance(value, str | dict | list) for value in values[:2].flat)
    if options.columns or has_text:
        return read_document(values.tolist(), options)
    if values.ndim != 2 or len(values) != values.shape[1]:
        return Instance.from_coordinates(array, name=options.name)
    # Two or three cities with as many coordinates differ from a matrix only by its diagonal.
    diagonal = [numbers.as_text(value) for value in values.diagonal().tolist()]
    if len(values) > 3 or numbers.is_diagonal(diagonal):
        return Instance.from_matrix(array, name=options.name, roads=options.roads)
    return Instance.from_coordinates(array, name=options.name)


def _read_xml(text: str, root: str, options: Options) -> Instance:
    if root.lower() == "gpx":
        return read_map(parse_gpx(text, options), options)
    if root.lower() in ("kml", "document"):
        return read_map(parse_kml(text), options)
    raise unsupported.xml_error(root)


def _read_brackets(text: str, options: Options) -> Instance:
    document = json_text.parse(text)
    if document is not None:
        return read_document(document, options)
    try:
        document, counts = printed.parse(text)
    except printed.NotAList:
        # The brackets may be those of a title or a name in an ordinary table.
        with contextlib.suppress(InputError):
            return read_table(open_text(text), options)
        raise
    instance = read_document(document, options)
    count_lines.check(counts, len(instance))
    return instance
