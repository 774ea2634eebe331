"""Which output a file's ending asks for."""

import os

from instances.errors import InputError
from instances.formats.files import PathLike, path_of, write_text
from instances.instance import Instance
from rootspan.outputs import exports
from rootspan.outputs.view import View

PICTURES = ("png", "svg", "pdf")
MAP_KINDS = ("geojson", "gpkg", "kmz", "kml")
_KINDS = (*MAP_KINDS, "csv", "tsv", "xlsx", "graphml", "html", *PICTURES)
_UNWRITTEN = ("shp", "xls", "ods", "jpg", "jpeg")


def kind_of(path: PathLike) -> str:
    """Return the kind of file that a name asks for; `json` for an ending that says nothing."""
    ending = path_of(path).suffix.lower().lstrip(".")
    if ending in _UNWRITTEN:
        raise InputError(
            f"{path}: cannot be written as {ending}; the endings are json, {', '.join(_KINDS)}"
        )
    return "html" if ending == "htm" else ending if ending in _KINDS else "json"


def picture_kind(path: PathLike) -> str:
    """Return a picture's format."""
    if (ending := path_of(path).suffix.lower().lstrip(".")) not in PICTURES:
        raise InputError(f"{path}: the name of a plot must end in .png, .svg or .pdf")
    return ending


def check_report(path: PathLike) -> None:
    """Refuse a name that would pass the report off as a picture, a table or a graph."""
    if path_of(path).suffix.lower().lstrip(".") in {*_KINDS, *_UNWRITTEN} - {"html"}:
        raise InputError(f"{path}: a report is a web page; give it the ending .html")


def check_possible(instance: Instance, path: PathLike) -> None:
    """Refuse an output before time is spent on the solve."""
    kind, target = kind_of(path), os.fspath(path)
    if kind in MAP_KINDS:
        exports.check_located(instance, target, "GeoJSON" if kind == "geojson" else "a map layer")
    if kind == "gpkg":
        from rootspan.outputs.map_layers import check_geopackage

        check_geopackage(target)
    elif kind in ("kmz", "kml"):
        from rootspan.outputs.kml import check_on_earth

        check_on_earth(instance, target)


def save(view: View, path: PathLike, kind: str) -> None:
    """Write a design as this kind of file."""
    content: str | bytes
    if kind in PICTURES:
        from rootspan.outputs.figures import draw_design, picture

        content = picture(lambda ax: draw_design(view, ax), kind)
    elif kind == "html":
        from rootspan.outputs.report import page

        content = page(view)
    elif kind == "gpkg":
        from rootspan.outputs.map_layers import geopackage

        content = geopackage(view, os.fspath(path))
    elif kind in ("kmz", "kml"):
        from rootspan.outputs import kml

        content = (kml.archive if kind == "kmz" else kml.document)(view, os.fspath(path))
    elif kind in ("csv", "tsv"):
        content = exports.table(view, "," if kind == "csv" else "\t")
    elif kind == "graphml":
        content = exports.graph_markup(view)
    else:
        content = (exports.geojson if kind == "geojson" else exports.workbook)(
            view, os.fspath(path)
        )
    write_text(path, content)
