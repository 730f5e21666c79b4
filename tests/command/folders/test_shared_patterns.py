"""A sweep that changes only the analyses stores its patterns once."""
from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import assert_same_bits, csv_rows, run_study, stipple, write
from running import computed, parts, run, status

ANALYSES = """
analyses:
  K: {summary: K, from: $a, r: [0.1, 0.2]}
  t: {test: L, from: $a, simulations: 19, r: [0.1, 0.2]}
"""


def simulated(sampler, sweep="{a: [A, B, C], gamma: [0.3, 0.8]}"):
    return f"""
window: {{rectangle: [0, 1, 0, 1]}}
replicates: 5
sweep: {sweep}
simulate:
  model: {{name: multitype_strauss, beta: {{A: 20, B: 20, C: 20}}, gamma: $gamma, r: 0.05}}
  sampler: {sampler}
""" + ANALYSES


def stored_patterns(folder="out"):
    """The number of records of patterns in the parts."""
    keys = np.concatenate([h5py.File(part)["keys"][()].reshape(-1, 5) for part in parts(folder)])
    return int(((keys[:, 1] == 0) & (keys[:, 2] == 1)).sum())


def test_a_table_of_cells_is_stored_once_for_all_pairs_of_types():
    random = np.random.default_rng(1)
    types = [f"t{k}" for k in range(8)]
    rows = [f"{i % 4},{random.random()},{random.random()},{random.choice(types)}" for i in range(40_000)]
    write("cells.csv", "image,x,y,type\n" + "\n".join(rows))
    results = run_study(f"window: {{rectangle: [0, 1, 0, 1]}}\nsweep: {{a: {types}, b: {types}}}\n"
                        "data: {file: cells.csv, by: image}\nanalyses: {K: {summary: K, from: $a, to: $b, r: [0.01]}}")
    assert results["patterns/x"].shape == (40_000,)
    assert Path("out/results.h5").stat().st_size < 3e6
    assert (results["patterns/offset"][()] == [0, 10_000, 20_000, 30_000]).all()
    last = csv_rows("export", "out", "--what", "patterns", "--scenario", 63, "--replicate", 3)
    assert [row["x"] for row in last] == [row.split(",")[1] for row in rows[3::4]]
    assert float(stipple("check", "study.yaml").stdout.split("estimated size: ")[1].split()[0]) < 3


@pytest.mark.parametrize("sampler", ["{steps: 2000}", "{burn_in: 2000, thin: 500}"])
def test_shards_store_a_shared_pattern_once_and_every_scenario_gets_its_own_results(sampler):
    write("study.yaml", simulated(sampler))
    for shard in (3, 2, 1):  # the scenarios that borrow come first
        run("--shard", f"{shard}/4")
    before = stored_patterns()
    stipple("table", "out")
    stipple("run", "study.yaml", "-o", "first", "--shard", "0/4")
    assert before + stored_patterns("first") == 2 * 5
    stipple("merge", "out")
    run("--shard", "0/4")
    assert status()["state"] == "complete"
    stipple("run", "study.yaml", "-o", "whole")
    assert_same_bits("out", "whole")
    shared = h5py.File("out/results.h5")
    assert len(shared["patterns/x"]) == shared["patterns/count"][:2].sum()
    alone = run_study(simulated(sampler, "{a: [C], gamma: [0.8]}"), folder="alone")
    for path in ("analyses/K/value", "analyses/t/upper", "patterns/statistic"):
        np.testing.assert_array_equal(shared[path][5], alone[path][0])
    np.testing.assert_array_equal(shared["patterns/x"][shared["patterns/offset"][5, 0]:], alone["patterns/x"])


def test_a_new_first_scenario_takes_over_the_stored_patterns():
    write("study.yaml", simulated("{steps: 2000}", "{a: [B], gamma: [0.3]}"))
    run()
    write("study.yaml", simulated("{steps: 2000}", "{a: [A, B], gamma: [0.3]}"))
    assert computed(run("--shard", "0/2")) == 3 and stored_patterns() == 0
    run()
    stipple("run", "study.yaml", "-o", "whole")
    assert_same_bits("out", "whole")


def test_one_replicate_of_a_borrowing_scenario_can_be_run_alone():
    write("study.yaml", simulated("{steps: 2000}"))
    run("--only", "4:2")
    assert status()["done"] == 1
    assert len(csv_rows("export", "out", "--what", "patterns", "--scenario", 4)) > 20


def test_a_shared_pattern_that_fails_is_a_failure_of_every_scenario():
    write("study.yaml", "window: {rectangle: [0, 1, 0, 1]}\nsweep: {c: [none, border]}\n"
          "simulate: {model: {name: strauss, beta: 400, gamma: 0.5, r: 0.05}, sampler: {name: perfect, steps: 500}}\n"
          "analyses: {K: {summary: K, correction: $c}}")
    run(status=1)
    assert (status()["failed"], status()["left"]) == (2, 0)
