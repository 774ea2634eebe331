"""The folder that the wheel installs. `.ci/installed` builds, installs and runs the real thing."""

import json
import pickle
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import rootspan
from hatch_build import Relocation
from rootspan import packages
from rootspan.experiments.machine import versions

HOME = Path(__file__).parent.parent
RELOCATION = Relocation(HOME, list(packages.SOLVER_PACKAGES))
INSTALLED = """
import importlib, json, sys
sys.path[:0] = sys.argv[1:]
from rootspan import packages
from rootspan.experiments.machine import versions

for name, _ in packages.sources():
    if name != "rootspan.__main__":
        importlib.import_module(name)
instance = packages.unpickled(sys.stdin.buffer.read())
titles = [kernel.title for kernel in packages.kernels()]
print(json.dumps([versions()["code"], titles, type(instance).__module__, instance.delay_bound]))
"""


def test_the_wheel_maps_every_package():
    settings = tomllib.loads((HOME / "pyproject.toml").read_text())["tool"]
    mapped = settings["hatch"]["build"]["targets"]["wheel"]["hooks"]["custom"]["packages"]
    assert mapped == list(packages.SOLVER_PACKAGES)
    assert ["rootspan", *mapped] == settings["importlinter"]["root_packages"]


def test_an_installation_is_the_same_program_beside_a_users_modules(tmp_path, campus):
    RELOCATION.copy_to(tmp_path / "site" / "rootspan")
    for name in packages.SOLVER_PACKAGES:
        (tmp_path / f"{name}.py").write_text(f"raise SystemExit('{name}.py was imported')")
    command = [sys.executable, "-I", "-B", "-c", INSTALLED, tmp_path, tmp_path / "site"]
    sent = pickle.dumps(rootspan.read(campus))
    found = json.loads(subprocess.check_output(command, input=sent))
    titles = [kernel.title for kernel in packages.kernels()]
    assert found == [versions()["code"], titles, "rootspan.instances.instance", 12]


def test_every_kernel_is_found():
    written = sum(len(re.findall(r"^\s*@kernel$", text, re.M)) for _, text in packages.sources())
    assert len(packages.kernels()) == written > 0


@pytest.mark.parametrize(
    ("source", "installed"),
    [
        ("from core import clock", "from rootspan.core import clock"),
        (
            "if é: from core.run import (\n    Run)",
            "if é: from rootspan.core.run import (\n    Run)",
        ),
        ("import os, core.run as run", "import os, rootspan.core.run as run"),
        ("home = 'hybrid.export'", "home = 'rootspan.hybrid.export'"),
        ("import_module(f'hybrid.{name}')", "import_module(f'rootspan.hybrid.{name}')"),
        ("'See core.run.'\nkey = 'instances'  # core.run", None),
        ("from corelib import exact", None),
    ],
)
def test_only_the_names_of_modules_are_changed(source, installed):
    assert RELOCATION.rewritten(source.encode(), "a.py").decode() == (installed or source)


@pytest.mark.parametrize("source", ["import core.run", "start = 'import exact.highs as h; h.f()'"])
def test_a_name_that_cannot_be_mapped_fails_the_build(source):
    with pytest.raises(ValueError, match=r"a\.py:1: cannot map"):
        RELOCATION.rewritten(source.encode(), "a.py")
