"""A contract for import-linter. Its own `acyclic_siblings` misses cycles through an `__init__`."""

import graphlib
from typing import Any

from grimp import ImportGraph
from importlinter import Contract, ContractCheck, output


class NoCycles(Contract):
    """Modules import each other in no cycle, counting imports in functions and for types."""

    def check(self, graph: ImportGraph, verbose: bool, **_more: Any) -> ContractCheck:
        """Look for one cycle."""
        importers = {
            module: sorted(graph.find_modules_that_directly_import(module))
            for module in sorted(graph.modules)
        }
        try:
            graphlib.TopologicalSorter(importers).prepare()
        except graphlib.CycleError as error:
            return ContractCheck(kept=False, metadata={"cycle": error.args[1]})
        return ContractCheck(kept=True)

    def render_broken_contract(self, check: ContractCheck) -> None:
        """Name the modules of the cycle, each of which imports the next."""
        output.print_error(" -> ".join(check.metadata["cycle"]))
