"""Figures in matplotlib: a design, and the trade-off of a sweep."""

import io
import textwrap
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from instances.instance import Instance
from instances.results import Result
from rootspan.outputs import wording
from rootspan.outputs.layout import EDGE_STYLES, NODE_STYLES, Layout
from rootspan.outputs.view import View

_SIZE, _MOST_LABELS = (8, 6), 60


def new_axes() -> Axes:
    """Return the axes of a new figure that pyplot can show."""
    from matplotlib import pyplot

    return pyplot.subplots(figsize=_SIZE, layout="constrained")[1]


def picture(draw: Callable[[Axes], Any], kind: str) -> bytes:
    """Return a drawing as a file's content. It needs no display."""
    figure, out = Figure(figsize=_SIZE, layout="constrained"), io.BytesIO()
    draw(figure.subplots())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(out, format=kind, dpi=130, bbox_inches="tight")
    return out.getvalue()


def _short(text: str, width: int) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= width else text[: width - 1] + "…"


def draw_design(view: View, ax: Axes) -> Axes:
    """Draw a design over its candidate edges, with a legend and the main figures."""
    layout, traffic = Layout(view), dict(zip(view.edges, view.result.traffic or (), strict=False))
    for role, edges in layout.edges().items():
        style = layout.edge_styles[role]
        widths = np.full(len(edges), 0.8 * style.size * layout.shrink**0.7)
        if traffic and role == "line":
            load = np.array([traffic[edge] for edge in edges])
            widths *= 0.5 + 2.2 * np.sqrt(load / load.max())
        lines = LineCollection([layout.line(edge) for edge in edges], colors=style.colour, zorder=1)
        lines.set(
            linewidth=widths, linestyle=style.form, label=_short(style.label, 30), capstyle="round"
        )
        ax.add_collection(lines)
    for role, nodes in layout.nodes().items():
        style = NODE_STYLES[role]
        size = 0.7 * style.size * (layout.shrink if role not in ("root", "source") else 0.9)
        ax.scatter(
            layout.points[nodes, 0],
            layout.points[nodes, 1],
            s=size**2,
            marker="s" if style.form == "square" else "o",
            facecolors="white" if style.form == "hollow" else style.colour,
            edgecolors=style.colour,
            label=style.label,
        )
    for node, point in enumerate(
        layout.points.tolist() if len(layout.points) <= _MOST_LABELS else ()
    ):
        text = _short(view.label(node), 24)
        label = ax.annotate(text, point, (5, 5), textcoords="offset points", parse_math=False)
        label.set(fontsize=8, path_effects=[withStroke(linewidth=2.5, foreground="white")])
    figures = ", ".join(f"{name.lower()} {value}" for name, value in wording.cards(view)[:-1][:3])
    title = f"{textwrap.fill(_short(view.title, 150), 80)}\n{view.result.status}: {figures}".rstrip(
        ": "
    )
    ax.set_title(title, fontsize=10, parse_math=False)
    key = ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, frameon=False, fontsize=8)
    for entry in key.get_texts():
        entry.set_parse_math(False)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax


def draw_sweep(
    instance: Instance, setting: str, limits: Sequence[float], results: Sequence[Result], ax: Axes
) -> Axes:
    """Draw the objective and its bound against the swept limit."""
    values, colour = np.array(limits), EDGE_STYLES["line"].colour
    objective, bound = (
        np.array([getattr(result, key) for result in results], dtype=np.float64)
        for key in ("objective", "bound")
    )
    ax.plot(values, objective, "o-", color=colour, label="Best design")
    if (np.isfinite(bound) & (bound != objective)).any():
        ax.plot(values, bound, ".--", color=EDGE_STYLES["ring"].colour, label="Proven bound")
        ax.fill_between(values, bound, objective, color=colour, alpha=0.1, linewidth=0)
    for status, marker, label in (
        ("infeasible", "x", "Infeasible"),
        ("unknown", "$?$", "No design found"),
    ):
        if marked := [
            v for v, result in zip(values, results, strict=True) if result.status == status
        ]:
            style: dict[str, Any] = {"color": NODE_STYLES["unreachable"].colour, "label": label}
            ax.plot(
                marked,
                [0.03] * len(marked),
                marker=marker,
                ls="",
                transform=ax.get_xaxis_transform(),
                **style,
            )
    ax.set_xlabel(setting.replace("_", " ").capitalize())
    ax.set_ylabel(wording.objective_name(instance))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    ax.legend(frameon=False)
    return ax
