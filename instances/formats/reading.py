"""Instances from files and from Python's own data. A format is known by its content."""

import dataclasses
import os
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from instances.changes import completed, with_origin
from instances.choices import Finder, items
from instances.errors import InputError, shown, suggestion, warn
from instances.formats import (
    edgeless,
    graphml,
    graphs,
    matrix,
    native,
    node_link,
    point_layers,
    records,
    stp,
    two_matrices,
)
from instances.formats.equipment import with_tables_read
from instances.formats.files import PathLike, is_stream
from instances.formats.gis.features import Features, is_frame, of_frame
from instances.formats.sources import Source, side_sheet
from instances.instance import Instance
from instances.maps.options import MAP_OPTIONS, MapOptions, point_in
from instances.maps.origin import OLD_RULES
from instances.places import place_of
from instances.reach import with_reach_checked
from instances.roots import Several, nearest_node, roots_in
from instances.schema import KEYWORDS
from instances.shapes import LON_LAT, checked_crs, is_lon_lat
from instances.sheets import positions
from instances.sheets.assembly import Bundle, instance_of
from instances.sheets.sheet import Reading, Sheet
from instances.units.meeting import known_in
from instances.units.settings import in_metres
from instances.values import unboxed

_Parsed = tuple[Instance, dict[str, Any]]
_ON_SHEETS = ("nodes", "demands", "columns", "units", "ignore", "decimal", "sheet")
_LAYERS = ("layer", "customers_layer", "sources_layer", "existing_layer")
_OTHERS = ("encoding", "skip_unreachable", "problem", "constraints")
_OPTIONS = (*_ON_SHEETS, *MAP_OPTIONS, *_LAYERS, *_OTHERS)
_TABLES = ("nodes", "demands", "customers")
_TEXTS = ("problem", "encoding", "sheet", "decimal", "crossings", *_LAYERS)


def _is_used_up(given: Any) -> bool:
    """Tell an iterator or a pipe, which can be read only once."""
    is_name = isinstance(given, os.PathLike) or (isinstance(given, str) and "\0" not in given)
    return isinstance(given, Iterator) or bool(
        is_name and given and is_stream(given) and not os.path.isdir(given)  # noqa: PTH112
    )


class _Request:
    """The keywords of a call, sorted into settings and options on how to read.

    `call` is the function that was called, with its first argument.
    """

    def __init__(
        self, source: str, keywords: Mapping[str, Any], call: partial[Instance] | None = None
    ) -> None:
        given = (*(call.args if call else ()), *keywords.values())
        is_repeatable = keywords.get("map_rules") is None and not any(map(_is_used_up, given))
        self._reread = partial(call, **keywords) if call and is_repeatable else None
        self.source, known = source, (*KEYWORDS, *_OPTIONS)
        for key in keywords.keys() - set(known):
            raise InputError(
                f"{source}: there is no setting {shown(key)}; {suggestion(key, known)}"
            )
        keywords = {k: v if k in _TABLES else unboxed(v) for k, v in keywords.items()}
        self.settings = {key: value for key, value in keywords.items() if key not in _OPTIONS}
        self.options = {k: v for k, v in keywords.items() if k in _OPTIONS and v is not None}
        for key in _TEXTS:
            if not isinstance(value := self.options.get(key, ""), str):
                raise InputError(f"{source}: {key} must be a string, not {shown(value)}")
        skip = self.options.get("skip_unreachable", False)
        if not isinstance(skip, int):
            raise InputError(f"{source}: skip_unreachable must be True or False, not {shown(skip)}")
        if "problem" in self.options:
            native.check_problem(self.options["problem"], source)
        if "crs" in self.options:
            self.options["crs"] = checked_crs(self.options["crs"], source)
        self.reading = Reading(
            _by_field(self.options.get("columns", {}), "columns", "NAME"),
            [str(name) for name in items(self.options.get("ignore", ()))],
            self.options.get("decimal"),
            self.options.get("encoding"),
            layers={key: self.options[key] for key in _LAYERS if key in self.options},
            units={
                role: str(unit)
                for role, unit in _by_field(self.options.get("units", {}), "units", "UNIT").items()
            },
            rate_units=in_metres(self.options, source),
            has_old_map_rules=self.options.get("map_rules") in OLD_RULES,
        )

    def refuse(self, options: tuple[str, ...], what: str) -> None:
        for key in options:
            if key in self.options:
                raise InputError(f"{self.source}: {key} does not apply to {what}")

    def pass_over(self, key: str, what: str) -> None:
        if key in self.options:
            warn(f"{self.source}: {key} has no effect on {what}")

    @property
    def overrides(self) -> dict[str, Any]:
        return self.settings | {
            k: self.options[k] for k in ("problem", "constraints") if k in self.options
        }

    def side(self, kind: str, edges: Sheet | None = None) -> Any:
        given = self.options.get(kind)
        return None if given is None else side_sheet(given, kind, self.reading, edges)

    def instance(self, parse: Callable[[], _Parsed]) -> Instance:
        """Return what `parse` reads. Settings may still name points by their former numbers."""
        try:
            return self.finish(*parse())
        except InputError as error:
            is_unknown = "is not one of the" in str(error)
            if not (is_unknown and self.reading.has_varied_ids and self._reread):
                raise
            try:
                instance = self._reread(map_rules=OLD_RULES[-1])
            except InputError:
                raise error from None
            warn(f"{error}, so the input is read as with --map-rules {OLD_RULES[-1]}")
            return instance

    def finish(self, instance: Instance, settings: dict[str, Any]) -> Instance:
        settings = with_tables_read(settings, self.reading)
        self.reading.finish(self.source)
        if (problem := self.options.get("problem", instance.problem)) != instance.problem:
            raise InputError(
                f"{self.source}: this is a {instance.problem} problem, not a {problem} problem"
            )
        notes = (*instance.notes, *self.reading.notes)
        renamed = {"columns": ", ".join(self.reading.renamed)} if self.reading.renamed else {}
        instance = dataclasses.replace(
            instance, notes=notes, measures={**instance.measures, **renamed}
        )
        instance = completed(with_origin(instance, reread=self._reread), settings)
        self.reading.warn_of_doubts(instance)
        skip = bool(self.options.get("skip_unreachable"))
        if skip and instance.problem == "communication" and "customers" not in self.options:
            warn(f"{self.source}: skip_unreachable has no effect, as the tree must span all nodes")
        return (
            with_reach_checked(instance, skip=skip)
            if skip or "customers" in self.options
            else instance
        )


