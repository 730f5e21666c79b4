"""The table and the figure of a paper, the sweeps that they show, and the example designs."""
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from helpers import (ROOT, STIPPLE, assert_same_bits, blocks_on_page, code_on_page, csv_rows, needs_spatstat, run_study,
                     stipple, write)

STUDY = """window: {rectangle: [0, 1, 0, 1]}
replicates: 30
sweep:
  size: {named: {small: 100, large: 200}}
  gamma: {spaced: {min: 0.3, max: 0.9, count: 4}}
simulate: {model: {name: strauss, beta: $size, gamma: $gamma, r: 0.06}, sampler: {steps: 5000}}
analyses:
  pl: {fit: mpl, model: {name: strauss, r: 0.06}}
  logi: {fit: logistic, model: {name: strauss, r: 0.06}, relative_to: pl}
  free: {fit: mpl, model: {name: strauss, r: 0.06}, edge: free}
"""


def overflows(*tables):
    """Compiles them, and gives LaTeX's complaints of what does not fit the page."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    write("paper.tex", "\\documentclass{article}\n\\begin{document}\n" + "\\clearpage\n".join(tables)
          + "\\end{document}")
    subprocess.run(["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"],
                   check=True, capture_output=True)
    return re.findall(r"Overfull.*|Float too large.*", Path("paper.log").read_text(errors="replace"))


def texts(svg):
    return ["".join(element.itertext()) for element in ElementTree.fromstring(svg).findall(".//{*}text")]


def joined_points(svg, count):
    """The heights along each line of so many points."""
    return [[float(y) for y in re.findall(r" ([\d.]+)", path.get("d"))]
            for path in ElementTree.fromstring(svg).findall(".//{*}path")
            if path.get("fill") == "none" and re.fullmatch(rf"M[^A-Z]+(L[^A-Z]+){{{count - 1}}}", path.get("d"))]


def test_spaced_and_named_values_are_those_written_out():
    results = run_study(STUDY)
    assert results["scenarios/gamma"][:4].tolist() == [0.3, 0.5, 0.7, 0.9]
    assert list(results["scenario_names/size"].asstr()) == ["small"] * 4 + ["large"] * 4
    run_study(STUDY, "--set", "sweep={size: [100, 200], gamma: [0.3, 0.5, 0.7, 0.9]}", folder="plain").close()
    assert_same_bits("out", "plain")


def test_logarithmic_spacing_also_serves_a_profile():
    results = run_study("window: {rectangle: [0, 1, 0, 1]}\nsweep: {n: {spaced: {min: 50, max: 200, count: 3, "
                        "log: true}}}\n"
                        "simulate: {model: {name: strauss, gamma: 0.1, r: 0.04}, points: $n}\nanalyses: {a: {fit: mpl, "
                        "model: strauss, profile: {r: {spaced: {min: 0.01, max: 0.08, count: 4, log: true}}}}}")
    assert results["patterns/count"][:, 0].tolist() == [50, 100, 200]
    assert results["analyses/a/estimate"][2, 0, list(results["analyses/a/parameter"].asstr()).index("r")] == 0.04


def test_a_table_has_a_row_for_each_scenario_and_digits_that_follow_the_error():
    fits = run_study(STUDY)["analyses"]
    words = ["table", "out", "--measures", "bias,rmse", "--parameter", "beta", "--format"]
    rows = csv_rows(*words, "csv")
    assert [float(row["logi_rmse"]) for row in rows] == fits["logi/rmse"][:, 0].tolist()
    assert [float(row["free_bias_se"]) for row in rows] == fits["free/bias_error"][:, 0].tolist()
    lines = [line for line in stipple(*words, "md").stdout.replace("−", "-").splitlines() if re.search("small|large",
                                                                                                       line)]
    assert len(lines) == 8
    for line, bias, error in zip(lines, fits["pl/bias"][:, 0], fits["pl/bias_error"][:, 0]):
        cells = re.findall(r"(-?[\d.]+) \(([\d.]+)\)", line)
        assert len(cells) == 6 and all(len(a.partition(".")[2]) == len(b.partition(".")[2]) for a, b in cells)
        assert abs(float(cells[0][0]) - bias) < error / 2 and float(cells[0][1]) == pytest.approx(error, rel=0.35)
        assert len(cells[0][1].replace(".", "").lstrip("0")) <= 2


def test_latex_fits_a_page_and_has_greek_letters():
    run_study(STUDY).close()
    run_study(STUDY.replace("replicates: 30", "replicates: 3").replace("count: 4", "count: 60"), folder="long").close()
    tables = [stipple("table", folder, "--format", "latex", "--measures", measures).stdout for folder, measures in
              [("out", "bias"), ("out", "bias,sd,rmse,coverage,interval_length,rmse_ratio"), ("long", "bias,rmse")]]
    assert all(r"\gamma" in table and not re.search(r"(?<!\\)gamma", table) for table in tables)
    assert overflows(*tables) == []


def test_a_swept_model_is_not_shown_as_yaml():
    run_study("window: {rectangle: [0, 1, 0, 1]}\nreplicates: 5\nsimulate: {model: $m}\nanalyses: {a: {fit: mpl, "
              "model: poisson}}\nsweep: {m: [{name: poisson, intensity: 50}, "
              "{name: thomas, kappa: 9, mu: 5, scale: 0.1}, {name: thomas, kappa: 20, mu: 5, scale: 0.1}]}")
    table = stipple("table", "out", "--format", "latex", "--measures", "bias").stdout
    assert "name" not in table and r"\kappa" in table and overflows(table) == []


def test_a_figure_has_a_panel_for_each_value_and_lines_that_differ_in_grey():
    fits = run_study(STUDY)["analyses"]
    svg = stipple("figure", "out", "--measure", "rmse", "--parameter", "gamma", "--x", "gamma", "--panels",
                  "size").stdout
    assert 'width="85mm"' in svg and {"pl", "logi", "free", "γ", "RMSE of γ"} <= set(texts(svg))
    assert [text for text in texts(svg) if re.search("small|large", text)] == ["size = small", "size = large"]
    lines = joined_points(svg, 4)
    assert len(lines) == 6 and len(set(re.findall(r'stroke-dasharray="(.*?)"', svg))) == 3
    heights = np.ravel(lines[:3])
    values = np.concatenate([fits[name]["rmse"][:4, 1] for name in ("pl", "logi", "free")])
    assert np.corrcoef(heights, values)[0, 1] < -0.9999


def test_the_report_leads_with_the_figures_of_the_measures():
    run_study(STUDY).close()
    stipple("report", "out")
    assert re.findall(r"<h2.*?>(.*?)</h2>", Path("out/report.html").read_text())[:2] == ["Findings", "Performance"]
    assert {"RMSE of γ", "logi"} <= set(texts(Path("out/figures/rmse-gamma.svg").read_text()))


@pytest.mark.parametrize("words, message", [
    ("table out --measures rmes", "rmse"), ("table out --measures rejection_rate", "needs a test"),
    ("table out --measures bias --parameter gama", "gamma"), ("figure out --x gama", "gamma"),
    ("figure out --x gamma --panels gamma", "once"), ("figure out -o power.pdf", "SVG")])
def test_a_wrong_choice_is_refused(words, message):
    run_study(STUDY, "--set", "replicates=2").close()
    assert message in stipple(*words.split(), status=2).stderr


def run_design(name, *changes):
    """Runs the commands at the head of its file, and gives its analyses."""
    path = ROOT / "configs" / "designs" / f"{name}.yaml"
    (_, _, _, folder), *others = (line.split() for line in re.findall(r"^#   stipple (.*)", path.read_text(),
                                                                      re.MULTILINE))
    stipple("run", path, "-o", folder, *(word for change in changes for word in ("--set", change)))
    printed = {words[0]: stipple(*(words[:-2] if ">" in words else words)).stdout for words in others}
    assert overflows(printed["table"]) == []
    results = h5py.File(f"{folder}/results.h5")
    methods = {name for name, group in results["analyses"].items() if group.attrs["kind"] != "summary"}
    assert methods <= set(texts(Path(f"{folder}.svg").read_text()))
    return results["analyses"]


def test_the_power_design():
    tests = run_design("power", "replicates=40", "sweep.gamma=[0, 1]", "analyses.L.simulations=999")
    assert tests["L/rejection_rate"][0] == 1
    for test in tests.values():
        assert test["rejection_rate"][4] > 0.8 and test["rejection_rate"][1::2].mean() < 0.12


def test_the_determinantal_design():
    fits = run_design("determinantal", "replicates=30", "sweep.alpha=[0.03, 0.05]")
    assert (fits["likelihood/rmse_ratio"][:, 0] < 1.5).all()
    assert (abs(fits["likelihood/relative_bias"][:, 0]) < 0.15).all()


@needs_spatstat
def test_the_pilot_design():
    fits = run_design("pilot", "replicates=200")
    for name in ("mpl", "moments"):
        assert (fits[name]["rmse"][0] < [50, 0.2]).all()
    assert [len(lines) for lines in joined_points(Path("pilot.svg").read_text(), 10)] == [10] * 4


def test_the_commands_of_the_manual_give_a_table_and_a_figure():
    write("study.yaml", blocks_on_page("simulation-studies.md", "yaml")[0].replace("replicates: 200", "replicates: 10"))
    subprocess.run(["bash", "-ec", code_on_page("simulation-studies.md", "sh").replace("stipple", STIPPLE)], check=True)
    assert overflows(Path("table.tex").read_text()) == [] and len(joined_points(Path("figure.svg").read_text(), 4)) == 4
    assert ",pl,log_gamma,coverage," in Path("performance.csv").read_text()
