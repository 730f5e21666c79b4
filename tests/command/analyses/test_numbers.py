"""Numbers that once misled. The first line of each study in cases/numbers gives its right result."""
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from helpers import DATA, FIXTURES, csv_rows, run_study, stipple, write

CASES = FIXTURES / "cases" / "numbers"
SQUARE = "window: {rectangle: [0, 1, 0, 1]}\n"


class Case:
    def __init__(self, name, *changes, status=0):
        study = CASES / (name + ".yaml" if (CASES / (name + ".yaml")).exists() else name + "/study.yaml")
        options = [word for change in changes for word in ("--set", change)]
        self.said = stipple("run", study, "-o", "out", *options, status=status)
        self.analyses = h5py.File("out/results.h5").get("analyses")

    def warned(self, text):
        """The names of the analyses that have this in a warning."""
        return [line.split(": ")[1] for line in self.said.stderr.splitlines()
                if line.startswith("warning") and text in line]

    def rates(self):
        return {row["analysis"]: float(row["rejection_rate"]) for row in csv_rows("table", "out", "--format", "csv")}

    def fits(self):
        return {(row["analysis"], row["parameter"]): row for row in csv_rows("table", "out", "--format", "csv")}


def most_at_the_level(count):
    return 0.05 + 3 * (0.05 * 0.95 / count)**0.5


def test_a_torus_shift_moves_a_list_of_types_as_one():
    rates = Case("torus-shift-list", "analyses.dot={test: G, from: Tumour, against: torus_shift, simulations: 39, "
                                     "r: {max: 0.1, count: 11}}").rates()
    assert len(rates) == 4 and all(0.01 < rate < most_at_the_level(200) for rate in rates.values())


def test_a_summary_that_its_null_leaves_alone_gets_no_p_value():
    case = Case("unmoved-pair", "analyses.both={test: L, from: [A, B], to: [A, B], against: random_labelling}",
                "analyses.empty={test: F, to: B, against: torus_shift}",
                "analyses.cross={test: L, from: A, to: B, against: fit_of_A, simulations: 19}",
                "analyses.I={test: I, against: random_labelling, simulations: 19}")
    unmoved = ["other_fit", "shifted", "no_types", "both", "empty"]
    assert case.warned("leaves this summary as it is") == unmoved
    for name in unmoved:
        assert np.isnan(case.analyses[name]["p_value"]).all() and case.analyses[name]["status"][0, 0] == 3
    assert case.analyses["cross/p_value"][0, 0] > 0 and case.analyses["I/p_value"][0, 0] > 0


def test_a_kernel_that_misses_a_hill_is_named():
    case = Case("inhomogeneous-default-bandwidth", "replicates=20",
                "analyses.narrow={summary: K, intensity: {bandwidth: 0.05}, weighting: global, r: [0.1]}")
    assert case.warned("in 20 of 20 replicates the kernel estimate is too smooth") == ["default", "K", "K_global"]
    assert "narrow" not in case.warned("too smooth")
    assert case.analyses["narrow/mean"][0, 0] == pytest.approx(np.pi / 100, rel=0.15)


def test_tight_clusters_are_not_taken_for_a_missed_trend():
    results = run_study(SQUARE + "replicates: 40\nsimulate: {model: {name: thomas, kappa: 100, mu: 3, scale: 0.015}}\n"
                        "analyses: {t: {test: L, intensity: {bandwidth: cvl}, against: inhomogeneous, simulations: 39,"
                        " r: {max: 0.1, count: 11}}}")
    assert (results["analyses/t/p_value"][0] <= 0.05).mean() > 0.7 and results["analyses/t/misfit"][0].mean() < 0.1


def test_the_global_and_quadrat_tests_keep_their_level_on_a_flat_intensity():
    case = Case("inhomogeneous-global")
    assert all(0 < rate < most_at_the_level(100) for rate in case.rates().values())
    assert case.warned("") == []


def test_a_duplicate_that_decides_a_test_is_named():
    case = Case("one-coincident-pair")
    assert case.analyses["with_zero/p_value"][0, 0] <= 0.05 and case.warned("a rejection rests on") == ["with_zero"]


