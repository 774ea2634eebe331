"""A result in a few lines, for people."""

from instances.instance import Instance
from instances.results import Result

_MOST_EDGES = 20
_STATUS = {
    "optimal": "optimal (proved)",
    "feasible": "feasible (not proved optimal)",
    "infeasible": "infeasible (proved)",
    "unknown": "unknown",
}
_STOPPED = {"time_limit": "at the time limit", "interrupt": "by Ctrl-C", "gap": "at the wanted gap"}


def _printable(node: object) -> str:
    return str(node) if str(node).isprintable() else ascii(node)


def summary(instance: Instance, result: Result) -> str:
    """Describe a result; a small design is listed edge by edge."""
    rows = {"status": _STATUS[result.status]}
    if result.message:
        rows["reason"] = result.message
    if result.objective is not None:
        rows["objective"] = f"{result.objective:.15g}"
    if result.bound is not None:
        gap = "" if result.gap is None else f" (gap {result.gap:.2%})"
        rows["bound"] = f"{result.bound:.15g}{gap}"
    if result.relaxation is not None:
        rows["LP value"] = f"{result.relaxation:.15g}"
    if result.nodes is not None:
        rows["design"] = (
            f"{len(result.edges)} edges, {len(result.nodes)} nodes, cost {result.cost:.15g}"
        )
        if instance.prize.any():
            rows["prizes"] = f"{result.prize:.15g} of {instance.prize.sum():.15g}"
    if result.customers is not None:
        served = [customer for customer in result.customers if customer["served"]]
        twice = sum("branch_node" in customer for customer in served)
        rows["customers"] = f"{len(served)} of {len(result.customers)} served, {twice} redundantly"
    if result.traffic:
        rows["traffic"] = f"at most {max(result.traffic):.15g} on an edge"
    stopped = f", stopped {_STOPPED[result.stopped]}" if result.stopped else ""
    rows["method"] = f"{result.method}, {result.seconds:.2f} s{stopped}"
    lines = [f"{name:<10} {text}" for name, text in rows.items()]
    if len(result.edges) <= _MOST_EDGES:
        for at, edge in enumerate(result.edges):
            traffic = f"  carries {result.traffic[at]:.15g}" if result.traffic else ""
            lines.append(f"  {_printable(edge['u'])} - {_printable(edge['v'])}{traffic}")
    else:
        lines.append("Use -o FILE or --json for the edges.")
    return "\n".join(lines)
