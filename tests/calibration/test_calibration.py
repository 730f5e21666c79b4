"""A small seeded part of the calibration suite, which finds a gross fault. run.sh runs the whole of it."""
import pytest
import suite
from measures import Rate, registered


def test_every_entry_of_the_registries_has_a_row():
    assert {"models: thomas", "summaries: K_ratio", "estimators: mcml", "nulls: MODEL", "nulls: torus_shift",
            "maps: relative_risk", "test methods: integrated", "comparisons: robust"} <= registered()
    assert suite.without_a_row() == []


def test_an_entry_without_a_row_is_found(monkeypatch):
    monkeypatch.setattr(suite, "registered", lambda: registered() | {"summaries: new"})
    assert suite.without_a_row() == ["summaries: new"]


def test_a_rate_fails_if_it_is_high_in_silence_or_warns_of_nothing():
    assert suite.faults_of([Rate("row", "ties", 400, 0.08, 0.08), Rate("row", "ties", 400, 0.9, 0.02, 0.9)]) == []
    assert len(suite.faults_of([Rate("row", "ties", 400, 0.09, 0.09), Rate("row", "none", 400, 0, 0, 0.1)])) == 2


@pytest.mark.parametrize("part", ["tests", "estimators", "comparisons"])
def test_the_levels_hold(part):
    rates = suite.measure(part, quick=True)
    assert len(rates) >= 25 and suite.faults_of(rates) == []