@pytest.mark.parametrize("pixel, origin", [(5, 0), (3.25, 4e6)])
def test_pixels_that_decide_a_test_are_named_and_real_clusters_are_not(pixel, origin):
    rng = np.random.default_rng(1)
    uniform = rng.uniform(0, 100 * pixel, (600, 2))
    clustered = (uniform[:30].repeat(20, axis=0) + rng.normal(0, 3 * pixel, (600, 2))) % (100 * pixel)
    points = pd.DataFrame((np.floor(np.vstack([uniform, clustered]) / pixel) + 0.5) * pixel + origin).round(2)
    points.set_axis(["x", "y"], axis=1).assign(image=np.repeat([0, 1], 600)).to_csv("points.csv", index=False)
    test = run_study(f"window: {{rectangle: {[origin, origin + 100 * pixel] * 2}}}\n"
                     f"data: {{file: points.csv, by: image}}\n"
                     f"analyses: {{t: {{test: L, r: {{max: {10 * pixel}, count: 41}}}}}}")["analyses/t"]
    assert (test["p_value"][0] <= 0.05).all() and test["caution"][0].tolist() == [1, 0]


def test_a_two_sided_test_says_when_it_cannot_reject():
    case = Case("two-sided-zero-power", "replicates=5", "analyses.zero={test: L, r: [0, 0.07], simulations: 19}",
                "analyses.curve={test: L, r: [0.05, 0.07, 0.1], simulations: 19}")
    assert case.warned("too few to reach") == ["ce19", "L19", "ce99", "zero"] and case.rates()["ce39"] == 1


def test_a_truth_follows_the_trends_origin():
    fits = Case("truth-and-trend-origin").fits()
    assert [float(fits["centred", name]["truth"]) for name in ("intensity", "trend[x]", "trend[xx]")] == pytest.approx(
        [100 * np.exp(0.75), 2, 1])
    assert all(abs(float(row["coverage"]) - 0.95) < 0.025 for row in fits.values())


def test_a_missing_term_leaves_no_truth_and_an_absent_one_is_zero():
    case = Case("truth-by-name")
    assert np.isnan(case.analyses["flat/truth"]).all() and case.analyses["both/truth"][0].tolist() == [100, 2, 0]


def test_a_beta_that_was_never_used_is_no_truth():
    np.testing.assert_array_equal(Case("truth-of-unused-beta", "replicates=2").analyses["pl/truth"][0], [np.nan, 0.5])


STRAUSS = "name: strauss, beta: 100, gamma: 0.5, r: 0.05"
THOMAS = "name: thomas, kappa: 20, mu: 5, scale: 0.02"
PAIRS = "types: [A, B], beta: [60, 40], gamma: [[0.5, 0.7], [0.7, 0.9]], r: [[0.03, 0.04], [0.04, 0.05]]"
NONE = None


