"""SteinLib's STP format, with its prize-collecting and budget-and-hop dialects.

Keywords are taken in any case, `END` and `EOF` may be missing, and `#` starts a comment. Counts
that a file declares are checked, which catches a truncated file. Whatever would change the
problem and is not understood is refused; the sections that are known not to are passed over.
"""

import dataclasses
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError, listed, shown, warn
from instances.formats.words import read_number, read_whole
from instances.instance import Instance, assemble
from instances.values import LARGEST_NUMBER, check_size

_PROSE_SECTIONS = ("comment", "comments", "drawing")
_SOLVERS_SECTIONS = (
    "treedecomposition",
    "presolve",
    "solution",
    "solutions",
    "finalsolution",
    "run",
)
"""These help or report a solve, and leave the problem as it is."""
_COUNTS = ("nodes", "edges", "terminals", "profitablevertices")
_SETTINGS = {"budget": "budget", "hoplimit": "hop_limit"}
_ARITY = {"e": 3, "t": 1, "tp": 2, "pv": 2, "root": 1, "rootp": 1}
_ARITY |= dict.fromkeys((*_COUNTS, *_SETTINGS), 1)
_NODE, _DECIMAL, _END = r"[ \t]++\d{1,15}+", r"\d++\.?\d*+", r"[ \t]*+\r?\n"
_MANY = "{1,1000}"
"""Not possessive: before Python 3.11.5 such a group keeps part of the line that it fails on."""
_RUN = re.compile(
    rf"(?P<edges>(?:[Ee]{_NODE}{_NODE}[ \t]++{_DECIMAL}{_END}){_MANY})"
    rf"|(?P<points>(?:(?:DD|dd){_NODE}(?:[ \t]++-?{_DECIMAL}){{2}}{_END}){_MANY})"
    rf"|(?P<bags>(?:[b\d][ \d]*+\r?\n){_MANY})"
    r"|[^\n]*+\n?",
    re.ASCII,
)
"""Many plain lines of one kind, which are read at once, or else any one line."""
_KEYWORDS = str.maketrans("", "", "EeDd")


