"""A grid file, read by the library that knows its format."""

from pathlib import Path

from rte_maint.errors import InputError
from rte_maint.formats.grid import pandapower_file, powsybl_file
from rte_maint.formats.grid.libraries import quiet, without_collecting
from rte_maint.grid.network import Network

HEAD_BYTES = 4096
_PICKLE_SUFFIXES = {".p", ".pkl", ".pickle"}
_PICKLE_MAGIC = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))


def read_grid(path: Path) -> tuple[Network, list[str]]:
    """The DC model of a file of pandapower, or of any that pypowsybl imports, and the warnings.

    Each warning and each `InputError` begins with the path.
    """
    try:
        with quiet(), without_collecting():
            network, warnings = _read(path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error})") from None
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it") from None
    return network, [f"{path}: {warning}" for warning in warnings]


def _read(path: Path) -> tuple[Network, list[str]]:
    if path.is_dir():
        raise InputError("this is a folder: put the files of a CGMES model in one .zip")
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    suffix = path.suffix.lower()
    if not head.strip():
        raise InputError("the file is empty")
    if suffix in _PICKLE_SUFFIXES or head.startswith(_PICKLE_MAGIC):
        raise InputError(
            "a pickle is not opened, as it can run any code: if you trust it, load it in "
            "pandapower and save it with to_json"
        )
    if suffix == ".m":
        raise InputError(
            "a MATPOWER .m file is a program, and only its result can be read: in MATLAB or "
            f"Octave, run savecase('{path.stem}.mat', loadcase('{path.name}'))"
        )
    if head.startswith(b"SQLite format 3"):
        return pandapower_file.read(path, "from_sqlite")
    if suffix == ".xlsx":
        return pandapower_file.read(path, "from_excel")
    # The suffix does not tell, as PowSyBl's own JSON may have it too.
    if b"pandapowerNet" in head:
        return pandapower_file.read(path, "from_json")
    return powsybl_file.read(path)