@pytest.mark.parametrize("simulated, fit, truth", [
    (STRAUSS, "mpl, model: {name: strauss, r: 0.0501}", NONE),
    (STRAUSS, "mpl, model: {name: strauss, r: 0.05, hard_core: 0.001}", NONE),
    (STRAUSS, "mpl, model: {name: strauss, r: 0.05, beta: 90}", NONE),
    (STRAUSS, "mpl, model: {name: strauss, r: 0.05, beta: 100}", [0.5]),
    (STRAUSS, "mpl, model: {name: strauss, r: 0.05, trend: [x]}", [100, 0, 0.5]),
    (STRAUSS, "mpl, model: {name: strauss, hard_core: estimate}, profile: {r: [0.04, 0.06]}", [100, 0.5, 0.05, 0]),
    (STRAUSS, "mpl, model: {name: step_potential, r: [0.02, 0.05, 0.08]}", [100, 0.5, 0.5, 1]),
    (STRAUSS, "mpl, model: {name: saturation, r: 0.05, c: 2}", NONE),
    (STRAUSS, "mpl, model: poisson", NONE),
    (STRAUSS + ", hard_core: 0.01", "mpl, model: {name: strauss, r: 0.05}", NONE),
    (STRAUSS + ", trend: {x: 1}", "mpl, model: {name: strauss, r: 0.05}", NONE),
    ("name: hard_core, beta: 100, r: 0.05", "mpl, model: {name: strauss, r: 0.05}", [100, 0]),
    ("name: saturation, beta: 50, gamma: 1.2, r: 0.05, c: 3", "mpl, model: {name: saturation, r: 0.05, c: 4}", NONE),
    ("name: saturation, beta: 50, gamma: 1.2, r: 0.05, c: 2",
     "mpl, model: {name: full_neighbourhood, r: 0.05, statistic: [0, 1, 2]}", [50, 1.2]),
    ("name: area_interaction, beta: 50, eta: 2, r: 0.03", "mpl, model: {name: area_interaction, r: 0.04}", NONE),
    ("name: poisson, intensity: 100", "mpl, model: {name: strauss, r: 0.05}", [100, 1]),
    ("name: poisson, intensity: 100, trend: {xx: 1}", "mpl, model: {name: poisson, trend: [xx], trend_origin: [1, 0]}",
     NONE),
    ("name: poisson, intensity: 100, trend: {xy: 2}", "mpl, model: {name: poisson, trend: [x, y, xy], "
     "trend_origin: [0.5, 0.25]}", [100 * np.exp(0.25), 0.5, 1, 2]),
    ("name: poisson, intensity: {A: 30, B: 70}", "mpl, type: B, model: poisson", [70]),
    ("name: poisson, intensity: {A: 30, B: 70}", "mpl, model: {name: strauss, r: 0.05}", [100, 1]),
    ("name: poisson, intensity: {A: 30, B: 70}, trend: {x: 1}", "mpl, model: {name: poisson, trend: ['x*type']}",
     [30, 70, 1, 1]),
    ("name: poisson, intensity: {A: 30, B: 70}, trend: {x: {A: 1, B: 2}}", "mpl, model: {name: poisson, trend: [x]}",
     NONE),
    ("name: poisson, intensity: 100, trend: {'soil=1': 0.5}", "mpl, model: {name: poisson, trend: [soil]}",
     [100 * np.exp(0.5), -0.5, -0.5]),
    ("name: poisson, intensity: 100, offset: x", "mpl, model: {name: poisson, trend: [x]}", [100, 1]),
    ("name: poisson, intensity: 100", "mpl, model: {name: poisson, offset: x}", NONE),
    ("name: multitype_strauss, " + PAIRS, "mpl, model: {name: multitype_strauss, types: [B, A], "
     "r: [[0.05, 0.04], [0.04, 0.03]]}", [40, 60, 0.9, 0.7, 0.5]),
    ("name: multitype_strauss, " + PAIRS, "mpl, model: {name: multitype_strauss, r: 0.04}", NONE),
    ("name: multitype_strauss, " + PAIRS, "mpl, type: A, model: {name: strauss, r: 0.03}", NONE),
    ("name: hierarchical_strauss, " + PAIRS, "mpl, type: A, model: {name: strauss, r: 0.03}", [60, 0.5]),
    (THOMAS, "minimum_contrast, model: thomas", [20, 5, 0.02]),
    (THOMAS, "minimum_contrast, model: matern_cluster", NONE),
    (THOMAS, "minimum_contrast, model: {name: thomas, kappa: 10}", NONE),
    (THOMAS + ", trend: {x: 1}", "minimum_contrast, model: thomas", NONE),
    (THOMAS + ", trend: {x: 1}", "minimum_contrast, model: {name: thomas, trend: [x], trend_origin: [1, 0]}",
     [20, 5 * np.e, 0.02, 1, 100 * np.e]),
    (THOMAS + ", trend: {x: 1}", "mpl, model: {name: poisson, trend: [x, y]}", [100, 1, 0]),
    ("name: lgcp, intensity: 100, variance: 1, scale: 0.05", "minimum_contrast, model: {name: lgcp, "
     "covariance: gaussian}", NONE),
    ("name: lgcp, intensity: 100, variance: 1, scale: 0.05", "minimum_contrast, model: {name: lgcp, "
     "covariance: exponential}", [100, 1, 0.05]),
])
def test_a_truth_belongs_to_a_fit_just_if_its_family_holds_the_simulated_model(simulated, fit, truth):
    write("soil.asc", "ncols 3\nnrows 3\nxllcorner 0\nyllcorner 0\ncellsize 0.34\n" + "1 2 3\n" * 3)
    stored = run_study(SQUARE + "covariates: {soil: {file: soil.asc, categories: true}}\n"
                       f"simulate: {{model: {{{simulated}}}}}\nanalyses: {{f: {{fit: {fit}, std_error: none}}}}")
    stored = stored["analyses/f/truth"][0]
    assert np.isnan(stored).all() if truth is None else stored == pytest.approx(truth, rel=1e-11)


def test_a_fit_without_an_interval_does_not_cover():
    row = Case("coverage-without-zeros").fits()["pl", "gamma"]
    assert float(row["coverage"]) == pytest.approx(0.74, abs=0.01) and row["intervals"] == "396"


