import os
import pty
import subprocess

import h5py
import numpy as np
import pytest
import xarray
from helpers import DATA, assert_same_bits, command, csv_rows, run_study, stipple, write


def pair_distances(x, y):
    return np.hypot(x[:, None] - x, y[:, None] - y)[np.triu_indices(len(x), 1)]


MIXED = """
seed: 5
window: {rectangle: [0, 1, 0, 0.8], torus: $torus}
replicates: 4
sweep:
  torus: [true, false]
  model:
    - {name: strauss, gamma: 0.3, r: 0.07}
    - {name: saturation, log_gamma: 0.4, r: 0.08, c: 5}
    - {name: bipattern, log_gamma: -0.3, r: 0.08, c: 5}
    - {name: random_cluster, log_gamma: 1, r: 0.05}
simulate: {model: $model, points: 70, sampler: {steps: 20000}}
analyses:
  L: {summary: L, r: {max: 0.25, count: 26}}
  J: {summary: J, r: [0.02, 0.05]}
  pl: {fit: mpl, model: {name: saturation, r: 0.08, c: 3}}
  ml: {fit: mcml, model: {name: strauss, r: 0.05}, points: fixed, tolerance: 0.2}
  gof: {test: K, against: ml, simulations: 19, r: [0.05, 0.1], sampler: {steps: 2000}}
"""
SQUARE = "window: {rectangle: [0, 1, 0, 1]}\n"
TORUS = "window: {rectangle: [0, 1, 0, 1], torus: true}\n"


def test_results_have_the_same_bits_for_any_threads_ranks_and_vector_target():
    study = write("study.yaml", MIXED)
    stipple("run", study, "-o", "one", "-j", 1)
    stipple("run", study, "-o", "three", "-j", 3)
    stipple("run", study, "-o", "ranks", ranks=4)
    for target in ("scalar", "neon", "avx2", "avx512"):
        stipple("run", study, "-o", target, env={"STIPPLE_SIMD": target})
    for folder in ("three", "ranks", "scalar", "neon", "avx2", "avx512"):
        assert_same_bits("one", folder)


def test_a_reordered_sweep_reorders_the_same_bits():
    first = run_study(MIXED, folder="first")
    second = run_study(MIXED.replace("[true, false]", "[false, true]"), folder="second")
    for path in ("analyses/L/value", "analyses/ml/estimate", "analyses/gof/upper", "patterns/statistic"):
        assert first[path][()].tobytes() == np.roll(second[path][()], 4, axis=0).tobytes()
    assert first["patterns/x"][()].tobytes() == np.roll(second["patterns/x"][()], 4 * 4 * 70).tobytes()


def test_one_data_sets_simulations_have_the_same_bits_however_they_are_split():
    study = write("study.yaml", SQUARE + f"data: {{file: '{DATA / 'hamster.csv'}'}}\n"
                  "analyses: {t: {test: I, against: torus_shift, simulations: 99, r: {max: 0.04, count: 9}}}")
    stipple("run", study, "-o", "one", "-j", 1)
    stipple("run", study, "-o", "ranks", ranks=3)
    assert_same_bits("one", "ranks")
    # With many replicates a test is one job, and with few it is many.
    simulated = SQUARE + "simulate: {model: binomial, points: 30}\nanalyses: {t: {test: L, simulations: 39}}\n"
    few, many = (run_study(simulated + f"replicates: {count}", folder=f"n{count}") for count in (2, 200))
    assert few["analyses/t/upper"][0].tobytes() == many["analyses/t/upper"][0, :2].tobytes()


def test_results_open_with_named_dimensions_and_hold_the_statistics_of_their_values():
    results = run_study(MIXED)
    assert (results.attrs["format_version"], results.attrs["seed"], results.attrs["complete"]) == (1, 5, 1)
    assert [axis[0].name for axis in results["analyses/L/value"].dims] == ["/scenario", "/replicate", "/analyses/L/r"]
    groups = {name: xarray.open_dataset("out/results.h5", group=name, engine="h5netcdf") for name in
              ("/", "scenarios", "patterns", "windows", "failures", "analyses/L", "analyses/ml", "analyses/gof")}
    curves = groups["analyses/L"]
    assert curves["value"].dims == groups["analyses/gof"]["observed"].dims == ("scenario", "replicate", "r")
    assert groups["analyses/ml"]["estimate"].sel(parameter="gamma").dims == ("scenario", "replicate")
    assert groups["patterns"]["x"].dims == ("point",)
    np.testing.assert_allclose(curves["mean"], curves["value"].mean("replicate"), rtol=1e-12)
    np.testing.assert_allclose(curves["sd"], curves["value"].std("replicate", ddof=1), rtol=1e-9, atol=1e-15)
    np.testing.assert_allclose(curves["upper"], np.quantile(curves["value"], 0.975, axis=1), rtol=1e-12)


