"""The customers of a map: their ids, and what their properties ask for."""

from typing import Any

import numpy as np

from instances.instance import NODE_DEFAULTS, NodeId, applies
from instances.maps.layers import Layer
from instances.sheets import cells
from instances.sheets.assembly import NODE_ROLES, node_columns
from instances.sheets.roster import Roster
from instances.sheets.sheet import Fields, Reading, Sheet

_ROLES = tuple(role for role in NODE_ROLES if role not in ("x", "y", "demand"))
_OTHER_IDS = ("osm_id", "osmid", "@id", "fid", "objectid", "gid")


class Customers:
    """A customer is required unless it has a prize, or its `required` says no."""

    def __init__(self, layer: Layer, reading: Reading) -> None:
        self.fields, self._reading = Fields(layer.sheet, _ROLES, reading), reading
        self.fields.check_spelling()
        self.points = np.concatenate(layer.parts)
        self.ids = self._ids()

    def _ids(self) -> list[NodeId]:
        """Take the first property that tells all customers apart, or else number them."""
        fields = self.fields
        if "id" in self._reading.columns:
            return list(Roster(fields, closed=True).position)
        for role in ("id", *_OTHER_IDS, "name"):
            if role in _OTHER_IDS and not fields.adopt(role, role):
                continue
            ids = [
                cells.tidy(cell)
                if isinstance(cell, str)
                else int(cell)
                if isinstance(cell, float) and cell.is_integer()
                else cell
                for cell in fields.cells(role)
            ]
            if set(map(type, ids)) <= {str, int} and len(set(ids)) == len(ids):
                return ids
        self._reading.notes.append(
            f"{fields.sheet.source}: no property tells all customers apart, so they are numbered"
        )
        return [f"customer {at + 1}" for at in range(fields.sheet.size)]

    def free(self, word: str) -> str:
        """Return a word with which no customer's id starts."""
        while any(str(node).startswith(word) for node in self.ids):
            word += "'"
        return word

    def roster(self) -> Roster:
        """Return what finds customers by their ids or names."""
        sheet = self.fields.sheet
        columns: dict[str, Any] = {"id": self.ids, "name": self.fields.texts("name")}
        return Roster(
            Fields(
                Sheet(sheet.source, columns, sheet.size, sheet.place), ("id", "name"), Reading()
            ),
            closed=True,
        )

    def columns(self, problem: str, nodes: int) -> dict[str, Any]:
        """Return the columns of all nodes, the customers first. An unset branch length is NaN."""
        fields, added = self.fields, nodes - len(self.ids)
        given = node_columns(fields, problem)
        if applies("required", problem):
            unset = np.array([cell is None for cell in fields.cells("required")])
            optional = np.array([cell is not None for cell in fields.cells("prize")])
            marks_only_some = fields.has("required") and (unset | fields.flags("required")).all()
            given["required"] = fields.flags("required") | (
                unset & ~optional & (not marks_only_some)
            )
            count = f"{given['required'].sum():,} of {len(self.ids):,} customers are required"
            self._reading.notes.append(f"{fields.sheet.source}: {count}")
        if "max_branch_length" in given:
            given["max_branch_length"] = fields.numbers("max_branch_length")
        columns: dict[str, Any] = {
            role: np.append(values, np.full(added, NODE_DEFAULTS.get(role, 0), dtype=values.dtype))
            for role, values in given.items()
        }
        if fields.has("name"):
            columns["names"] = (*fields.texts("name"), *[None] * added)
        fields.note()
        return columns