def test_an_rmse_that_rests_on_the_limit_of_a_search_has_the_median_beside_it():
    case = Case("rmse-of-the-search-limit")
    assert float(case.fits()["K", "scale"]["median"]) == np.median(case.analyses["K/estimate"][0, :, 2])
    assert re.search(r"RMSE of scale rest on the 3 of 200 fits .* median is 5\.9.* RMSE is 3\.", case.said.stdout)
    assert "rest on the 3 of 200" in stipple("table", "out", "--compact").stdout


def test_errors_from_one_chain_allow_for_its_memory():
    case = Case("one-chain-errors")
    assert 0.006 < float(case.fits()["pl", "gamma"]["bias_se"]) < 0.015 and "one thinned chain" in case.said.stdout


def test_perfect_draws_that_survive_a_cap_are_not_called_exact():
    case = Case("perfect-survivors", "replicates=200", status=1)
    assert case.warned("are not exact draws") == ["scenario 1 (steps = 600)"]
    assert "are not exact draws" in stipple("table", "out").stderr


def test_free_edges_are_named_where_the_patterns_go_on_beyond_the_window():
    case = Case("free-edges-after-margin", "replicates=2",
                "analyses.meant={fit: mcml, model: {name: strauss, r: 0.05}, edge: free}")
    assert case.warned("`edge: free` by default") == ["default"]


def test_a_matrix_follows_the_order_of_the_fits_types():
    analyses = Case("matrix-order").analyses
    for name in ("parameter", "estimate", "truth"):
        assert analyses["listed"][name][()].tolist() == analyses["explicit"][name][()].tolist()


def test_a_difference_shares_its_bandwidth_or_says_that_it_cannot():
    case = Case("minus-bandwidth", "analyses.open={summary: pcf, from: A, to: B, minus: {summary: pcf}, r: [0.01]}")
    np.testing.assert_array_equal(case.analyses["inherited/value"], case.analyses["repeated/value"])
    assert (abs(case.analyses["inherited/mean"][0]) < 4 * case.analyses["inherited/sd"][0] / 200**0.5).all()
    assert case.warned("give one `bandwidth`") == ["open"]


def test_minimum_contrast_gives_spatstats_estimates_by_default():
    results = run_study(f"window: {{rectangle: [0, 1, -1, 0]}}\ndata: {{file: {DATA}/redwood.csv}}\nanalyses:\n"
                        "  thomas: {fit: minimum_contrast, model: thomas}\n"
                        "  lgcp: {fit: minimum_contrast, model: lgcp, r: {max: 0.25}}")
    assert results["analyses/thomas/estimate"][0, 0, 2] == pytest.approx(0.0471, abs=1e-4)
    assert results["analyses/lgcp/estimate"][0, 0, 1] == pytest.approx(1.048, abs=2e-3)


def test_distances_that_are_too_coarse_for_the_clusters_are_named():
    said = stipple("run", write("study.yaml", "window: {rectangle: [0, 1, -1, 0]}\n"
                                f"data: {{file: {DATA}/redwood.csv}}\n"
                   "analyses: {f: {fit: minimum_contrast, model: thomas, r: {max: 0.25, count: 6}}}"), "-o", "out")
    assert "within two steps of `r`" in said.stderr


def test_a_field_with_a_tiny_scale_is_drawn():
    Case("lgcp-small-scale")
    assert (h5py.File("out/results.h5")["patterns/count"][()] > 100).all()


def test_a_plot_without_the_reference_category_keeps_its_other_estimates():
    case = Case("reference-category-absent", "analyses.slopes={fit: mpl, model: {name: poisson, trend: [x, elev, soil, "
                "'soil*elev']}}", "analyses.c={fit: minimum_contrast, model: {name: thomas, trend: [elev, soil]}}",
                "analyses.ml={fit: mcml, model: {name: poisson, trend: [elev, soil]}}")
    assert case.analyses["f/estimate"][0, :, 1] == pytest.approx([0.4980, 0.5274, 0.5051], abs=1e-4)
    assert case.analyses["ml/estimate"][0, :, 1] == pytest.approx([0.4980, 0.5274, 0.5051], abs=0.02)
    defined = {name: group["parameter"].asstr()[()][np.isfinite(group["estimate"][0, 1])].tolist()
               for name, group in case.analyses.items()}
    assert defined == {"f": ["trend[elev]"], "ml": ["trend[elev]"], "slopes": ["trend[x]"],
                       "c": ["kappa", "scale", "trend[elev]"]}
    assert set(case.warned("is measured has no points")) == set(defined)


