"""The one place where GDAL opens a file.

GDAL follows URLs, picks a driver by a file's content, and has drivers whose files name other files.
So it never sees a user's path. It opens a copy in a private folder, whose name and first bytes have
been checked to be those of one of the `DRIVERS`.
"""

import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from instances.errors import InputError, warn
from instances.formats.gis.features import Features, rows_of_binary
from instances.shapes import crs_named
from instances.sheets.sheet import MOST_CELLS, Sheet
from instances.values import check_size

DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".pbf": "OSM", ".osm": "OSM"}
_UNDEFINED = re.compile(r'(LOCAL_CS|ENGCRS)\[|\w+\["Undefined')


class RawLayer(NamedTuple):
    """The columns of a layer, and each feature's number and geometry as well-known binary."""

    columns: dict[str, list[Any]]
    numbers: list[int]
    shapes: list[bytes | None]
    crs: str | None

    def features(self, source: str) -> Features:
        """Return the features, which messages name by their numbers in the file."""

        def place(at: int) -> str:
            return f"{source}: feature {self.numbers[at]}"

        sheet = Sheet(source, self.columns, len(self.numbers), place)
        return Features(sheet, rows_of_binary(self.shapes, place), self.crs)


def library(source: str) -> Any:
    """Return pyogrio, or say how to get it."""
    try:
        import pyogrio
        import pyogrio.raw
    except ImportError as error:
        fix = "install it with: pip install 'rootspan[maps]'"
        raise InputError(f"{source}: this format needs pyogrio ({error}); {fix}") from None
    return pyogrio


def _cells(values: Any) -> list[Any]:
    """By way of text, a number of single precision gains no digits."""
    return (values.astype(str).astype(float) if values.dtype == np.float32 else values).tolist()


def _check(about: dict[str, Any], copy: Path, source: str) -> None:
    if about["driver"] != DRIVERS[copy.suffix]:
        raise InputError(f"{source}: the format {about['driver']} is not read")
    check_size(0, about["features"], source)
    if about["features"] * len(about["fields"]) > MOST_CELLS:
        raise InputError(f"{source}: the layer passes the limit of {MOST_CELLS:,} cells")


def read_layer(copy: Path, layer: str, source: str, **options: Any) -> RawLayer:
    """Read a layer of a checked copy. The options are those of pyogrio and of the driver."""
    pyogrio = library(source)

    def told(text: object) -> str:
        return " ".join(str(text).replace(str(copy), "the file").split())

    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            if DRIVERS[copy.suffix] != "OSM":  # That driver counts only by reading everything.
                _check(pyogrio.read_info(str(copy), layer=layer, **options), copy, source)
            meta, numbers, shapes, values = pyogrio.raw.read(
                str(copy),
                layer=layer,
                force_2d=True,
                return_fids=True,
                datetime_as_string=True,
                **options,
            )
    except InputError:
        raise
    except UnicodeError:
        fix = "name its code page with --encoding"
        raise InputError(f"{source}: the text is not in the encoding stated; {fix}") from None
    except (RuntimeError, ValueError, LookupError, OverflowError) as error:
        raise InputError(f"{source}: cannot be read: {told(error)}") from None
    check_size(0, len(numbers), source)
    for remark in [each for each in caught if each.category is RuntimeWarning][:1]:
        warn(f"{source}: {told(remark.message)}")
    return RawLayer(
        dict(zip(meta["fields"].tolist(), map(_cells, values), strict=True)),
        numbers.tolist(),
        [None] * len(numbers) if shapes is None else shapes.tolist(),
        None if _UNDEFINED.match(meta["crs"] or "") else crs_named(meta["crs"]),
    )