class _Reader:
    def __init__(self, source: str) -> None:
        self.source = self.place = source
        self.section = self.title = ""
        self.passed_over: dict[str, None] = {}
        self.declared: dict[str, int] = {}
        self.settings: dict[str, Any] = {}
        self.edges: list[Floats] = [np.zeros((0, 3))]
        self.required: list[int] = []
        self.prizes: dict[int, float] = {}
        self.points: dict[int, list[float]] = {}

    def node(self, word: str) -> int:
        if "nodes" not in self.declared:
            raise InputError(f"{self.place}: a node is named before the 'Nodes' line")
        node = read_whole(word, f"{self.place}: the node")
        if not 1 <= node <= self.declared["nodes"]:
            raise InputError(
                f"{self.place}: node {node} is not among 1 to {self.declared['nodes']}"
            )
        return node - 1

    def take_run(self, kind: str, run: str) -> bool:
        """Take plain lines at once; decline if any needs a closer look, or an error message."""
        if self.section in _SOLVERS_SECTIONS:
            self.passed_over[self.title] = None
            return True
        if kind == "bags" or self.section in _PROSE_SECTIONS:
            return False
        rows = np.fromstring(run.translate(_KEYWORDS), sep=" ").reshape(-1, 3)
        nodes = rows[:, : 2 if kind == "edges" else 1]
        if nodes.min() < 1 or nodes.max() > self.declared.get("nodes", 0):
            return False
        if np.abs(rows).max() > LARGEST_NUMBER:
            return False
        nodes -= 1
        if kind == "edges":
            self.edges.append(rows)
        else:
            self.points |= zip(nodes[:, 0].astype(int).tolist(), rows[:, 1:].tolist(), strict=True)
        return True

    def lines(self, text: str) -> Iterator[tuple[int, str]]:
        """Yield the lines that are not taken in runs, with their numbers."""
        count = 1
        for found in _RUN.finditer(text):
            if not (found.lastgroup and self.take_run(found.lastgroup, found[0])):
                yield from enumerate(found[0].removesuffix("\n").split("\n"), start=count)
            count += found[0].count("\n")

    def take(self, line: str) -> None:
        head, *words = line.split()
        keyword = head.lower().rstrip(":")
        if keyword == "section":
            self.title = " ".join(words)
            self.section = re.sub(r"[\W_]", "", self.title).lower()
        elif keyword in ("end", "33d32945"):
            self.section = ""
        elif self.section in _PROSE_SECTIONS:
            if keyword == "name":
                name = " ".join(words).strip('"')
                self.settings["name"] = name.encode(errors="replace").decode()
        elif self.section in _SOLVERS_SECTIONS:
            self.passed_over[self.title] = None
            if keyword == "fixed" and any(read_number(word, self.place) for word in words):
                cause = "a fixed cost would add to the objective, and is not supported"
                raise InputError(f"{self.place}: {cause}; delete the line to solve the rest")
        elif set(keyword) == {"d"} and len(words) == len(keyword) + 1:
            point = [
                read_number(word, f"{self.place}: a coordinate", signed=True) for word in words[1:]
            ]
            self.points[self.node(words[0])] = [*point, 0.0][:2]
        elif keyword in ("a", "arcs"):
            raise InputError(f"{self.place}: directed arcs are not supported, only edges")
        elif keyword not in _ARITY:
            where = f" in section {shown(self.title)}" * bool(self.section)
            raise InputError(f"{self.place}: the STP keyword {shown(head)} is not supported{where}")
        elif len(words) != _ARITY[keyword]:
            raise InputError(
                f"{self.place}: {head} takes {_ARITY[keyword]} values, not {len(words)}"
            )
        else:
            self.record(keyword, words)

    def record(self, keyword: str, words: list[str]) -> None:
        if keyword == "e":
            cost = read_number(words[2], f"{self.place}: the cost")
            self.edges.append(np.array([[self.node(words[0]), self.node(words[1]), cost]]))
        elif keyword == "t":
            self.required.append(self.node(words[0]))
        elif keyword in ("tp", "pv"):
            node = self.node(words[0])
            if node in self.prizes:
                raise InputError(f"{self.place}: node {node + 1} is given a prize twice")
            self.prizes[node] = read_number(words[1], f"{self.place}: the prize")
            if keyword == "pv":
                self.settings["objective"] = "prize"
        elif keyword in _COUNTS:
            self.once(self.declared, keyword, read_whole(words[0], f"{self.place}: the count"))
            check_size(self.declared.get("nodes", 0), self.declared.get("edges", 0), self.place)
        elif keyword in _SETTINGS:
            read = read_whole if keyword == "hoplimit" else read_number
            self.once(self.settings, _SETTINGS[keyword], read(words[0], f"{self.place}: the limit"))
        else:
            self.once(self.settings, "root", self.node(words[0]) + 1)

    def once(self, known: dict[str, Any], key: str, value: float) -> None:
        if known.setdefault(key, value) != value:
            raise InputError(f"{self.place}: {key} was already given as {known[key]}")

    def check_counts(self) -> None:
        if not self.declared.get("nodes"):
            raise InputError(f"{self.source}: there is no 'Nodes' line with at least one node")
        customers = len(self.required) + len(self.prizes)
        root_too = customers + ("root" in self.settings)
        found = {"edges": (sum(map(len, self.edges)),), "terminals": (customers, root_too)}
        found["profitablevertices"] = (len(self.prizes),)
        for what, counts in found.items():
            if self.declared.get(what, counts[0]) not in counts:
                cause = f"{self.declared[what]} {what} are declared, but {counts[0]} are listed"
                raise InputError(f"{self.source}: {cause}")
        if not customers and not {"terminals", "profitablevertices"} & set(self.declared):
            raise InputError(
                f"{self.source}: there is no 'SECTION Terminals'; is the file cut short?"
            )