def test_a_reference_category_without_points_is_left_out_of_the_integral():
    """In the other category alone, the same points give the same slope."""
    rng = np.random.default_rng(2)
    pd.DataFrame({"x": rng.uniform(1, 2, 80), "y": rng.beta(2, 1, 80)}).to_csv("points.csv", index=False)
    write("soil.asc", "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n")
    whole, half = (run_study(f"window: {{rectangle: [{left}, 2, 0, 1]}}\ndata: {{file: points.csv}}\n"
                             "covariates: {soil: {file: soil.asc, categories: true}}\n"
                             f"analyses: {{f: {{fit: mpl, model: {{name: poisson, trend: {trend}}}}}}}",
                             folder=f"out{left}")["analyses/f"]
                   for left, trend in [(0, "[x, y, soil]"), (1, "[x, y]")])
    for name in ("estimate", "std_error"):
        assert whole[name][0, 0, 1:3] == pytest.approx(half[name][0, 0, 1:3], rel=1e-3)


def test_a_relative_risk_has_a_value_at_its_hot_spot():
    Case("risk-blank-at-hot-spot")
    pixels = pd.DataFrame(csv_rows("export", "out", "--what", "maps")).replace("NA", "nan")
    x, y, value = (pixels[name].astype(float).to_numpy() for name in ("x", "y", "value"))
    points = pd.read_csv(CASES / "risk-blank-at-hot-spot/points.csv")
    cases, controls = (np.exp(-((x[:, None] - own["x"].to_numpy())**2 + (y[:, None] - own["y"].to_numpy())**2) / 1250)
                       .sum(axis=1) for _, own in points.groupby("type"))
    near = cases > 1e-3
    np.testing.assert_allclose(value[near][controls[near] > 0], (cases / controls)[near], rtol=2e-3)
    assert 1e5 < value[np.argmin(np.hypot(x - 750, y - 700))] < 1e6 and np.isnan(value[cases + controls < 1e-4]).all()


def test_latex_sets_stipples_own_labels():
    Case("latex-own-label", "analyses.K={summary: K_ratio, r: [0.1]}")
    latex = stipple("table", "out", "--format", "latex").stdout
    assert r"X$^2$ of 5 $\times$ 5" in latex and r"K/$\pi$r$^2$" in latex and "U+" not in latex


def test_unequal_numbers_of_images_are_named():
    case = Case("compare-unequal-images")
    assert case.warned("images for each subject: 1 in") == ["rank", "welch"]


@pytest.fixture
def cores():
    shutil.copytree(CASES / "quoted_numbers", ".", dirs_exist_ok=True)
    return "window: {rectangle: [0, 100, 0, 100]}\n"


def test_names_that_are_one_number_are_two_scenarios(cores):
    for k, sweep in enumerate([Path("study.yaml").read_text(), *(
            cores + f"sweep: {{core: {values}}}\ndata: {{file: cells.csv, filter: {{core: $core}}}}"
            for values in ("['1_12', '11_2']", "[1_12, 11_2]"))]):
        results = run_study(sweep, folder=f"out{k}")
        assert results["patterns/count"][:, 0].tolist() == [10, 30]
        assert results["scenarios/core"].asstr()[()].tolist() == ["1_12", "11_2"]


@pytest.mark.parametrize("first, second", [("1_12", "11_2"), ("1.1", "1.10"), ("9007199254740992", "9007199254740993")])
def test_a_name_that_is_the_same_number_is_a_change(cores, first, second):
    write("cells.csv", Path("cells.csv").read_text().replace("1_12", first).replace("11_2", second))
    study = cores + ("data: {file: cells.csv, type: core}\nsweep: {a: [%s]}\n"
                     "analyses: {L: {summary: L, from: $a, to: $a, r: [10, 20]}}")
    run_study(study % first).close()
    stipple("run", write("study.yaml", study % second), "-o", "out", status=2)
    both = run_study(study % f"{first}, {second}")
    assert both["analyses/L/value"][:, 0] == pytest.approx(np.array([[0, 18.13], [6.049, 19.77]]), abs=0.01)
    assert [row["a"] for row in csv_rows("export", "out", "--what", "curves")] == [first] * 2 + [second] * 2