def _by_field(given: Any, option: str, part: str) -> dict[str, Any]:
    """Take a mapping, or text such as `cost=Price,delay=Time`."""
    if isinstance(given, Mapping):
        pairs = [(role, unboxed(name)) for role, name in given.items()]
    else:
        if unpaired := [item for item in items(given) if "=" not in str(item)]:
            raise InputError(f"{option}: {shown(unpaired[0])} is not of the form FIELD={part}")
        pairs = [tuple(map(str.strip, item.split("=", 1))) for item in items(given)]
    same = {"u": "from", "v": "to", "source": "from", "target": "to"}
    columns: dict[str, Any] = {}
    wanted = "a unit" if part == "UNIT" else "a column's name or a number"
    for field, name in pairs:
        role = same.get(field, str(field).replace("-", "_"))
        if isinstance(name, list | tuple | Mapping):
            raise InputError(f"{option}: {role} needs {wanted}, not {shown(name)}")
        if columns.get(role, name) != name:
            choice = f"{shown(name)} is used, not {shown(columns[role])}"
            warn(f"{option}: {role} is named twice; {choice}")
        columns[role] = name
    return columns


def read(path: PathLike | Any, **keywords: Any) -> Instance:
    """Read an instance from a table, points, a map, GraphML, JSON, STP or matrices.

    A map's layers are GeoJSON, GeoPackages, shapefiles, FlatGeobuf, SpatiaLite, KML or an
    OpenStreetMap extract. A GeoDataFrame may stand for `path`, `customers`, `sources` and
    `existing`.

    The keywords are the options of `rootspan solve` that describe the input, such as `nodes`,
    `demands`, `customers` and `columns`, and the settings of `Instance.replace`, which override
    the file's. The instance's `notes` say which columns were used. Bad input raises `InputError`.
    """
    if is_frame(path):
        name = "the points" if keywords.get("customers") is None else "the streets"
        request = _Request(name, keywords, partial(read, path))
        request.pass_over("sheet", "Python's data")
        return request.instance(lambda: _from_features(of_frame(path, name), request))
    name = os.fspath(path) if isinstance(path, os.PathLike) else str(path)
    request = _Request(name, keywords, partial(read, path))
    return request.instance(lambda: _parse(Source(path, request.reading), request))


