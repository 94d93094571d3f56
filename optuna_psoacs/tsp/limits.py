"""How large and how small an instance may be."""

from optuna_psoacs.errors import InputError

MAX_BYTES = 64_000_000  # This is a file's size after decompression.
MAX_CITIES = 500_000
MAX_MATRIX_CITIES = 5_000  # Such a matrix takes 200 MB.
MAX_DEPTH = 32  # Brackets in JSON and elements in XML may nest so deep.
MAX_TOUR_LENGTH = 2.0**53  # Up to here, sums of whole float64 numbers are exact.
MIN_EXTENT = 1e-100  # This is far enough above 1e-154, where squared differences underflow.


def check_cities(count: int, *, matrix: bool = False) -> None:
    limit = MAX_MATRIX_CITIES if matrix else MAX_CITIES
    if count < 1:
        raise InputError("there are no cities; give at least one")
    if count > limit:
        kind = " in a matrix" if matrix else ""
        raise InputError(f"{count:,} cities are over the limit of {limit:,}{kind}; use fewer")


def too_many(*, matrix: bool = False) -> InputError:
    """The error for a file that is refused before its cities have all been counted."""
    if matrix:
        return InputError(
            f"the matrix is over the limit of {MAX_MATRIX_CITIES:,} cities; "
            "use fewer, or coordinates in its place"
        )
    return InputError(f"the file is over the limit of {MAX_CITIES:,} cities; use fewer")


def too_wide(line: int) -> InputError:
    return InputError(
        f"line {line} is over the limit of {MAX_MATRIX_CITIES:,} columns; "
        "give each city a line, and use coordinates for more cities than that"
    )


def no_cities() -> InputError:
    return InputError("the file holds no cities; give coordinates, a distance matrix or TSPLIB")


def too_deep(kind: str) -> InputError:
    return InputError(
        f"this {kind} is nested over the limit of {MAX_DEPTH} levels; save the places on their own"
    )


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"the content is over the limit of {MAX_BYTES // 10**6} MB; use fewer cities, "
            "or coordinates in place of a matrix"
        )
