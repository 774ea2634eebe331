"""Records as a table in CSV, TSV or xlsx."""

from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.formats import tables, workbooks
from instances.formats.files import PathLike, write_text


def table_kind(path: PathLike) -> str:
    """Return a table's format."""
    if (kind := Path(path).suffix.lower().lstrip(".")) not in ("csv", "tsv", "xlsx"):
        raise InputError(f"{path}: the name of a table must end in .csv, .tsv or .xlsx")
    return kind


def write_table(path: PathLike, title: str, records: list[dict[str, Any]]) -> None:
    """Write records under all their keys. Text stays text in a spreadsheet."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    rows: list[list[Any]] = [keys, *([record.get(key) for key in keys] for record in records)]
    if (kind := table_kind(path)) == "xlsx":
        write_text(path, workbooks.dump({title: rows}, str(path)))
    else:
        write_text(path, tables.dump(rows, "," if kind == "csv" else "\t"))
