import csv

import numpy as np
import pytest
from helpers import DATA, FIXTURES, SHARED, run_study, stipple, write

ANTS = ("{polygon: [[235.5, -10.5], [401.5, 125], [401.5, 200], [300, 312.5], [207, 349.5], [184, 349.5], [14.5, 250], "
        "[0, 221], [-12.5, 150], [-12.5, 100], [150, -24.5]]}")
CASES = {
    "pines": ("finpines", "{rectangle: [-5, 5, -8, 2]}"),
    "holed_pines": ("finpines", "{rectangle: [-5, 5, -8, 2], holes: [[[-2, -4], [0.5, -2.5], [1, -5], [-1.5, -6]]]}"),
    "betacells": ("betacells", "{rectangle: [28.08, 778.08, 16.2, 1007.02]}"),
    "hamster": ("hamster", "{rectangle: [0, 1, 0, 1]}"),
    "ants": ("ants", ANTS),
    "ants_plot": ("ants_plot", "{rectangle: [0, 240, 0, 250]}"),
    "ants_field": ("ants_field", "{rectangle: [0, 290.3, 0, 166]}"),
}


def data_study(case, analyses):
    name, window = CASES[case]
    return f"window: {window}\ndata: {{file: '{DATA / name}.csv', drop: outside}}\nanalyses: {{{analyses}}}\n"


def allowance(case, analysis):
    """Relative. K is exact in both programs; spatstat finds the rest on pixels or bins."""
    if analysis.startswith("summary: K"):
        return 0.01 if "translation" in analysis and case in ("ants", "holed_pines") else 1e-6
    if analysis.startswith("fit"):
        return 0.01 if "contrast" in analysis else 0.02
    return 0.02


@pytest.mark.parametrize("case", CASES)
def test_summaries_and_fits_agree_with_spatstat(case):
    expected = {}
    with open(FIXTURES.joinpath("spatstat_values.csv")) as table:
        for row in csv.DictReader(table):
            if row["case"] == case:
                expected.setdefault(row["analysis"], []).append(row)
    assert len(expected) >= 9
    analyses = [f"a{i}: {{{text}}}" if text.startswith("fit") else
                f"a{i}: {{{text}, r: [{', '.join(row['r'] for row in rows)}]}}"
                for i, (text, rows) in enumerate(expected.items())]
    results = run_study(data_study(case, ", ".join(analyses)))
    for i, (text, rows) in enumerate(expected.items()):
        ours = results[f"analyses/a{i}"]["estimate" if text.startswith("fit") else "value"][0, 0]
        theirs = [float(row["value"]) for row in rows]
        assert ours == pytest.approx(theirs, rel=allowance(case, text)), text


@pytest.mark.parametrize("scale, shift", [(1, 1e6), (1e4, 0), (1e-4, 0)])
def test_moving_or_scaling_changes_nothing_but_units(scale, shift):
    rows = list(csv.reader(open(DATA / "ants.csv")))[1:]
    outline = np.array([[-12.5, -24.5], [401.5, -24.5], [401.5, 349.5], [150, 349.5], [-12.5, 300]])
    powers = {"K": 2, "K, correction: translation": 2, "K, correction: border": 2, "pcf": 0, "G": 0, "F": 0, "I": 0,
              "J, from: Messor, correction: border": 0, "T": 0}

    def curves(scale, shift, folder):
        write("points.csv", "x,y,type\n" + "".join(f"{float(x) * scale + shift!r},{float(y) * scale + shift!r},{t}\n"
                                                   for x, y, t in rows))
        analyses = "".join(f"  a{i}: {{summary: {text}, r: {{max: {30 * scale}, count: 61}}}}\n"
                           for i, text in enumerate(powers))
        results = run_study(f"window: {{polygon: {(outline * scale + shift).tolist()}}}\ndata: {{file: points.csv}}\n"
                            f"analyses:\n{analyses}  pl: {{fit: mpl, model: {{name: strauss, r: {20 * scale}}}}}\n",
                            folder=folder)
        return [results[f"analyses/a{i}/value"][0, 0] / scale**power for i, power in enumerate(powers.values())] + [
            results["analyses/pl/estimate"][0, 0] * [scale**2, 1]]

    for moved, plain in zip(curves(scale, shift, "moved"), curves(1, 0, "plain")):
        np.testing.assert_allclose(moved, plain, rtol=1e-6, atol=1e-9)


def test_the_myrtles_ties_count_as_close():
    myrtles = SHARED / "data" / "myrtles.csv"
    if not myrtles.exists():
        pytest.skip("the myrtles are not distributed with stipple")
    results = run_study(f"window: {{rectangle: [0, 170.5, 0, 213]}}\ndata: {{file: '{myrtles}'}}\n"
                        "analyses: {K: {summary: K, correction: none, r: [2.499999, 2.5]}}")
    assert results["analyses/K/value"][0, 0] * 327 * 326 / 2 / (170.5 * 213) == pytest.approx([45, 55])


NORMAL = "displacement: {name: normal, scale: 0.02}"
DISC = "displacement: {name: disc, scale: 0.05}"
THOMAS = "{model: {name: thomas, kappa: 30, mu: 2, scale: 0.02}}"
PAIRWISE = ["K", "K, from: 1, to: 2", "K, from: 2"]
NEAREST = ["F", "G", "J", "J, from: 1, to: 2", "J, from: 2, to: 1", "J, from: 2, to: 2", "J, from: 1", "I", "T",
           "J, from: 1, minus: {}", "J, from: 1, minus: {from: 1, to: 1}"]