def _parse(file: Source, request: _Request) -> _Parsed:
    if file.kind != "workbook":
        request.refuse(("sheet",), "a file that is no workbook")
    if file.layers:
        if file.layers.is_extract or "customers_layer" in request.options:
            request.options.setdefault("customers", file)
        for key in ("sources", "existing"):
            if f"{key}_layer" in request.options and request.settings.get(key) is None:
                request.settings[key] = file.name
        purposes = ["streets"] + ["points"] * ("customers" not in request.options)
        return _from_features(file.features(*purposes), request)
    is_alone = "customers" not in request.options
    if file.is_map and is_alone and point_layers.recognises(file.document):
        sheet, crs = point_layers.parse(file.document, file.name)
        return _from_points(sheet, crs, request, default=LON_LAT)
    if file.is_map:
        return _from_map(file.features("streets"), request)
    if file.kind in ("table", "workbook"):
        table = edgeless.table_in(file, request.options.get("sheet"), request.reading)
        if isinstance(table, Sheet):
            return _from_points(table, None, request)
        return _from_bundle(table or file.bundle(request.options.get("sheet")), request)
    if file.kind == "xml":
        graph = graphml.parse(file.text, file.name)
    elif file.kind == "json" and node_link.recognises(file.document):
        graph = node_link.parse(file.document, file.name)
    else:
        has_tables = any(request.settings.get(key) is not None for key in ("cables", "sources"))
        unfit = ("nodes", "demands") if has_tables else _ON_SHEETS
        request.refuse((*unfit, *MAP_OPTIONS), "Rootspan JSON, STP or matrices")
        if file.kind == "json":
            instance, own = native.parse(
                file.document, file.name, request.options.get("constraints")
            )
        else:
            request.refuse(("constraints",), "STP or matrices, which have no weights")
            module = (
                stp
                if file.kind == "stp"
                else two_matrices
                if two_matrices.recognises(file.text)
                else matrix
            )
            instance, own = module.parse(file.text, file.name)
        return instance, own | _with_root_placed(instance, request.settings, request.reading)
    return _from_bundle(graphs.bundle_of(graph, file.name, request.reading)[0], request)


def _from_features(features: Features, request: _Request) -> _Parsed:
    kinds = features.kinds
    if "customers" in request.options or "LineString" in kinds or "Point" not in kinds:
        return _from_map(features, request)
    instance, settings = _from_points(*point_layers.of_features(features), request)
    return dataclasses.replace(instance, source=request.source), settings


def _from_map(streets: Features | Bundle, request: _Request) -> _Parsed:
    request.refuse(("nodes", "constraints"), "a map")
    if isinstance(streets, Bundle):
        own = streets.settings.keys() - request.overrides.keys() - {"name"}
        if unused := sorted(own) + ["demands"] * (streets.demands is not None):
            cause = f"as it serves as streets, its own {', '.join(unused)} cannot be used"
            warn(f"{request.source}: {cause}; give such settings as options")
    try:
        import pyproj  # noqa: F401
        import shapely  # noqa: F401
    except ImportError as error:
        fix = "install them with: pip install 'rootspan[maps]'"
        raise InputError(
            f"{request.source}: maps need shapely and pyproj ({error}); {fix}"
        ) from None
    from instances.maps.streets import instance_on

    options = MapOptions(
        **{key: request.options[key] for key in MAP_OPTIONS if key in request.options}
    )
    skip = bool(request.options.get("skip_unreachable"))
    demands, settings = request.side("demands"), request.overrides
    return instance_on(
        streets, request.source, options, demands, settings, request.reading, skip=skip
    )


def _from_points(
    sheet: Sheet, crs: str | None, request: _Request, default: str | None = None
) -> _Parsed:
    """`crs` is the system that the file states, and `default` that of its format."""
    from instances.points.network import POINT_OPTIONS, instance_between

    unfit = (key for key in MAP_OPTIONS if key not in POINT_OPTIONS)
    request.refuse(("nodes", *unfit), "points without edges or streets")
    if crs and request.options.get("crs", crs) != crs:
        warn(f"{request.source}: crs is not used, as the points are in {crs}")
    crs, demands = crs or request.options.get("crs", default), request.side("demands")
    return instance_between(
        sheet, crs, request.options, demands, request.overrides, request.reading
    )


def _from_bundle(bundle: Bundle, request: _Request) -> _Parsed:
    if "customers" in request.options:
        return _from_map(bundle, request)
    crs = request.options.pop("crs", None)
    request.refuse(
        MAP_OPTIONS, "this file unless it has --customers; for a cost or delay, see --columns"
    )
    if bundle.closed:
        request.refuse(("nodes",), "a graph, which lists its own; use terminals")
    bundle.nodes = request.side("nodes", bundle.edges) or bundle.nodes
    if demands := request.side("demands"):
        bundle.demands, bundle.own_demands = demands, False
    instance, settings = instance_of(bundle, request.reading, request.overrides)
    instance = _in_system(instance, crs) if crs else instance
    return instance, _with_root_placed(instance, settings, request.reading)