def test_saturation_agrees_with_an_independent_program():
    """By strength: the mean and sd of the statistic, and of L*(0.08), over 1000 patterns of 20,000 steps."""
    reference = {0.2: (279.97, 22.01, 0.01749, 0.00484), 0.3: (328.33, 21.44, 0.02714, 0.00479),
                 0.4: (371.22, 19.61, 0.03588, 0.00455), 0.7: (449.49, 12.32, 0.05217, 0.00400),
                 1: (478.41, 7.21, 0.05894, 0.00367), 2: (496.42, 2.20, 0.06408, 0.00352)}
    results = run_study(TORUS + f"""replicates: 1000
sweep: {{strength: {list(reference)}}}
simulate: {{model: {{name: saturation, log_gamma: $strength, r: 0.08, c: 5}}, points: 100, sampler: {{steps: 20000}}}}
analyses: {{L: {{summary: L_star, r: [0.08]}}}}""")
    for s, (statistic, statistic_sd, l_star, l_star_sd) in enumerate(reference.values()):
        mean = results["patterns/statistic"][s, :, 1].mean()
        assert mean == pytest.approx(statistic, abs=4 * statistic_sd / 500**0.5)
        assert results["analyses/L/mean"][s, 0] == pytest.approx(l_star, abs=4 * l_star_sd / 500**0.5)


@pytest.mark.parametrize("model, steps, warns", [
    ("{name: saturation, log_gamma: 2, r: 0.08, c: 5}", 1000, True),
    ("{name: saturation, log_gamma: 0.2, r: 0.08, c: 5}", 20000, False)])
def test_chains_short_of_equilibrium_are_warned_of_wherever_they_run(model, steps, warns):
    block = f"{{model: {model}, points: 100, sampler: {{steps: {steps}}}}}"
    studies = [f"replicates: 200\nsimulate: {block}",
               f"replicates: 200\nsimulate: {{model: {{name: superposition, components: {{A: {block}}}}}}}",
               f"simulate: {{model: binomial, points: 100}}\n"
               f"analyses: {{t: {{test: L, against: {model}, simulations: 199, sampler: {{steps: {steps}}}}}}}"]
    for i, study in enumerate(studies):
        said = stipple("run", write("study.yaml", TORUS + study), "-o", i).stderr
        assert ("not reached equilibrium" in said and "`steps`" in said) == warns


@pytest.mark.parametrize("how", ["points: 150", "sampler: {steps: 20000, move: 0.5, shift: 0.9}"])
def test_a_hard_core_holds_in_the_stored_doubles_far_from_the_origin(how):
    results = run_study("window: {rectangle: [4e6, 4000010, 3999990, 4e6]}\nreplicates: 200\n"
                        f"simulate: {{model: {{name: hard_core, beta: 20, r: 0.5}}, {how}}}")
    x, y = results["patterns/x"][()], results["patterns/y"][()]
    closest = min(pair_distances(x[first:first + count], y[first:first + count]).min()
                  for first, count in zip(results["patterns/offset"][0], results["patterns/count"][0]))
    assert 0.5 < closest < 0.5001


def test_perfect_samples_single_chains_and_margins_agree_with_long_chains():
    def counts(window, sampler):
        results = run_study(f"{window}replicates: 3000\nsimulate: {{model: {{name: strauss, beta: 60, gamma: 0.2, "
                            f"r: 0.1}}, sampler: {sampler}}}", folder=f"{len(window)}{len(sampler)}")
        return results["patterns/statistic"][0]

    def z(a, b):
        return np.abs(a.mean(axis=0) - b.mean(axis=0)) / np.sqrt((a.var(axis=0) + b.var(axis=0)) / 3000)

    chains = counts(SQUARE, "{steps: 5000}")
    assert z(chains, counts(SQUARE, "perfect")).max() < 4
    assert z(chains, counts(SQUARE, "{burn_in: 5000, thin: 1000}")).max() < 4
    stationary = counts(TORUS, "{steps: 5000}")
    assert z(stationary, counts(SQUARE, "{steps: 9000, margin: 0.2}"))[0] < 4 < z(stationary, chains)[0]


