"""The result that `solve` returns, which knows its instance and so can show itself."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from instances import results
from instances.errors import InputError
from instances.formats.files import PathLike
from instances.instance import Instance
from rootspan.outputs.view import History, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Result(results.Result):
    """A result from `solve` has the fields that docs/files.md lists, and can show itself.

    `instance` is what was solved. `history` has the seconds, objective and bound at each change.
    """

    instance: Instance | None = field(default=None, repr=False, compare=False)
    history: History = field(default_factory=list, repr=False, compare=False)

    def _view(self) -> View:
        if self.instance is None:
            raise InputError("this result does not come from solve, so it has no instance to show")
        return View(self.instance, self, self.history)

    def write(self, path: PathLike) -> None:
        """Write what the file's ending asks for, and the result file for any other ending.

        The endings are gpkg, kmz, kml, geojson, csv, tsv, xlsx, graphml, html, png, svg and pdf. A
        failed write leaves an existing file as it was.
        """
        from rootspan.outputs.endings import kind_of, save

        if kind_of(path) == "json":
            super().write(path)
        else:
            save(self._view(), path, kind_of(path))

    def report(self, path: PathLike) -> None:
        """Write one offline page with a map, the figures in words, tables and the convergence."""
        from rootspan.outputs.endings import check_report, save

        check_report(path)
        save(self._view(), path, "html")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the design on matplotlib axes, or on new ones, and return them."""
        from rootspan.outputs.figures import draw_design, new_axes

        return draw_design(self._view(), new_axes() if ax is None else ax)

    def to_geodataframe(self, layer: str = "edges") -> Any:
        """Return the `edges`, `customers`, `sources` or `left_out` as a GeoDataFrame.

        It has the columns of the GeoPackage's layer, and the coordinate system of the input.
        """
        from rootspan.outputs.map_layers import to_geodataframe

        return to_geodataframe(self._view(), layer)

    def to_networkx(self) -> Any:
        """Return the design as a networkx graph with the instance's labels.

        It is a multigraph if the instance came from one, or if the design has parallel edges.
        """
        from rootspan.outputs.exports import to_networkx

        return to_networkx(self._view())
