"""A parameter set as a small JSON file."""

import json
from dataclasses import asdict
from pathlib import Path

from optuna_psoacs.acs.params import ACSParams, checked
from optuna_psoacs.errors import InputError
from optuna_psoacs.files import StrPath, write_whole

FORMAT = 1
_MAX_BYTES = 2**24  # A wrong file, which may be endless, is read no further.


def save_params(path: StrPath, params: ACSParams, *, local_search: bool = False) -> None:
    """Write a parameter set as JSON, for `load_params` and `psoacs solve --params`.

    Args:
        path: The file, which is replaced if it exists.
        params: The set.
        local_search: Whether it was tuned with local search. The command then switches that on.

    Raises:
        InputError: If the file cannot be written.

    Example:
        >>> from optuna_psoacs import ACSParams, save_params
        >>> save_params("mine.json", ACSParams(q0=0.7))
    """
    content = {"format": FORMAT, "params": asdict(params), "local_search": local_search}
    write_whole(path, json.dumps(content, indent=2) + "\n")


def load_params(path: StrPath) -> ACSParams:
    """Read a parameter set.

    Args:
        path: A file from `save_params`, or a JSON object such as `{"q0": 0.8}`.

    Returns:
        The set. A parameter that the file lacks has its classic value.

    Raises:
        InputError: If the file cannot be read, or holds anything but valid parameters.

    Example:
        >>> from optuna_psoacs import ACSParams, load_params, save_params
        >>> save_params("mine.json", ACSParams(q0=0.7))
        >>> load_params("mine.json").q0
        0.7
    """
    return read_params_file(path)[0]


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    seen: dict[str, object] = {}
    for key, value in pairs:
        if key in seen:
            raise InputError(f"{key!r} is given twice")
        seen[key] = value
    return seen


def read_params_file(path: StrPath) -> tuple[ACSParams, bool]:
    """The parameters, and whether they were tuned with local search."""
    try:
        with Path(path).open("rb") as file:  # From bytes, json detects UTF-8, -16 and -32 itself.
            content = json.loads(file.read(_MAX_BYTES), object_pairs_hook=_without_repeats)
        if not isinstance(content, dict):
            raise InputError("a parameter file holds one JSON object")
        version = content.get("format", FORMAT)
        if not isinstance(version, int):
            raise InputError(f"its format must be a whole number, not {version!r}")
        if version != FORMAT:
            raise InputError(
                f"it has format {version!r} and this version reads format {FORMAT}: "
                "upgrade optuna-psoacs"
            )
        values = content.get("params", content)
        if not isinstance(values, dict) or not values:
            raise InputError("it holds no parameters")
        params = ACSParams(**{name: checked(name, value) for name, value in values.items()})  # type: ignore[arg-type]
        return params, content.get("local_search") is True
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not JSON ({error.msg})") from error
    except (UnicodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not a JSON parameter file") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