def test_lower_levels_are_drawn_given_the_observed_upper_one():
    results = run_study(f"""window: {{rectangle: [0, 240, 0, 250]}}
replicates: 3
simulate:
  model: {{name: hierarchical_strauss, types: [Messor, Cataglyphis], gamma: [[1, 0], [0, 1]], r: 15}}
  given: {{file: '{DATA / 'ants_plot.csv'}', filter: {{type: Messor}}}}
  points: {{Cataglyphis: 20}}""")
    x, kind = (results[f"patterns/{name}"][()].reshape(3, 65) for name in ("x", "type"))
    assert (kind == [0] * 45 + [1] * 20).all() and (x[:, 0] == 233.85).all() and len(set(x[:, 50])) == 3
    assert (results["patterns/statistic"][0, :, 3] == 0).all()


@pytest.mark.parametrize("lines, message", [
    ("simulate: {model: binomial, pionts: 9}", "study.yaml:2: unknown key `pionts`.\nDid you mean `points`?"),
    ("simulate: {model: {name: strauss, beta: 9, gamma: 1.4, r: 0.1}}", "strauss with gamma 1.4 has no density"),
    ("simulate: {model: {name: triplets, beta: 9, gamma: 2, r: 0.1}}", "has no density"),
    ("simulate: {model: {name: strauss, gamma: 0.4, r: 0.1}}", "needs `beta`"),
    ("simulate: {model: {name: hard_core, r: 0.2}, points: 100}", "cannot be packed"),
    ("simulate: {model: {name: hard_core, r: 0.1}, points: 112}", "cannot be packed"),
    ("simulate: {model: {name: saturation, gamma: 2, r: 0.3, c: 2}, points: 9}", "more than half of the torus"),
    ("simulate: {model: {name: saturation, beta: 9, gamma: 2, r: 0.1, c: 2}, sampler: perfect}", "pairwise model"),
    ("simulate: {model: binomial, points: $n}", "study.yaml:2: `$n` is not a variable"),
    ("simulate: {model: binomial, points: 9}\nanalyses: {K: {summary: K, r: [0.6]}}", "study.yaml:3: a circle"),
    ("simulate: {model: binomial, points: {A: 9}}\nanalyses: {K: {summary: K, to: a}}", "no type `a`"),
    ("data: {file: absent.csv}", "study.yaml:2: there is no file absent.csv"),
    (f"data: {{file: '{DATA / 'finpines.csv'}'}}", "finpines.csv:2: found 12"),
    (f"data: {{file: '{DATA / 'hamster.csv'}'}}\nanalyses: {{f: {{fit: mpl, model: {{name: hard_core, r: 0.02}}}}}}",
     "breaks the hard core of 0.02: points"),
    ("simulate: {model: binomial, points: {A: 9, B: 9}}\nanalyses: {t: {test: K, against: csrr}}", "mean `csr`"),
])
def test_a_bad_study_is_refused_before_any_work(lines, message):
    assert message in stipple("run", write("study.yaml", TORUS + lines), "-o", "out", status=2).stderr
    assert not os.path.exists("out")


def test_a_torus_shift_in_a_polygon_is_refused_once_under_mpi():
    study = write("study.yaml", "window: {polygon: [[0, 0], [1, 0], [0, 1]]}\nsimulate: {model: binomial, points: "
                  "{A: 9, B: 9}}\nanalyses: {t: {test: K, against: torus_shift}}")
    assert stipple("run", study, ranks=3, status=2).stderr.count("study.yaml:3: torus_shift needs a rectangular") == 1
    assert stipple("run", study, "--treads", 2, ranks=3, status=2).stderr.count("Did you mean `--threads`") >= 1


def test_set_check_list_help_and_init():
    write("study.yaml", stipple("init").stdout)
    assert "scenarios: 3" in stipple("check", "study.yaml").stdout
    stipple("run", "study.yaml", "-o", "out", "--set", "replicates=1e1", "--set", "sweep.gamma=[0.1]")
    assert h5py.File("out/results.h5")["analyses/L/value"].shape == (1, 10, 51)
    assert [row["table"] for row in csv_rows("table", "out", "--format", "csv")] == ["fits", "tests"]
    assert all(name in stipple("list").stdout for name in ("strauss_disc", "L_star", "mcml", "torus_shift"))
    assert "--shard" in stipple("run", "--help").stdout and "stipple 0." in stipple("--version").stdout
    write("own.yaml", stipple("init", DATA / "betacells.csv").stdout)
    assert "random_labelling" in stipple("run", "own.yaml").stdout


def test_progress_is_a_bar_on_a_terminal():
    study = write("study.yaml", TORUS + "replicates: 100000\nsimulate: {model: {name: hard_core, r: 0.05}, points: 99}")
    reader, terminal = pty.openpty()
    subprocess.run(command("run", study, "--time-limit", 2), stderr=terminal, timeout=100)
    shown = os.read(reader, 10000).decode()
    assert "\r[" in shown and "replicates/s" in shown and "left" in shown
