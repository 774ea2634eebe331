"""The edges' costs and delays: given whole, or as a rate that is multiplied by the length."""

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError, shown, warn
from instances.sheets import units
from instances.sheets.fields import Fields
from instances.values import column

RATE_OF = {"cost": "cost_per_metre", "delay": "delay_per_metre"}


def rate_unit(fields: Fields, role: str) -> units.Length | None:
    """Return the length that a rate is per, or `None` if its heading says "per length"."""
    rate = units.rate_in(fields.label(RATE_OF[role]))
    return units.METRE if rate is None else rate.per


def described(fields: Fields, role: str) -> str:
    """Say which column has a role, and in which unit."""
    if fields.heading(role) is None:
        return fields.origin(role)
    unit = units.unit_in(fields.label(role))
    return f"{fields.origin(role)}, {f'in {unit}' if unit else 'no unit stated'}"


def described_rate(fields: Fields, role: str, per: units.Length | None) -> str:
    """Say which column has a role's rate, and in which unit."""
    unit = units.unit_in(fields.label(RATE_OF[role]))
    measure = f"{f'in {unit} ' if unit else ''}per {per or 'unit of length'}"
    return f"{fields.origin(RATE_OF[role])}, {measure}, times the length"


def totals(fields: Fields, role: str) -> Floats:
    """Return the costs or delays of whole edges, NaN if blank, and question a doubtful heading."""
    values, label, source = fields.numbers(role), fields.label(role), fields.sheet.source
    rate, is_named = units.rate_in(label), fields.is_named(role)
    if (rate and rate.explicit) or (
        not is_named
        and fields.heading(role) != fields.heading("length")
        and units.may_be_rate(label)
    ):
        fix = f"--columns {shown(f'{RATE_OF[role]}={fields.heading(role)}')}"
        cause = f"{fields.origin(role)} is read as the {role} of a whole edge"
        warn(f"{source}: {cause}; if it is per length, give {fix}")
    is_complete = len(values) and not np.isnan(values).any()
    if is_complete and fields.has(RATE_OF[role]) and not is_named:
        cause = f"{fields.origin(RATE_OF[role])} is not used, as {fields.origin(role)} gives every"
        warn(f"{source}: {cause} {role}; --ignore {shown(fields.heading(role))} uses the rate")
    return values


def _length_unit(fields: Fields, role: str, per: units.Length | None) -> units.Length | None:
    """Return the unit of the lengths. If they state none, it is the rate's."""
    label = fields.label("length")
    if stated := units.length_in(label):
        return stated
    if "osmid" in fields.sheet.columns:  # OSMnx measures in metres.
        return units.METRE
    assumed = per and units.Length(per.symbol)
    if assumed and (assumed != units.METRE or units.unit_in(label)):
        cause = f"{fields.origin('length')} states no known unit, and is taken to be in {assumed}"
        fix = "if it is not, put its unit in the heading, as in 'length (m)'"
        warn(f"{fields.sheet.source}: {cause} like {fields.origin(RATE_OF[role])}; {fix}")
    return assumed


def measured(fields: Fields, role: str, *, needed: bool) -> tuple[Floats, dict[str, str]]:
    """Return each edge's cost or delay, and in words where it and the length came from.

    An edge's own total comes before its rate.
    """
    values, rate_role = totals(fields, role), RATE_OF[role]
    blank, origins = np.isnan(values), {role: described(fields, role)} if fields.has(role) else {}
    if not blank.any():
        return values, origins
    if not fields.has(rate_role):
        fields.cells(role, needed=needed)  # Refuses the blank, if a value is needed.
        return values, origins
    rate = fields.origin(rate_role)
    if not fields.find_length():
        cause = f"{rate} is a {role} per length, but no column gives the length"
        if not needed:
            warn(f"{fields.sheet.source}: {cause}, so it is not used")
            return values, origins
        fix = "name one with --columns length=NAME"
        if heading := fields.heading(rate_role):
            whole = f"--columns {shown(f'{role}={heading}')}"
            fix += f", or make the column {shown(heading)} the {role} of whole edges with {whole}"
        fields.refuse(f"{cause}; {fix}")
    per = rate_unit(fields, role)
    unit = _length_unit(fields, role, per)
    factors = {name: fields.numbers(name) for name in (rate_role, "length")}
    for name, factor in factors.items() if needed else ():
        if (missing := blank & np.isnan(factor)).any():
            raise InputError(f"{fields.place(name)(int(missing.argmax()))} is missing")
    scale = unit.metres / per.metres if unit and per else 1.0
    # Fifteen digits drop the noise of the product, so that the solvers find a common unit.
    products = [
        None if value != value else float(f"{value:.15g}")
        for value in (factors[rate_role] * factors["length"] * scale).tolist()
    ]
    checked = column(products, lambda at: f"{fields.place(rate_role)(at)} times the length", np.nan)
    by_rate = described_rate(fields, role, per or unit)
    origins[role] = f"{origins[role]}; where blank, {by_rate}" if origins else by_rate
    origins["length"] = described(fields, "length")
    if unit and not units.length_in(fields.label("length")):
        origins["length"] = f"{fields.origin('length')}, taken to be in {unit}"
    fields.remark(f"the {role} is {origins[role]}; the length is {origins['length']}")
    return np.where(blank, checked, values), origins


def branch_lengths(nodes: Fields, unit: units.Length | None, absent: float) -> Floats:
    """Return the nodes' longest branch lines in the unit of the edges, where both state theirs."""
    values, own = nodes.numbers("max_branch_length", absent), nodes.label("max_branch_length")
    stated = units.length_in(own)
    if stated is None or unit is None or stated == unit:
        return values
    nodes.remark(f"{nodes.origin('max_branch_length')} is converted from {stated} to {unit}")
    return np.array([float(f"{x:.15g}") for x in (values * stated.metres / unit.metres).tolist()])


def compare_units(edges: Fields, edge_role: str, nodes: Fields, node_role: str) -> None:
    """Warn where two columns that are added or compared state different units."""
    one, other = units.unit_in(edges.label(edge_role)), units.unit_in(nodes.label(node_role))
    if one and other and one.casefold() != other.casefold():
        cause = f"{nodes.origin(node_role)} is in {other}, but {edges.origin(edge_role)} in {one}"
        warn(f"{nodes.sheet.source}: {cause}; the numbers are taken as they stand")
