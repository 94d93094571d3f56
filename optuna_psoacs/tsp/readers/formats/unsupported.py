"""Unsupported formats, so that a refusal can say what the file is."""

from optuna_psoacs.errors import InputError

_EXPORT = "export its places as CSV, GeoJSON, GPX or KML"
_UNPACK = "unpack it, or pack it with gzip"
_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted workbook; save it as .xlsx or CSV",
    b"%PDF-": "a PDF document; copy its table into a spreadsheet",
    b"{\\rtf": "rich text (RTF); save it as plain text",
    b"\x89PNG": "a PNG picture; give the places as a table",
    b"\xff\xd8\xff": "a JPEG picture; give the places as a table",
    b"SQLite format 3": f"an SQLite database or a GeoPackage; {_EXPORT}",
    b"\x00\x00\x27\x0a": f"a shapefile; {_EXPORT}",
    b"PAR1\x15": "a Parquet table; save it as CSV, or pass its data frame to load_instance",
    b"\x93NUMPY": "a NumPy array; save it with numpy.savetxt, or pass it to load_instance",
    b"\x89HDF": "an HDF5 file; save its table as CSV",
    b"MATLAB 5.0 MAT": "a MATLAB file; save its matrix with writematrix",
    b"BZh91AY": f"a bzip2 archive; {_UNPACK}",
    b"\xfd7zXZ": f"an xz archive; {_UNPACK}",
    b"\x28\xb5\x2f\xfd": f"a Zstandard archive; {_UNPACK}",
    b"7z\xbc\xaf": f"a 7-Zip archive; {_UNPACK}",
    b"Rar!\x1a": f"a RAR archive; {_UNPACK}",
}
_PICKLE = "a Python pickle, which is never loaded; save it as CSV"
_SIGNATURES |= {bytes([0x80, protocol]): _PICKLE for protocol in range(2, 6)}
_MEMBERS = {
    "content.xml": "an OpenDocument file; save it as .xlsx or CSV",
    "word/document.xml": "a Word document; copy its table into a spreadsheet",
    "xl/workbook.bin": "a binary workbook; save it as .xlsx or CSV",
    "Index/Document.iwa": "a Numbers document; export it as .xlsx or CSV",
}
_ROOTS = {
    "html": "a web page (HTML); save the file that it shows, or copy its table into a spreadsheet",
    "osm": f"OpenStreetMap XML; {_EXPORT}",
    "workbook": "an XML spreadsheet; save it as .xlsx or CSV",
    "travellingsalesmanprobleminstance": "TSPLIB's XML; give the .tsp file, or the instance's name",
}


def check_signature(data: bytes) -> None:
    for signature, cause in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"this is {cause}")
    if data[257:262] == b"ustar":  # A tar archive has its signature after the first file's name.
        raise InputError(f"this is a tar archive; {_UNPACK}")


def archive_error(members: list[str]) -> InputError:
    causes = (cause for member, cause in _MEMBERS.items() if member in members)
    return InputError(f"this is {next(causes, f'a ZIP archive; {_UNPACK}')}")


def xml_error(root: str) -> InputError:
    other = f"XML with the root <{root}>, and neither GPX nor KML; {_EXPORT}"
    return InputError(f"this is {_ROOTS.get(root.lower(), other)}")
