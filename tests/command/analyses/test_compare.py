"""Tables of samples, comparisons of groups, and scores."""
import itertools
import warnings
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from cohorts import BY_RESPONSE, COHORT, make_cohort
from helpers import assert_same_bits, csv_rows, run_study, stipple, write
from running import computed

STUDY = COHORT + f"  c: {{{BY_RESPONSE}}}\n  w: {{{BY_RESPONSE}, method: welch}}\n"


def run(study=STUDY, *arguments, **options):
    return stipple("run", write("study.yaml", study), "-o", "out", *arguments, **options)


def subject_curves(results):
    """The plain mean of each patient's defined curves, in the order of their names."""
    images = pd.read_csv("images.csv").set_index("image").loc[results["patterns/name"].asstr()[0]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a patient may have no B cells
        return np.array([np.nanmean(results["analyses/L/value"][0][images["patient"] == name], axis=0)
                         for name in sorted(set(images["patient"]))])


def pair(results, first, second):
    types = list(results["analyses/L/from"].asstr())
    return types.index(first), types.index(second)


def test_the_planted_difference_is_found_and_groups_are_means_of_subjects():
    make_cohort()
    results = run_study(STUDY)
    curves, found = subject_curves(results), results["analyses/c"]
    assert list(found["group"].asstr()) == ["no", "yes"]
    np.testing.assert_allclose(found["mean"][0], [np.nanmean(curves[k::2], axis=0) for k in (0, 1)], atol=1e-10)
    at = pair(results, "Tc", "tumour")
    for name in "cw":
        assert results[f"analyses/{name}/q_value"][0][at] < 0.05
        assert results[f"analyses/{name}/q_value"][0][pair(results, "B", "Th")] > 0.05
    assert (found["difference"][0, 0][at] > found["upper"][0, 0][at]).any()
    scores = curves[:, at[0], at[1]].mean(axis=1)
    welch = results["analyses/w"]
    assert welch["effect"][0, 0][at] == pytest.approx(scores[1::2].mean() - scores[::2].mean())
    assert 0 < welch["effect_lower"][0, 0][at] < welch["effect"][0, 0][at] < welch["effect_upper"][0, 0][at]
    assert "Tc" in [csv_rows("table", "out", "--format", "csv", "--analysis", "w")[0][key] for key in ("from", "to")]


def test_few_splits_are_enumerated_and_the_design_is_called_small():
    make_cohort(patients=6, images=2)
    assert "no p-value can be below 0.1" in run(STUDY.replace("{max: 60, count: 7}", "[40]")).stderr
    results = h5py.File("out/results.h5")
    at = pair(results, "macrophage", "tumour")
    values = subject_curves(results)[:, at[0], at[1], 0]
    gaps = [abs(values[list(chosen)].sum() - values.sum() / 2) for chosen in itertools.combinations(range(6), 3)]
    own = abs(values[::2].sum() - values.sum() / 2)
    assert results["analyses/c/splits"][0][at] == 20
    assert results["analyses/c/p_value"][0][at] == pytest.approx(np.mean(np.array(gaps) >= own - 1e-9))


def test_blocks_limit_the_splits_and_allow_a_paired_design():
    make_cohort(patients=6, images=2)
    images = pd.read_csv("images.csv")
    images.assign(site=images.index // 4, visit=["before", "after"] * 6).to_csv("images.csv", index=False)
    paired = "compare: L, group: visit, levels: [before, after], subject: patient"
    assert "blocks: patient" in run(COHORT + f"  p: {{{paired}}}\n", status=2).stderr
    results = run_study(COHORT + f"  c: {{{BY_RESPONSE}, blocks: site}}\n  p: {{{paired}, blocks: patient}}\n")
    at = pair(results, "Tc", "tumour")
    assert (results["analyses/c/splits"][0][at], results["analyses/p/splits"][0][at]) == (2**3, 2**6)
    assert list(results["analyses/p/contrast"].asstr()) == ["after - before"]


def test_a_comparison_without_subjects_warns():
    make_cohort(patients=4, images=2)
    assert "no `subject` is given" in run(COHORT + "  c: {compare: L, group: response}\n").stderr
    assert "no `subject` is given" in stipple("table", "out").stderr + stipple("table", "out").stdout


def test_a_comparison_has_the_same_bits_after_shards_ranks_and_a_later_addition():
    make_cohort(patients=16, images=2)
    run_study(STUDY, "-j", 1, folder="whole")
    run_study(STUDY, folder="ranks", ranks=2)
    assert_same_bits("whole", "ranks")
    run_study(COHORT, folder="later").close()
    run_study(STUDY, folder="later")
    assert_same_bits("whole", "later")
    run(STUDY, "--shard", "0/2")
    assert "no comparison is made while" in "".join(vars(stipple("merge", "out"))[key] for key in ("stdout", "stderr"))
    with h5py.File("out/results.h5") as half:
        assert np.isnan(half["analyses/c/p_value"][()]).all()
    run(STUDY, "--shard", "1/2")
    stipple("merge", "out")
    assert_same_bits("whole", "out")


def test_a_corrected_table_of_samples_changes_the_comparison_and_computes_no_curve():
    make_cohort(patients=8, images=1)
    run()
    write("images.csv", Path("images.csv").read_text().replace("P01,no", "P01,yes"))
    assert computed(run()) == 0
    assert run_study(STUDY, folder="fresh")["analyses/c/subjects"][0, :, -1, -1].tolist() == [3, 5]
    assert_same_bits("fresh", "out")


def test_groups_may_be_columns_of_the_points():
    make_cohort(patients=8, images=2)
    run()
    pd.read_csv("cells.csv").merge(pd.read_csv("images.csv")).to_csv("cells.csv", index=False)
    own = STUDY.replace(", samples: {file: images.csv}", "")
    run_study(own, folder="own")
    assert_same_bits("own", "out")
    refused = stipple("check", write("study.yaml", own.replace("group: response", "group: phenotype")), status=2)
    assert "has both" in refused.stderr


def test_scores_have_a_row_for_each_image_and_pair_with_counts_and_samples():
    make_cohort(patients=4, images=2)
    results = run_study(COHORT)
    rows = csv_rows("export", "out", "--what", "scores")
    assert len(rows) == 8 * 36
    (row,) = [row for row in rows if (row["pattern"], row["from"], row["to"]) == ("P02-1", "Tc", "tumour")]
    counts = pd.read_csv("cells.csv").query("image == 'P02-1'")["phenotype"].value_counts()
    assert [row[key] for key in ("patient", "response", "n_from", "n_to")] == \
        ["P02", "yes", str(counts["Tc"]), str(counts["tumour"])]
    assert float(row["score"]) == pytest.approx(results["analyses/L/value"][0, 2][pair(results, "Tc", "tumour")].mean())


@pytest.mark.parametrize("old, new, message", [
    ("P03-1,", "P33-1,", "no row for the pattern `P03-1`"),
    ("P03-1,", "P03-1,P03,yes,50,9,1\nP03-1,", "another row"),
    ("P03-1,P03,no", "P03-1,P03,NA", "no value under `response`"),
    ("P03-1,P03,no", "P03-1,P02,no", "in both `no` and `yes`"),
    ("P03-1,P03,no", "P03-1,P03,no,more", "images.csv:4"),
    ("response", "outcome", "response"),
    ("yes", "no", "does not tell the patterns apart"),
])
def test_a_faulty_table_of_samples_is_refused_before_any_work(old, new, message):
    make_cohort(patients=4, images=1)
    write("images.csv", Path("images.csv").read_text().replace(old, new))
    assert message in run(status=2).stderr
    assert not Path("out").exists()


@pytest.mark.parametrize("separator, quote, row_names", [(" ", '"', True), (" ", '"', False), ("\t", "", True)])
def test_samples_are_read_as_r_writes_them(separator, quote, row_names):
    make_cohort(patients=4, images=1)
    run()
    header, *rows = (line.split(",") for line in Path("images.csv").read_text().splitlines())
    rows = [[str(k + 1), *row] if row_names else row for k, row in enumerate(rows)]
    write("images.csv", "".join(separator.join(quote + cell + quote for cell in row) + "\n" for row in [header, *rows]))
    run_study(STUDY, folder="again")
    assert_same_bits("out", "again")


def test_a_key_may_be_a_number_and_labels_that_differ_by_case_get_a_warning():
    make_cohort(patients=4, images=2)
    write("images.csv", Path("images.csv").read_text().replace("P01-2,P01", "P01-2,p01"))
    assert "`P01` and `p01` under `patient` are kept apart" in run(STUDY.replace("images.csv",
                                                                                 "images.csv, key: 1")).stderr