CLOSED_FORMS = {
    "{name: poisson, intensity: {1: 40, 2: 60}}": PAIRWISE + NEAREST,
    "{name: thomas, kappa: 30, mu: 3, scale: 0.03}": ["K", "L", "F", "G", "J", "pcf, bandwidth: 0.001"],
    "{name: matern_cluster, kappa: 30, mu: 3, scale: 0.05}": ["K", "F", "J", "pcf, bandwidth: 0.001"],
    f"{{name: neyman_scott, kappa: 40, size: {{name: geometric, mean: 2}}, {DISC}}}": ["K", "F", "J"],
    f"{{name: neyman_scott, kappa: 40, size: {{name: table, probabilities: [0.2, 0, 0.5, 0.3]}}, {NORMAL}}}":
        ["K", "J"],
    f"{{name: gauss_poisson, kappa: 60, p: 0.6, {NORMAL}}}": PAIRWISE + NEAREST,
    f"{{name: linked_poisson, kappa: 50, {DISC}}}": PAIRWISE + NEAREST,
    f"{{name: multitype_cluster, kappa: 30, offspring: {{1: {{size: {{name: constant, mean: 2}}, {NORMAL}}}, "
    "2: {size: {name: poisson, mean: 1}, displacement: {name: circle, scale: 0.035}}}}": PAIRWISE + NEAREST,
    "{name: linked_cox, nu: 0.5, intensity: {name: gamma, mean: 70, shape: 2}}": NEAREST,
    "{name: balanced_cox, nu: 100, intensity: {name: uniform, min: 0, max: 100}}": NEAREST,
    # Lemmas 2 and 3, then Lemma 4.
    f"{{name: superposition, components: {{1: {THOMAS}, 2: {{model: {{name: poisson, intensity: 40}}}}}}}}":
        PAIRWISE + NEAREST,
    f"{{name: random_labelling, of: {THOMAS}, probabilities: {{1: 0.3, 2: 0.7}}}}":
        PAIRWISE + ["J, from: 1", "J, from: 2, minus: {}"],
}


@pytest.mark.parametrize("model", CLOSED_FORMS, ids=lambda model: model.split(",")[0][7:])
def test_pooled_estimates_meet_the_closed_forms(model):
    """The scenarios are independent batches, whose spread gives the standard error. K's own bias, from dividing by the
    observed count, falls with the window's area."""
    analyses = "".join(f"  a{i}: {{summary: {text}, r: [0.03, 0.06]{', grid: 40' if text[0] in 'FJIT' else ''}}}\n"
                       for i, text in enumerate(CLOSED_FORMS[model]))
    results = run_study(f"sweep: {{side: {[2 + k / 1000 for k in range(16)]}}}\nreplicates: 40\n"
                        f"window: {{rectangle: [0, $side, 0, 2]}}\nsimulate: {{model: {model}}}\nanalyses:\n{analyses}")
    for i, text in enumerate(CLOSED_FORMS[model]):
        pooled, theory = results[f"analyses/a{i}/pooled"][()], results[f"analyses/a{i}/theory"][0]
        allowed = 4.5 * pooled.std(axis=0, ddof=1) / 4 + (0.01 * theory if text[0] in "KLp" else 0)
        assert np.all(np.abs(pooled.mean(axis=0) - theory) <= allowed), text


def test_ishams_second_order_term_gives_the_excess_of_pairs_just_beyond_the_range():
    """Within the range, the third order matters too at this gamma. Beyond it, only beta's standing for lambda does."""
    results = run_study("""
        window: {rectangle: [0, 6, 0, 6], torus: true}
        replicates: 900
        simulate: {model: {name: strauss, beta: 20, gamma: 0.2, r: 0.06}, sampler: perfect}
        analyses:
          first: {summary: K, r: [0.06, 0.12]}
          second: {summary: K, r: [0.06, 0.12], theory: second_order}""")
    first, second = (results[f"analyses/{name}/theory"][0] for name in ("first", "second"))
    disc = np.pi * 0.06**2
    assert first == pytest.approx([0.2 * disc, 3.2 * disc])
    assert second[1] - first[1] == pytest.approx(20 * (0.8 * disc)**2, rel=1e-4)
    excess = np.diff(results["analyses/first/value"][0])[:, 0] - 3 * disc
    predicted = np.diff(second - first)[0] * results["patterns/count"][0].mean() / (36 * 20)
    assert abs(excess.mean() - predicted) < 4 * excess.std() / 30 < predicted


@pytest.mark.parametrize("simulate, analysis, reason", [
    ("{model: binomial, points: 0}", "summary: G", "the pattern is empty"),
    ("{model: binomial, points: {A: 1, B: 9}}", "summary: K, from: A, to: A", "too few points"),
    ("{model: binomial, points: 9}", "summary: K, correction: border, r: [0.6]", "removes every point"),
])
def test_an_undefined_curve_is_nan_with_one_warning(simulate, analysis, reason):
    study = f"window: {{rectangle: [0, 1, 0, 1]}}\nreplicates: 5\nsimulate: {simulate}\nanalyses: {{a: {{{analysis}}}}}"
    assert np.isnan(run_study(study)["analyses/a/value"][()]).all()
    assert stipple("run", "study.yaml", "-o", "again").stderr.count(reason) == 1


def test_beta_cells_are_not_randomly_labelled_and_their_independence_is_borderline():
    """Five sets of 299 shifts with spatstat's estimates gave p from 0.023 to 0.11, and all of them together 0.031."""
    results = run_study(data_study("betacells", ", ".join(
        f"{null}: {{test: J, from: on, to: off, against: {null}, simulations: 1499, r: {{max: 60, count: 61}}}}"
        for null in ("random_labelling", "torus_shift"))))
    assert results["analyses/random_labelling/p_value"][0, 0] < 0.005
    assert 0.005 < results["analyses/torus_shift/p_value"][0, 0] < 0.1