def _in_system(instance: Instance, crs: str) -> Instance:
    """Give a graph the user's coordinate system, unless it has none to apply to or its own."""
    source, has_degrees = instance.source, is_lon_lat(instance.x, instance.y)
    if instance.crs not in (None, crs):
        warn(f"{source}: crs {shown(crs)} is not used, as the nodes are in {instance.crs}")
        return instance
    if np.isnan(instance.x + instance.y).all() and not instance.shapes:
        warn(f"{source}: crs has no effect, as no node has coordinates")
    elif crs == LON_LAT and not has_degrees:
        warn(f"{source}: crs is {crs}, but the coordinates are not longitude and latitude")
    ratio = positions.ratio(known_in(instance.units, "x"), crs, source)
    units = {name: each for name, each in instance.units.items() if name != "x"}
    x, y = instance.x * ratio, instance.y * ratio
    return dataclasses.replace(instance, x=x, y=y, crs=crs, units=units)


def _with_root_placed(
    instance: Instance, settings: dict[str, Any], reading: Reading
) -> dict[str, Any]:
    """Replace each root that is given as a point, not as an id or a name, by the nearest node."""
    given, knows = settings.get("root"), Finder(instance).knows
    roots = roots_in(given, knows, points=not np.isnan(instance.x + instance.y).all())
    for at, root in enumerate(roots):
        if (point := point_in(root)) is None or knows(root):
            continue
        nearest = nearest_node(instance.x, instance.y, point, f"{instance.source}: the root")
        if nearest is None:
            continue
        roots[at] = instance.ids[nearest]
        place = place_of(instance, nearest)
        reading.notes.append(f"the root is node {place}, the nearest to the point given")
        if root is given and all(type(each) is int and knows(each) for each in given or ()):
            cause = f"root {shown(root)} is read as a point; for two roots, give a set"
            warn(f"{instance.source}: {cause}")
    return settings | {"root": Several(roots)} if roots else settings


def from_networkx(graph: Any, **keywords: Any) -> Instance:
    """Make an instance of a networkx graph or multigraph, whose labels may be any hashables.

    Attributes are recognised as a table's columns are, and the keywords are those of `read`.
    Edges are numbered in the order of `graph.edges`. An arc and its reverse become one edge.
    """
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"from_networkx needs a networkx graph, not {shown(graph)}")
    request, keyed = (
        _Request("the graph", keywords, partial(from_networkx, graph)),
        {"keys": True} if graph.is_multigraph() else {},
    )
    request.pass_over("sheet", "Python's data")
    edges = list(graph.edges(data=True, **keyed))
    nodes, ends = list(graph.nodes(data=True)), [(edge[0], edge[1], edge[-1]) for edge in edges]
    listing = graphs.Graph(graph.graph, nodes, ends, graph.is_directed())
    bundle, kept = graphs.bundle_of(listing, request.source, request.reading)
    instance, settings = _from_bundle(bundle, request)
    if "customers" not in request.options:
        origins = tuple((*edges[at][2:-1], dict(edges[at][-1])) for at in kept)
        instance = dataclasses.replace(instance, origins=origins)
    return request.finish(instance, settings)


def from_edges(edges: Any, **keywords: Any) -> Instance:
    """Make an instance of edges given as `(u, v, cost)` or `(u, v, cost, delay)`.

    A list of dictionaries, an array, a data frame or a dictionary of columns will also do, and so
    for `nodes`, and for `demands` as `(u, v, amount)`. The keywords are those of `read`.
    """
    request = _Request("the edges", keywords, partial(from_edges, edges))
    request.pass_over("sheet", "Python's data")
    sheet = records.listed_sheet(edges, ("from", "to", "cost", "delay"), "edges")
    return request.finish(*_from_bundle(Bundle(request.source, sheet), request))


def from_points(points: Any, **keywords: Any) -> Instance:
    """Make an instance of points given as `(x, y)` or `(id, x, y)`, joined by straight lines.

    A list of dictionaries, an array, a data frame or a dictionary of columns will also do. The
    keywords are those of `read`.
    """
    if is_frame(points):
        return read(points, **keywords)
    request = _Request("the points", keywords, partial(from_points, points))
    request.pass_over("sheet", "Python's data")
    return request.instance(
        partial(_from_points, records.point_sheet(points, "points"), None, request)
    )
