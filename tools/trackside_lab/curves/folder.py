"""The folder that `trackside curves` fills: the page, the tables and the journal."""

from contextlib import suppress
from pathlib import Path

from trackside_lab.config.paths import file_path
from trackside_lab.curves import journal
from trackside_lab.curves.tables import NAMES, Tables, as_csv
from trackside_lab.errors import TracksideError
from trackside_lab.recordings.safe_write import check_target, write_text

PAGE = "index.html"
_STOCK = "stock"


def check_folder(folder: Path) -> None:
    """Only an earlier run's files may be replaced. Its journal marks the folder as ours."""
    if file_path(folder).exists() and not folder.is_dir():
        raise TracksideError(f"--out must name a folder, and {folder} is a file")
    check_target(folder / journal.NAME)
    is_ours = journal.is_in(folder)
    files = [*_files(folder).values(), *_files(folder / _STOCK).values()]
    for path in (folder / PAGE, folder / journal.NAME, *files):
        if path.exists() and not is_ours:
            raise TracksideError(f"{path} is not from `trackside curves`; choose another folder")
        check_target(path)


def write_folder(folder: Path, measured: Tables, stock: Tables | None, page: str) -> None:
    for name, path in _files(folder).items():
        write_text(path, as_csv(measured[name]))
    for name, path in _files(folder / _STOCK).items():
        if stock:
            write_text(path, as_csv(stock[name]))
        else:
            path.unlink(missing_ok=True)  # an earlier run's, perhaps on another carrier
    with suppress(OSError):
        (folder / _STOCK).rmdir()  # if that has left it empty
    write_text(folder / PAGE, page)


def _files(folder: Path) -> dict[str, Path]:
    return {name: folder / f"{name}.csv" for name in NAMES}