def test_a_resume_refuses_a_quoted_name_that_is_the_same_number():
    Case("quoted_numbers_resume")
    refusal = stipple("run", CASES / "quoted_numbers_resume/study.yaml", "-o", "out", "--set", 'analyses.L.from="11_2"',
                      "--set", 'analyses.L.to="11_2"', status=2)
    assert "has changed from 1_12 to 11_2" in refusal.stderr


def test_a_distance_to_a_type_that_is_the_same_number_is_a_change(cores):
    write("cells.csv", Path("cells.csv").read_text() + "".join(f"{k},{7 * k % 100},z\n" for k in range(50)))
    study = cores + ("data: {file: cells.csv, type: core}\ncovariates: {d: {distance_to: {type: %s}}}\n"
                     "analyses: {f: {fit: mpl, type: z, model: {name: poisson, trend: [d]}}}")
    run_study(study % "1_12").close()
    assert "--redo f" in stipple("run", write("study.yaml", study % "11_2"), "-o", "out", status=2).stderr


def test_another_spelling_of_a_number_is_no_change():
    study = SQUARE + "simulate: {model: binomial, points: %s}\nanalyses: {t: {test: L, simulations: %s, r: [%s]}}"
    run_study(study % (20, "1_000", "0.10")).close()
    assert "nothing is left" in stipple("run", write("study.yaml", study % ("2e1", 1000, 0.1)), "-o", "out").stderr


def test_renamed_patterns_take_their_new_names(cores):
    study = cores + "data: {file: cells.csv, by: core}\nanalyses: {L: {summary: L, r: [10]}}"
    run_study(study).close()
    write("cells.csv", Path("cells.csv").read_text().replace("1_12", "left").replace("11_2", "right"))
    assert "nothing is left" in stipple("run", "study.yaml", "-o", "out").stderr
    assert [row["pattern"] for row in csv_rows("export", "out", "--what", "curves")] == ["left", "right"]


@pytest.mark.parametrize("window", ["{rectangle: [0, 90, 0, 100]}", "{around: outline, radius: 30}"])
def test_each_point_has_its_row_in_the_file(window):
    rng = np.random.default_rng(3)
    cells = pd.DataFrame({"x": rng.uniform(0, 100, 400), "y": rng.uniform(0, 100, 400), "ok": rng.integers(0, 4, 400),
                          "image": rng.choice(["b", "a"], 400)})
    cells.loc[5, "x"] = np.nan
    study = (f"window: {window}\nsweep: {{r: [3, 5]}}\nstore: {{patterns: false}}\n"
             "data: {file: cells.csv, by: image, filter: {ok: {min: 1}}, drop: [missing, outside]}\n"
             "analyses: {n: {local: neighbours, r: $r}}")
    for table in (cells, pd.concat([cells.head(3).assign(ok=0), cells], ignore_index=True)):
        write("cells.csv", "# a comment\n" + table.to_csv(index=False))
        run_study(study).close()
        rows = csv_rows("export", "out", "--what", "points")
        joined = table.iloc[[int(row["row"]) - 1 for row in rows]]
        assert len(rows) > 400 and joined["x"].tolist() == [float(row["x"]) for row in rows]
        assert joined["image"].tolist() == [row["pattern"] for row in rows]


def test_a_report_removes_its_stale_figures_and_no_other_file():
    rng = np.random.default_rng(4)
    pd.DataFrame({"image": np.arange(2400) // 200, "x": rng.uniform(0, 200, 2400), "y": rng.uniform(0, 200, 2400),
                  "type": np.arange(2400) % 5}).to_csv("cells.csv", index=False)
    seen = []
    for run in (1, 6):
        pd.DataFrame({"image": range(12), "g": np.arange(12) // run % 2}).to_csv("images.csv", index=False)
        run_study("window: {rectangle: [0, 200, 0, 200]}\ndata: {file: cells.csv, by: image, samples: {file: "
                  "images.csv}}\n"
                  "analyses: {L: {summary: L, pairs: all, r: [10, 20]}, C: {compare: L, group: g}}").close()
        stipple("report", "out")
        seen.append({path.name for path in Path("out/figures").iterdir()})
        shutil.copy("out/figures/pattern-0-0.svg", "out/figures/mine.svg")
    stipple("report", "out", "-o", "fresh")
    assert seen[0] - seen[1] and seen[1] == {path.name for path in Path("fresh/figures").iterdir()} | {"mine.svg"}
