"""Tell the tables that list no edges: points, and matrices of costs."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from instances.errors import InputError, listed
from instances.formats import cost_matrix, tables
from instances.formats.sources import Source
from instances.sheets.assembly import Bundle
from instances.sheets.sheet import Reading, Sheet


class _Page(NamedTuple):
    """A sheet of a workbook, or a text as one separator splits it."""

    title: str | None
    start: list[tables.Row]
    rows: Callable[[], Iterator[tables.Row]]
    likely: str | None = None


def _pages(file: Source, title: str | None) -> Iterator[_Page]:
    if file.book is None:
        for mark in tables.SEPARATORS + " ":
            rows = partial(tables.rows_in, file.text, mark, file.name)
            likely = "." if mark in ", " else None
            yield _Page(None, tables.first_rows(file.text, mark, file.name), rows, likely)
        return
    for each in file.book.titles_for_edges(title):
        rows = partial(file.book.rows, each)
        yield _Page(each, list(itertools.islice(rows(), tables.TITLE_ROWS)), rows)


def table_in(file: Source, title: str | None, reading: Reading) -> Bundle | Sheet | None:
    """Return the edges of a matrix or the sheet of points, or `None` if the file is neither."""
    matrices, points = [], []
    for page in _pages(file, title):
        if labels := cost_matrix.labels_in(page.start, reading):
            matrices.append((page, labels))
        elif tables.find_header(page.start, "edges", reading)[0] > (2 if matrices else 0):
            return None
        elif tables.find_header(page.start, "customers", reading)[0]:
            points.append(page)
    found = [page for page, _ in matrices] or points
    if file.book and len(found) > 1:
        cause = f"sheets {found[0].title!r} and {found[1].title!r} could both hold the network"
        raise InputError(f"{file.name}: {cause}; choose with --sheet")
    if file.book and found and (others := file.book.unread(found[0].title)):
        reading.notes.append(f"{file.name}: did not use the sheets {listed(others)}")
    if matrices:
        page, labels = matrices[0]
        return cost_matrix.bundle_of(labels, list(page.rows()), file.name, page.likely, reading)
    return file.sheet("customers", points[0].title) if points else None