def parse(text: str, source: str) -> tuple[Instance, dict[str, Any]]:
    """Return the graph of an STP file, with ids from 1, and the settings that the file gives it."""
    reader = _Reader(source)
    for count, whole_line in reader.lines(text):
        line = (
            whole_line.strip()
            if reader.section in _PROSE_SECTIONS
            else whole_line.partition("#")[0].strip()
        )
        if line.lower() == "eof":
            break
        if line:
            reader.place = f"{source}: line {count}"
            reader.take(line)
    reader.check_counts()
    nodes = reader.declared["nodes"]
    u, v, cost = np.concatenate(reader.edges).T
    ids = tuple(range(1, nodes + 1))
    instance = assemble(source, ids, u.astype(np.int64), v.astype(np.int64), cost.copy())
    instance.required[reader.required] = True
    instance.prize[list(reader.prizes)] = list(reader.prizes.values())
    placed, points = list(reader.points), np.array(list(reader.points.values())).reshape(-1, 2)
    instance.x[placed], instance.y[placed] = points.T
    if reader.passed_over:
        note = f"{source}: did not use the section {listed(list(reader.passed_over))}"
        instance = dataclasses.replace(instance, notes=(note,))
    return instance, reader.settings


def losses(document: dict[str, Any]) -> list[str]:
    """Name what bears on the answer to a Rootspan document, but has no place in STP."""
    lost: list[str] = [
        key for key in ("delay_bound", "quota", "constraints", "cables") if key in document
    ]
    lost += [f"the {document['problem']} problem"] * (document["problem"] != "tree")
    has_prizes = any("prize" in node for node in document["nodes"])
    if document.get("objective") == ("cost" if has_prizes else "prize"):
        lost.append(f"the objective {document['objective']}")
    kept = {"id", "required", "prize", "x", "y", "u", "v", "cost", "length", "name", "shape"}
    records = (*document["nodes"], *document["edges"])
    return lost + sorted({key for record in records for key in record} - kept)


def dump(document: dict[str, Any], target: str) -> str:
    """Return a Rootspan document as STP, in which nodes are numbered from 1."""
    nodes, edges = document["nodes"], document["edges"]
    number = {node["id"]: at for at, node in enumerate(nodes, start=1)}
    if any(str(node) != str(at) for node, at in number.items()):
        note = f"{target}: STP has no names, so the nodes are numbered from 1 in their order"
        warn(note)
    graph = [f"Nodes {len(nodes)}", f"Edges {len(edges)}"]
    graph += [
        f"{word} {document[key]}"
        for word, key in (("Budget", "budget"), ("HopLimit", "hop_limit"))
        if key in document
    ]
    graph += [f"E {number[edge['u']]} {number[edge['v']]} {edge['cost']}" for edge in edges]
    prize = "PV" if document.get("objective") == "prize" else "TP"
    customers = [f"T {number[node['id']]}" for node in nodes if "required" in node]
    customers += [
        f"{prize} {number[node['id']]} {node['prize']}" for node in nodes if "prize" in node
    ]
    count, root = len(customers), []
    if "root" in document:
        # The prize-collecting dialect has its own word for the root, and counts it as a terminal.
        is_collecting = prize == "TP" and any("prize" in node for node in nodes)
        at = number[document["root"]]
        root = [f"{'RootP' if is_collecting else 'Root'} {at}"]
        count += is_collecting and nodes[at - 1].keys().isdisjoint(("required", "prize"))
    name = " ".join(document.get("name", "").replace('"', "'").split())
    sections = {
        "Comment": [f'Name "{name}"'] * bool(name),
        "Graph": graph,
        "Terminals": [f"Terminals {count}", *root, *customers],
        "Coordinates": [
            f"DD {number[n['id']]} {n['x']} {n['y']}" for n in nodes if "x" in n and "y" in n
        ],
    }
    body = [
        "\n".join([f"SECTION {title}", *lines, "END"]) for title, lines in sections.items() if lines
    ]
    return "\n\n".join(["33D32945 STP File, STP Format Version 1.0", *body, "EOF\n"])
