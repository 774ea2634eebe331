"""The pages that repeat what the source says are current."""

from pathlib import Path

import rootspan
from tools import api_reference


def test_the_api_reference_is_current():
    written = api_reference.PAGE.read_text(encoding="utf-8")
    assert written == api_reference.page(), "run: python -m tools.api_reference"


def test_the_citation_names_this_version():
    citation = (Path(__file__).parent.parent / "CITATION.cff").read_text(encoding="utf-8")
    assert f"version: {rootspan.__version__}" in citation.splitlines()
