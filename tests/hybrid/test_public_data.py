import csv

import pytest

import rootspan


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        ("steinlib", "b18"),
        ("steinlib", "c13"),
        ("prize-collecting", "K100"),
        ("prize-collecting", "C03-A"),
        ("cologne", "i101M2"),
        ("budget-hop", "C04-10-30-5"),
        ("gouveia", "tc40-1"),
        ("multicast", "rede3"),
    ],
)
def test_published_values(data, folder, name):
    with (data / folder / "values.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["name"] == name]
    assert rows
    for row in rows:
        limits = {key: float(row[key]) for key in ("delay_bound", "hop_limit") if row.get(key)}
        path = next(path for path in (data / folder).iterdir() if path.stem == name)
        result, value = rootspan.solve(rootspan.read(path, **limits)), float(row["value"])
        assert result.status == "optimal"
        assert result.objective == pytest.approx(value) or (
            row["proven"] == "no" and result.objective < value
        )
