"""Run benchmarks by name. Tables go to standard output, single runs to standard error."""

import contextlib
from pathlib import Path
from typing import Any

import click

from benchmarks import (
    column_generation,
    communication,
    degrees,
    delay,
    enumeration,
    family,
    hops,
    loads,
    peers,
    planners,
    plans,
    points,
    portfolio,
    processes,
    proofs,
    steiner,
    streets,
    survivable,
    time_limits,
)
from benchmarks.common import Setup, table
from benchmarks.comparison import HEADER, Comparison
from benchmarks.recording import recording
from instances.errors import InputError
from rootspan.experiments.local import local_pool
from rootspan.experiments.machine import versions

_BENCHMARKS = {
    "headline": delay.headline,
    "baselines": delay.baselines,
    "stabilizations": column_generation.stabilizations,
    "recipe": column_generation.recipe,
    "startup": processes.startup,
    "large": processes.large,
    "time-limits": time_limits.time_limits,
    "published": family.published,
    "quota": family.quota,
    "degrees": degrees.degrees,
    "pace": steiner.pace,
    "steiner": steiner.steiner,
    "stp-reading": steiner.stp_reading,
    "hops-and-delays": hops.hops_and_delays,
    "capacities": loads.capacities,
    "wind-farms": loads.wind_farms,
    "wind-cables": loads.wind_cables,
    "loaded-streets": loads.loaded_streets,
    "methods": family.methods,
    "streets": streets.streets,
    "street-districts": streets.districts,
    "street-towns": streets.towns,
    "street-city": streets.city,
    "towns": survivable.towns,
    "town-baselines": survivable.town_baselines,
    "town-recipe": column_generation.town_recipe,
    "grids": survivable.grids,
    "city": survivable.city,
    "ocst-values": communication.ocst_values,
    "ocst-baseline": communication.ocst_baseline,
    "ocst-solved": communication.ocst_solved,
    "ocst-open": communication.ocst_open,
    "ocst-larger": communication.ocst_larger,
    "ocst-trees": communication.ocst_trees,
    "ocst-quick": communication.ocst_quick,
    "helsinki": planners.helsinki,
    "germany": planners.germany,
    "growth": planners.growth,
    "district": plans.district,
    "kotka": plans.kotka,
    "cabled-town": plans.cabled_town,
    "map-size": plans.map_size,
    "points": points.points,
    "portfolio": portfolio.portfolio,
    "hard": portfolio.hard,
    "first-columns": portfolio.first_columns,
    "long-baseline": delay.long_baseline,
    "enumeration": enumeration.enumeration,
    "proofs": proofs.proofs,
    "sources-and-cables": proofs.sources_and_cables,
    "mixed": proofs.mixed,
    "steinerpy": peers.steinerpy,
    "heuristics": peers.heuristics,
}


@click.command()
@click.argument("names", nargs=-1, required=True, type=click.Choice(list(_BENCHMARKS)))
@click.option("--data", type=Path, default="data", help="The folder of the public data sets.")
@click.option("--seed", default=101, show_default=True, help="The first seed of generated cases.")
@click.option(
    "--results",
    type=Path,
    default=Path(__file__).parent / "results",
    help="The folder of the recorded runs.  [default: benchmarks/results]",
)
@click.option("--fresh", is_flag=True, help="Measure again what has been recorded for this code.")
@click.option(
    "--share", default=1.0, help="The share of their time limits that some long runs get."
)
@click.option(
    "--beside",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    help="Make each run with this checkout too, and compare.",
)
def main(
    names: tuple[str, ...], results: Path, fresh: bool, beside: Path | None, **setup: Any
) -> None:
    """Run the named benchmarks, one after the other. Each resumes while the code is unchanged."""
    failures = []
    for name in names:
        print(f"## {name}\n", flush=True)
        path = results / f"{name}-{versions()['code']}.jsonl"
        with local_pool(home=beside) if beside else contextlib.nullcontext() as other:
            comparison = Comparison(other) if other else None
            try:
                with recording(path, name, fresh=fresh, comparison=comparison) as failed:
                    _BENCHMARKS[name](Setup(**setup))
            except InputError as error:
                raise SystemExit(f"{name}: {error}") from None
        if comparison and comparison.pairs:
            table(HEADER, comparison.rows())
        failures += failed
    if failures:
        raise SystemExit("\n".join(["These runs failed; run again to repeat them.", *failures]))


main()
