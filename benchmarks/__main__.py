"""Run benchmarks by name. Tables go to standard output, single runs to standard error."""

import importlib
from pathlib import Path

import click

from benchmarks.common import Setup
from benchmarks.recording import recording
from instances.errors import InputError
from rootspan.experiments.machine import versions

_HOMES = {
    "headline": "delay",
    "baselines": "delay",
    "stabilizations": "delay",
    "startup": "processes",
    "large": "processes",
    "published": "family",
    "quota": "family",
    "degrees": "degrees",
    "methods": "family",
    "towns": "survivable",
    "town-baselines": "survivable",
    "town-duals": "survivable",
    "city": "survivable",
    "ocst-values": "communication",
    "ocst-baseline": "communication",
    "ocst-solved": "communication",
    "ocst-open": "communication",
    "ocst-larger": "communication",
    "ocst-trees": "communication",
    "ocst-quick": "communication",
    "helsinki": "planners",
    "germany": "planners",
    "growth": "planners",
    "portfolio": "portfolio",
    "hard": "portfolio",
    "first-columns": "portfolio",
    "long-baseline": "delay",
    "enumeration": "enumeration",
    "proofs": "proofs",
    "steinerpy": "peers",
    "heuristics": "peers",
}


@click.command()
@click.argument("names", nargs=-1, required=True, type=click.Choice(list(_HOMES)))
@click.option("--data", type=Path, default="data", help="The folder of the public data sets.")
@click.option("--seed", default=101, show_default=True, help="The first seed of generated cases.")
@click.option(
    "--results",
    type=Path,
    default=Path(__file__).parent / "results",
    help="The folder of the recorded runs.  [default: benchmarks/results]",
)
@click.option("--fresh", is_flag=True, help="Measure again what has been recorded for this code.")
def main(names: tuple[str, ...], data: Path, seed: int, results: Path, fresh: bool) -> None:
    """Run the named benchmarks, one after the other. Each resumes while the code is unchanged."""
    failures = []
    for name in names:
        print(f"## {name}\n", flush=True)
        module = importlib.import_module(f"benchmarks.{_HOMES[name]}")
        path = results / f"{name}-{versions()['code']}.jsonl"
        try:
            with recording(path, name, fresh=fresh) as failed:
                getattr(module, name.replace("-", "_"))(Setup(data, seed))
        except InputError as error:
            raise SystemExit(f"{name}: {error}") from None
        failures += failed
    if failures:
        raise SystemExit("\n".join(["These runs failed; run again to repeat them.", *failures]))


main()
