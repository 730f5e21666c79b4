"""Comparisons of groups, and tests of all pairs, keep their levels. Each prints what it measured."""
import itertools

import numpy as np
import pandas as pd
import pytest
from cohorts import BY_RESPONSE, COHORT, make_cohort
from helpers import ROOT, SHARED, run_study

COMPARISONS = {"rank": f"{BY_RESPONSE}, simulations: 4999", "welch": f"{BY_RESPONSE}, method: welch",
               "images": "compare: L, group: response, method: welch"}


def compare_cohorts(count, effect):
    """The p-values and q-values of each comparison, by cohort, `from` and `to`; and the types."""
    found = {name: [] for name in COMPARISONS}
    robust = []
    for seed in range(count):
        make_cohort(seed=seed, effect=effect)
        study = COHORT + "".join(f"  {name}: {{{keys}}}\n" for name, keys in COMPARISONS.items())
        with run_study(f"seed: {seed}\nstore: {{patterns: false}}\n" + study, folder=f"out{seed}") as results:
            types = list(results["analyses/L/from"].asstr())
            for name in found:
                found[name].append([results[f"analyses/{name}/{key}"][0] for key in ("p_value", "q_value")])
        with run_study((ROOT / "examples" / "cohort.yaml").read_text(), folder=f"recipe{seed}") as results:
            robust.append([results[f"analyses/response/{key}"][0] for key in ("p_value", "q_value")])
    return {name: np.array(values).swapaxes(0, 1) for name, values in (found | {"robust": robust}).items()}, types


def rate(per_cohort):
    return per_cohort.mean(), per_cohort.std() / len(per_cohort)**0.5


def test_cohorts_whose_groups_are_alike_are_rejected_at_the_level(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found, types = compare_cohorts(400, effect=0)
    for name, (p, q) in found.items():
        rejected, error = rate((p <= 0.05).mean(axis=(1, 2)))
        discovers = (q <= 0.05).any(axis=(1, 2)).mean()
        print(f"{name}: rejects {rejected:.4f} ± {error:.4f}; some q-value is small in {discovers:.3f} of the cohorts")
        if name != "images":
            assert (0.025 if name == "robust" else 0.05 - 3.5 * error) < rejected < 0.05 + 3.5 * error
            assert discovers < 0.05 + 3.5 * (0.05 * 0.95 / 400)**0.5
    by_images = (found["images"][0][:, types.index("Tc"), types.index("tumour")] <= 0.05).mean()
    print("with images as units, Tc to tumour is rejected in", by_images)
    assert by_images > 0.1


def test_a_planted_difference_is_found_with_few_false_discoveries(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found, types = compare_cohorts(100, effect=0.35)
    for name in ("robust", "rank", "welch"):
        discovered = found[name][1] <= 0.05
        power = discovered[:, types.index("Tc"), types.index("tumour")].mean()
        print(f"{name}: Tc to tumour has a small q-value in {power}")
        assert power > 0.8


@pytest.mark.skipif(not (SHARED / "data" / "islets.csv.gz").exists(), reason="the islets data are not present")
def test_arbitrary_groups_of_the_islets_donors_are_seldom_rejected(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    images = pd.read_csv(SHARED / "data" / "islets_images.csv")
    first, *others = sorted(set(images["case"]))
    halves = [{first, *rest} for rest in itertools.combinations(others, 5)][::4]
    groups = {f"g{k}": images["case"].isin(half) for k, half in enumerate(halves)}
    pd.concat([images, pd.DataFrame(groups)], axis=1).to_csv("images.csv", index=False)
    analyses = "".join(f"  {method}{group}: {{compare: L, group: {group}, subject: case, method: {method}}}\n"
                       for group in groups for method in ("rank", "welch"))
    results = run_study(f"window: bounding_box\ndata: {{file: '{SHARED}/data/islets.csv.gz', by: imageID, "
                        "type: cellType, samples: {file: images.csv}}\n"
                        "analyses:\n  L: {summary: L, pairs: all, minus: {summary: L}, "
                        "min_points: 5, r: {max: 100, count: 21}}\n" + analyses)
    for method in ("rank", "welch"):
        p = np.array([results[f"analyses/{method}{group}/p_value"][0] for group in groups])
        rejected, error = rate((p <= 0.05).sum(axis=(1, 2)) / np.isfinite(p).sum(axis=(1, 2)))
        print(f"{method}: rejects {rejected:.4f} ± {error:.4f} over {len(groups)} splits")
        assert 0 < rejected < 0.05 + 3.5 * error


@pytest.mark.parametrize("summary", ["L, r: {max: 0.1, count: 11}", "enrichment, neighbours: [2, 6]"])
def test_random_labels_are_rejected_at_the_level_in_every_pair(tmp_path, monkeypatch, summary):
    monkeypatch.chdir(tmp_path)
    test = run_study("window: {polygon: [[0, 0], [1, 0], [0.7, 1], [0, 0.8]]}\nreplicates: 2000\n"
                     "simulate: {model: {name: random_labelling, probabilities: {A: 0.6, B: 0.2, C: 0.1, D: 0.1},\n"
                     "                   of: {model: {name: thomas, kappa: 30, mu: 10, scale: 0.04}}}}\n"
                     f"analyses: {{t: {{test: {summary}, pairs: all, against: random_labelling}}}}")["analyses/t"]
    rejected, error = rate((test["p_value"][0] <= 0.05).mean(axis=(1, 2)))
    discovers = (test["q_value"][0] <= 0.05).any(axis=(1, 2)).mean()
    print(f"{summary}: rejects {rejected:.4f} ± {error:.4f}; some q-value is small in {discovers:.3f} of the patterns")
    assert 0.04 < rejected < 0.05 + 3.5 * error  # ties among counts make a test conservative
    assert discovers < 0.05 + 3.5 * (0.05 * 0.95 / 2000)**0.5
