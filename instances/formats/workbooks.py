"""Excel workbooks, through openpyxl."""

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from instances.errors import InputError, shown, suggestion
from instances.formats import markup, tables
from instances.formats.files import MOST_BYTES
from instances.sheets.sheet import MOST_CELLS, Reading, Sheet

MOST_ROWS = 1_048_576
_TITLES = {
    "edges": ("edges", "links"),
    "nodes": ("nodes", "sites"),
    "demands": ("demands", "traffic"),
}


def _value(cell: Any, written: Any) -> Any:
    """Return a cell's value. A number shown as `007` is that text; a formula needs its result."""
    if cell.value is None and cell.data_type == "n" and written is not None:
        return f"{written} (a formula without a saved value)"
    padded = type(cell.value) is int and re.fullmatch("00+", cell.number_format or "")
    return str(cell.value).zfill(len(cell.number_format)) if padded else cell.value


class Workbook:
    """The sheets of an xlsx file, each read when it is asked for."""

    def __init__(self, data: bytes, source: str) -> None:
        import openpyxl

        self.source = source
        self._read: set[str] = set()
        try:
            unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            with warnings.catch_warnings(action="ignore"):
                self._books = [
                    openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
                    for values in ((True, False) if unpacked <= MOST_BYTES else ())
                ]
        except Exception:  # What openpyxl raises depends on where the damage is.
            cause = "not a readable xlsx workbook; save it as xlsx or CSV"
            raise InputError(f"{source}: {cause}") from None
        if not self._books:
            raise InputError(f"{source}: unpacked, the workbook is larger than the limit of 1 GiB")
        self._titles = {
            page.title.strip().casefold(): page.title for page in self._books[0].worksheets
        }

    def rows(self, title: str) -> Iterator[tables.Row]:
        """Yield the rows of a sheet that are not blank."""
        pages: list[Any] = [book[title] for book in self._books]
        for page in pages:
            page.reset_dimensions()
        count, pairs = (
            0,
            zip(pages[0].iter_rows(), pages[1].iter_rows(values_only=True), strict=True),
        )
        try:
            for line, (row, written) in enumerate(pairs, start=1):
                count += len(row)
                if line > MOST_ROWS or count > MOST_CELLS:
                    limits = f"{MOST_ROWS:,} rows or {MOST_CELLS:,} cells"
                    raise InputError(f"{self.source}: sheet {title!r} passes the limit of {limits}")
                yield from tables.filled(
                    [(line, list(map(_value, row, written, strict=False)))] if row else ()
                )
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"{self.source}: sheet {title!r} is damaged: {error}") from None

    def titled(self, kind: str) -> str | None:
        """Return the sheet whose title says that it holds this kind of table."""
        return next(
            (self._titles[t] for t in _TITLES.get(kind, (kind,)) if t in self._titles), None
        )

    def titles_for_edges(self, title: str | None) -> list[str]:
        """Return the sheets that could hold the network: the one named or so titled, or any."""
        if chosen := self.titled("edges") if title is None else title.strip().casefold():
            return [each for key, each in self._titles.items() if chosen in (key, each)]
        return [each for each in self._titles.values() if each != self.titled("demands")]

    def unread(self, settings: str | None) -> list[str]:
        """Return the sheets, other than that of the settings, from which no table was taken."""
        return [title for title in self._titles.values() if title not in (*self._read, settings)]

    def sheet(self, kind: str, reading: Reading, title: str | None = None) -> Sheet:
        """Return the named sheet, or the one titled for its kind, or the only one that fits."""
        if title is not None and title.strip().casefold() not in self._titles:
            hint = suggestion(title, self._titles.values())
            raise InputError(f"{self.source}: there is no sheet {shown(title)}; {hint}")
        title = self.titled(kind) if title is None else self._titles[title.strip().casefold()]
        others = [self.titled(other) for other in _TITLES if other != kind]
        titles = [title] if title else [t for t in self._titles.values() if t not in others]
        starts = {t: list(itertools.islice(self.rows(t), tables.TITLE_ROWS)) for t in titles}
        found = {t: tables.find_header(rows, kind, reading) for t, rows in starts.items()}
        fitting = [t for t in titles if found[t][0]]
        for each in titles if kind == "demands" and not fitting else ():
            if matrix := tables.matrix_sheet(list(self.rows(each)), self.source, reading):
                self._read.add(each)
                return matrix
        if not fitting:
            raise tables.no_header(
                [row for rows in starts.values() for row in rows], kind, self.source
            )
        if len(fitting) > 1:
            cause = f"sheets {fitting[0]!r} and {fitting[1]!r} could both hold the {kind}"
            fix = "choose with --sheet" if kind == "edges" else f"call one {kind!r}"
            raise InputError(f"{self.source}: {cause}; {fix}")
        source = self.source + f", sheet {fitting[0]!r}" * (len(self._titles) > 1)
        sheet = tables.sheet_from(
            self.rows(fitting[0]), found[fitting[0]][1], kind, source, reading
        )
        sheet.likely = None
        self._read.add(fitting[0])
        return sheet


def dump(sheets: Mapping[str, Iterable[Sequence[Any]]], target: str) -> bytes:
    """Return a workbook in which all text is stored as text."""
    import openpyxl

    book, texts = openpyxl.Workbook(), []
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for line, row in enumerate(rows, start=1):
            if line > MOST_ROWS:
                raise InputError(f"{target}: a sheet holds at most {MOST_ROWS:,} rows; write CSV")
            for at, value in enumerate(row, start=1):
                # A number keeps only 15 digits, which would change a longer id.
                if isinstance(value, str) or (isinstance(value, int) and abs(value) > 10**15):
                    texts.append(value)
                    page.cell(line, at, markup.legal(str(value))).data_type = "s"
                elif value is not None:
                    page.cell(line, at, value)
    markup.warn_of_illegal(texts, target)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
