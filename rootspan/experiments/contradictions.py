"""Claims about one instance that cannot both be true."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from rootspan.experiments.rows import Row

_BETWEEN_RUNS, _AS_PUBLISHED = 2e-9, 1e-8


class _Claim(NamedTuple):
    """A design or a bound, negated where the objective is maximised."""

    amount: float
    text: str
    tolerance: float


def contradictions(rows: Iterable[Row]) -> list[str]:
    """Describe each bound that a design beats, be it another run's or a known value."""
    designs, bounds = defaultdict(list), defaultdict(list)
    for row in rows:
        sign, who = -1 if row.maximised else 1, f"{row.label}, seed {row.seed},"
        if row.objective is not None:
            text = f"{who} found a design of {row.objective}"
            designs[row.digest].append(_Claim(sign * row.objective, text, _BETWEEN_RUNS))
        if row.status == "infeasible":
            bounds[row.digest, row.instance].append(
                _Claim(math.inf, f"{who} proved it infeasible", 0)
            )
        elif row.bound is not None:
            text = f"{who} proved a bound of {row.bound}"
            bounds[row.digest, row.instance].append(_Claim(sign * row.bound, text, _BETWEEN_RUNS))
        if row.value is not None:
            text = f"the known {'optimum' if row.proven else 'value'} is {row.value}"
            designs[row.digest].append(claim := _Claim(sign * row.value, text, _AS_PUBLISHED))
            bounds[row.digest, row.instance] += [claim] * row.proven
    best = {digest: min(claims) for digest, claims in designs.items()}
    return [
        f"{name}: {bound.text}, but {best[digest].text}"
        for (digest, name), claims in bounds.items()
        for bound in dict.fromkeys(claims)
        if digest in best and _beats(best[digest], bound)
    ]


def _beats(design: _Claim, bound: _Claim) -> bool:
    """Whole numbers are compared exactly, as far as floating point can hold them."""
    are_whole = all(abs(each) < 2**52 and each % 1 == 0 for each in (design.amount, bound.amount))
    slack = 0.0 if are_whole else max(design.tolerance, bound.tolerance) * abs(design.amount)
    return bound.amount > design.amount + slack
