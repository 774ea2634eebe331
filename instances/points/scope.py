"""Whether a proof on candidate edges holds for all pairs of points."""

import numpy as np

from instances.instance import Instance


def scope_of(instance: Instance) -> str | None:
    """Say what bounds and proofs are limited to, unless no edge that was left out could help.

    None could where the best design is a minimum spanning tree, or with several sources a part of
    one, and the candidates hold such a tree.
    """
    is_spanning_tree = (
        instance.problem == "tree"
        and (instance.required | instance.sources).all()
        and not (instance.rooted_limits() or instance.constraints or instance.excluded.any())
        and not (instance.opening_cost.any() or np.isfinite(instance.supply).any())
    )
    if instance.candidates == "all" or (
        instance.candidates == "with spanning tree" and is_spanning_tree
    ):
        return None
    edges = f"the {len(instance.u):,} candidate edges"
    return f"bounds and proofs hold for {edges}, not for all pairs of points"
