"""One format a file. `read` decides which of them reads a file's content."""

import contextlib

from optuna_psoacs.errors import InputError
from optuna_psoacs.tsp.instance import Instance
from optuna_psoacs.tsp.readers import counts, foreign, json_text, markup, printed
from optuna_psoacs.tsp.readers.archives import unpack_kml
from optuna_psoacs.tsp.readers.delimited import open_text
from optuna_psoacs.tsp.readers.gpx import read_gpx
from optuna_psoacs.tsp.readers.keywords import is_tsplib, without_bare_section
from optuna_psoacs.tsp.readers.kml import read_kml
from optuna_psoacs.tsp.readers.layouts import read_table
from optuna_psoacs.tsp.readers.options import Options
from optuna_psoacs.tsp.readers.structures import read_value
from optuna_psoacs.tsp.readers.tsplib import read_tsplib
from optuna_psoacs.tsp.readers.workbook import open_workbook
from optuna_psoacs.tsp.text import decode

_XML = {"gpx": read_gpx, "kml": read_kml, "document": read_kml}


def read(data: bytes, options: Options) -> Instance:
    foreign.check_bytes(data)
    if data.startswith(b"PK\x03\x04"):
        if (unpacked := unpack_kml(data)) is None:
            return read_table(open_workbook(data, options.sheet, options.mark), options)
        data = unpacked
    text = without_bare_section(decode(data, options.encoding or markup.encoding_of(data)))
    if (root := markup.root_of(text)) is not None:
        if root.lower() not in _XML:
            raise foreign.markup(root)
        return _XML[root.lower()](text, options)
    if is_tsplib(text):
        return read_tsplib(text, options.name, options.roads)
    if printed.is_printed(text):
        return _read_brackets(text, options)
    return read_table(open_text(text), options)


def _read_brackets(text: str, options: Options) -> Instance:
    if (value := json_text.parse(text)) is not None:
        return read_value(value, options)
    try:
        value, stated = printed.parse(text)
    except printed.NotAList:
        with contextlib.suppress(InputError):  # The brackets may be those of a title or a name.
            return read_table(open_text(text), options)
        raise
    instance = read_value(value, options)
    counts.check(stated, len(instance))
    return instance
