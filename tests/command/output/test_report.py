"""Reports, tables and exports, as a browser, LaTeX, Python, R and a new user meet them."""
import csv
import importlib.util
import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from cohorts import BY_RESPONSE, COHORT, make_cohort
from helpers import DATA, ROOT, STIPPLE, code_on_page, csv_rows, run_study, stipple, write

EXAMPLES = ROOT / "examples"
HOLED = "window: {polygon: [[0, 0], [2, 0], [2, 1], [1, 1.5], [0, 1]], holes: [[[0.5, 0.3], [1, 0.3], [1, 0.7]]]}\n"
HOLED_AREA = 2.5 - 0.1
SUMMARIES = """analyses:
  L: {summary: L_star, r: {max: 0.25, count: 11}}
  J: {summary: J, from: A, to: B, r: {max: 0.4, count: 9}}
"""
SWEEP = "name: sweep\nseed: 1\nunits: m\n" + HOLED + """replicates: 6
sweep: {r: [0.05, 0.12]}
simulate:
  model: {name: multitype_strauss, types: [A, B], gamma: 0.5, r: $r}
  points: {A: 30, B: 20}
  sampler: {steps: 2000}
""" + SUMMARIES + """  neighbours: {summary: neighbour_counts, r: 0.1}
  pl: {fit: mpl, model: {name: multitype_strauss, r: $r}, points: fixed}
  csr: {test: L_star, against: csr, simulations: 19, r: {max: 0.25, count: 11}}
"""
LONE = """name: lone
seed: 1
window: {rectangle: [0, 1, 0, 1]}
replicates: 5
simulate: {model: {name: binomial}, points: 50}
analyses:
  pl: {fit: mpl, model: {name: hard_core, r: estimate}}
  csr: {test: L_star, against: csr, simulations: 19}
"""
LONG_LABEL = "J[Cataglyphis, •] − J[Cataglyphis, Cataglyphis]"
ANTS = f"""name: ants
seed: 1
units: ft
window: {{rectangle: [0, 290.3, 0, 166]}}
data: {{file: {json.dumps(str(DATA / "ants_field.csv"))}}}
analyses:
  pl: {{fit: mpl, model: {{name: multitype_strauss, r: 25}}}}
  shift: {{test: J, from: Cataglyphis, minus: {{from: Cataglyphis, to: Cataglyphis}}, against: torus_shift,
           simulations: 19, r: {{max: 25, count: 26}}}}
"""
MARKUP = "</svg><script>alert(1)</script>&amp;"
TYPES = [MARKUP, "=SUM(1,2)", r"\undefined{%}$#_^~ 松ąé", '|*a*|[b](c)`"']
PLOTS = ["../../escaped", "@SUM(1)"]
ANALYSES = ["..", "-rf <b> & $x", r"..\..\up", "L", "l"]


def need(*programs, modules=()):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not on PATH")
    for module in modules:
        if not importlib.util.find_spec(module):
            pytest.skip(f"the Python module {module} is not installed")


def output_of(*words, **options):
    result = subprocess.run(list(map(str, words)), capture_output=True, text=True, errors="replace",
                            stdin=subprocess.DEVNULL, timeout=120, **options)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    """A folder of finished studies, each with its report."""
    folder = tmp_path_factory.mktemp("studies")
    points = np.random.default_rng(1).random((160, 2))
    with open(folder / "hostile.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["x", "y", "type", "plot"]]
                                   + [[x, y, TYPES[i % 4], PLOTS[i // 80]] for i, (x, y) in enumerate(points)])
    analyses = {name: {"summary": "K", "from": TYPES[0], "to": TYPES[2]} for name in ANALYSES}
    analyses["+fit"] = {"fit": "mpl", "model": {"name": "multitype_strauss", "r": 0.1}}
    analyses["=test"] = {"test": "K", "from": TYPES[1], "against": "random_labelling", "simulations": 19}
    hostile = {"name": MARKUP, "seed": 1, "units": "<i>", "window": {"rectangle": [0, 1, 0, 1]},
               "data": {"file": "hostile.csv", "by": "plot"}, "analyses": analyses}
    texts = {"sweep": SWEEP, "lone": LONE, "ants": ANTS, "hostile": json.dumps(hostile, ensure_ascii=False)}
    for name, text in texts.items():
        stipple("run", write(folder / f"{name}.yaml", text), "-o", folder / name)
        stipple("report", folder / name)
    return folder


@pytest.fixture(scope="module")
def browser():
    need("chromium", "chromedriver", modules=["selenium"])
    from selenium import webdriver
    from selenium.webdriver.chrome.service import Service

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking",
                 "disable-component-update", "disable-sync"] + (["no-sandbox"] if os.geteuid() == 0 else []):
        options.add_argument("--" + flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
    yield driver
    driver.quit()


def visit(browser, folder, width=1366):
    """Opens a report, and requires a silent console and no request but that for the page."""
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                            {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": width < 500})
    browser.get("about:blank")
    browser.get_log("performance")
    address = (folder / "report.html").as_uri()
    browser.get(address)
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"]
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert browser.get_log("browser") == []


def contents(browser, selector):
    return browser.execute_script("return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)",
                                  selector)


def svg_texts(path):
    return [element.text for element in ElementTree.parse(path).findall(".//{*}text")]


def test_a_browser_finds_the_figures_and_tables_without_errors_or_network(studies, browser):
    visit(browser, studies / "sweep")
    assert contents(browser, "h2") == ["Findings", "Performance", "Tables", "Patterns", "L", "J", "neighbours", "pl",
                                       "csr", "Mixing",
                                       "Study file"]
    assert contents(browser, "h3") == ["Patterns", "Estimators", "Tests"]
    assert len(contents(browser, "table tr")) == (1 + 2) + (1 + 2 * 3) + (1 + 2)
    files = sorted(f"figures/{path.name}" for path in (studies / "sweep" / "figures").iterdir())
    assert sorted(contents(browser, "figure:has(svg path) figcaption")) == files
    assert {"figures/L-overlay-0.svg", "figures/rejection_rate.svg", "figures/pattern-1.svg"} <= set(files)


LAYOUT_FAULTS = """
const faults = document.documentElement.scrollWidth > arguments[0] ? ['the page is wider than the screen'] : [];
for (const svg of document.querySelectorAll('svg')) {
  const frame = svg.getBoundingClientRect();
  const labels = [...svg.querySelectorAll('text')].map(text => [text.textContent, text.getBoundingClientRect()]);
  labels.forEach(([name, a], i) => {
    if (a.left < frame.left - 1 || a.right > frame.right + 1 || a.top < frame.top - 1 || a.bottom > frame.bottom + 1)
      faults.push(`${name} is cut off`);
    for (const [other, b] of labels.slice(0, i))
      if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
          Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1) faults.push(`${name} overlaps ${other}`);
  });
}
return faults;
"""


@pytest.mark.parametrize("width", [1366, 375])
@pytest.mark.parametrize("name", ["sweep", "lone", "ants", "hostile"])
def test_no_label_is_cut_off_or_overlaps_another(studies, browser, name, width):
    visit(browser, studies / name, width)
    assert browser.execute_script(LAYOUT_FAULTS, width) == []


def test_a_long_axis_label_is_whole(studies):
    assert LONG_LABEL in " ".join(svg_texts(studies / "ants" / "figures" / "shift-0.svg"))


def test_a_lone_scenario_has_no_scenario_axis(studies):
    figures = studies / "lone" / "figures"
    assert [path.name for path in figures.iterdir() if "scenario" in svg_texts(path)] == []


def test_footnotes_explain_only_the_columns_that_are_shown(studies):
    for name, has_truth in [("sweep", True), ("lone", False)]:
        text = stipple("table", studies / name).stdout
        assert (" coverage " in text, "Coverage is of" in text, "of the bias" in text) == (has_truth,) * 3


@pytest.mark.parametrize("intensities, most_bytes", [([10**6], 500_000), (list(range(2000, 2100)), 2_500_000)])
def test_a_large_study_gives_a_small_page(intensities, most_bytes):
    run_study(f"name: large\nseed: 1\nwindow: {{rectangle: [0, 1, 0, 1]}}\nsweep: {{n: {intensities}}}\n"
              "simulate: {model: {name: poisson, intensity: $n}}\n").close()
    stipple("report", "out")
    assert Path("out/report.html").stat().st_size < most_bytes
    assert len(list(Path("out/figures").iterdir())) == len(intensities)


def test_latex_tables_compile_without_packages(studies):
    need("pdflatex")
    tables = [stipple("table", studies / name, "--format", "latex", *more).stdout
              for name in ["sweep", "ants", "hostile"] for more in [[], ["--compact"]]]
    assert r"\textbackslash{}undefined\{\%\}\$\#\_" in tables[4]
    write("paper.tex", "\\documentclass{article}\n\\begin{document}\n" + "\\clearpage\n".join(tables)
          + "\\end{document}\n")
    output_of("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex")
    assert Path("paper.pdf").stat().st_size > 0


def test_hostile_names_stay_text_in_html(studies, browser):
    visit(browser, studies / "hostile")
    assert contents(browser, "script, b, i") == []
    assert contents(browser, "h1") == [MARKUP]
    assert set(ANALYSES) <= set(contents(browser, "h2"))
    assert {f"beta[{name}]" for name in TYPES} | set(PLOTS) <= set(contents(browser, "td"))


def test_hostile_names_stay_text_in_svg(studies):
    figures = studies / "hostile" / "figures"
    for path in figures.iterdir():
        tags = {element.tag.split("}")[1] for element in ElementTree.parse(path).iter()}
        assert tags - {"circle"} == {"svg", "title", "rect", "text", "path"}
    assert set(TYPES) <= set(svg_texts(figures / "pattern-0-0.svg"))


def test_hostile_names_cannot_steer_a_file_name(studies):
    stipple("report", studies / "hostile", "-o", "a/b/c")
    files = [path for path in Path().rglob("*") if path.is_file() and path != Path("a/b/c/report.html")]
    assert all(re.fullmatch(r"a/b/c/figures/\w[\w-]*\.svg", str(path), re.ASCII) for path in files)
    assert len({path.name.lower() for path in files}) == Path("a/b/c/report.html").read_text().count("<figure>")


def test_hostile_names_stay_text_in_markdown(studies):
    text = stipple("table", studies / "hostile", "--format", "md").stdout
    assert r"\|\*a\*\|\[b\](c)\`" in text
    bare = re.sub(r"\\.", "", text)
    assert not set(bare) & set("<>*[]`$")
    for table in re.findall(r"(?:^\|.*\n)+", bare, re.MULTILINE):
        assert len({line.count("|") for line in table.splitlines()}) == 1


def test_no_csv_cell_is_a_formula(studies):
    commands = [["table", "--format", "csv"]] + [["export", "--what", kind] for kind in [
        "curves", "means", "estimates", "p_values", "envelopes", "patterns", "windows"]]
    cells = set()
    for verb, *options in commands:
        rows = list(csv.reader(io.StringIO(stipple(verb, studies / "hostile", *options).stdout)))
        assert len({len(row) for row in rows}) == 1
        cells.update(*rows)
    assert [cell for cell in cells if re.match(r"[=+@\t\r]|-(?![\d.e+-]+$)", cell)] == []
    assert {"'=SUM(1,2)", "'@SUM(1)", "'+fit", MARKUP, TYPES[2], TYPES[3]} <= cells


def test_exported_patterns_read_back_give_the_same_summaries(studies):
    write("patterns.csv", stipple("export", studies / "sweep", "--what", "patterns").stdout)
    study = "name: again\nseed: 2\n" + HOLED + "data: {file: patterns.csv, by: pattern}\n" + SUMMARIES
    with run_study(study) as again, h5py.File(studies / "sweep" / "results.h5") as first:
        for name in ["L", "J"]:
            expected = first[f"analyses/{name}/value"][()]
            assert np.isfinite(expected[..., 1]).all()
            np.testing.assert_array_equal(again[f"analyses/{name}/value"][0], expected.reshape(12, -1))


def test_hostile_names_survive_export_and_reading_back(studies):
    exported = stipple("export", studies / "hostile", "--what", "patterns").stdout
    write("patterns.csv", exported)
    run_study("name: again\nseed: 1\nwindow: {rectangle: [0, 1, 0, 1]}\ndata: {file: patterns.csv, by: pattern}\n")
    assert stipple("export", "out", "--what", "patterns").stdout == exported


def test_a_lone_results_file_is_enough(studies):
    shutil.copy(studies / "sweep" / "results.h5", "renamed.h5")
    for verb in ["table", "export"]:
        assert stipple(verb, "renamed.h5").stdout == stipple(verb, studies / "sweep").stdout
    stipple("report", "renamed.h5")
    assert Path("report.html").read_bytes() == (studies / "sweep" / "report.html").read_bytes()


@pytest.mark.parametrize("verb", ["table", "export", "report"])
def test_a_foreign_or_newer_file_gets_a_clear_message(studies, verb):
    write("text.h5", "x,y\n1,2\n")
    with h5py.File("foreign.h5", "w") as file:
        file["x"] = [1, 2]
    with h5py.File(shutil.copy(studies / "sweep" / "results.h5", "newer.h5"), "r+") as file:
        file.attrs.modify("format_version", 99)
    foreign = "not a stipple results file"
    for name, words in [("text.h5", foreign), ("foreign.h5", foreign), ("newer.h5", "Use a newer stipple")]:
        result = stipple(verb, name, status=2)
        assert name in result.stderr and words in result.stderr and "HDF5-DIAG" not in result.stderr
        assert result.stdout == ""
    assert not Path("report.html").exists()


@pytest.fixture(scope="module")
def python():
    need(modules=["xarray", "h5netcdf", "pandas"])
    return sys.executable


@pytest.fixture(scope="module")
def rscript():
    need("Rscript")
    if output_of("Rscript", "-e", 'cat(system.file(package="hdf5r") != "" && system.file(package="spatstat") != "")') \
            != "TRUE":
        pytest.skip("R lacks hdf5r or spatstat")
    return "Rscript"


def means_by_place(rows):
    def number(text):
        return float("nan" if text == "NA" else text)

    return {(row["analysis"], int(row["scenario"]),
             row["parameter"] if row["parameter"] not in ("", "NA") else round(float(row["r"]), 9)): number(row["mean"])
            for row in rows}


@pytest.mark.parametrize("interpreter, script", [("python", "load_results.py"), ("rscript", "load_results.R")])
def test_the_scripts_give_the_same_means_as_table(studies, request, interpreter, script):
    program = request.getfixturevalue(interpreter)
    shutil.copy(studies / "sweep" / "results.h5", "results.h5")
    with h5py.File("results.h5", "r+") as file:  # a fit that did not converge keeps its last values
        file["analyses/pl/status"][1, 2] = 3
        del file["analyses/pl/bias"]  # so that `table` works out its measures again, as for an earlier version's file
    chosen = [word for name in ["L", "J", "neighbours", "pl"] for word in ["--analysis", name]]
    expected = means_by_place(csv_rows("table", "results.h5", "--format", "csv", *chosen))
    found = means_by_place(csv.DictReader(io.StringIO(output_of(program, EXAMPLES / script, "results.h5"))))
    assert ("pl", 1, "gamma[A,B]") in expected
    assert found == pytest.approx(expected, rel=1e-12, abs=1e-15, nan_ok=True)


def test_a_stored_pattern_becomes_a_ppp_with_its_window_holes_and_types(studies, rscript):
    write("use.R", """source(commandArgs(TRUE)[1])
X <- load_pattern(open_results(commandArgs(TRUE)[2]), scenario = 1, replicate = 4)
stopifnot(spatstat.geom::is.multitype(X), !spatstat.geom::inside.owin(0.9, 0.4, X))
write.csv(cbind(as.data.frame(X), area = spatstat.geom::area(X$window)), row.names = FALSE)
""")
    found = list(csv.DictReader(io.StringIO(
        output_of(rscript, "use.R", EXAMPLES / "load_results.R", studies / "sweep" / "results.h5"))))
    expected = csv_rows("export", studies / "sweep", "--what", "patterns", "--scenario", 1, "--replicate", 4)
    assert [row["marks"] for row in found] == [row["type"] for row in expected]
    for axis in "xy":
        assert [float(row[axis]) for row in found] == pytest.approx([float(row[axis]) for row in expected])
    assert float(found[0]["area"]) == pytest.approx(HOLED_AREA)


def follow(page, **environment):
    """Runs a page's shell commands in what looks like a built checkout."""
    Path("build").mkdir()
    Path("build/stipple").symlink_to(STIPPLE)
    for name in ["configs", "examples"]:
        Path(name).symlink_to(ROOT / name)
    output_of("bash", "-euo", "pipefail", "-c", code_on_page(page, "sh"), env={**os.environ, **environment})


def test_the_tutorial_runs_and_finds_what_it_says():
    follow("tutorial.md")
    folder = Path("results/tutorial")
    rows = csv_rows("table", folder / "out", "--format", "csv")
    p = {row["analysis"]: float(row["p_value"]) for row in rows if row["table"] == "tests"}
    assert p["csr"] <= 0.01 and p["check_small"] <= 0.05 < p["check_large"]
    assert {row["status"] for row in rows if row["table"] == "fits"} == {"converged"}
    (gamma,) = [row for row in rows if (row["analysis"], row["parameter"]) == ("large", "gamma")]
    assert float(gamma["lower"]) > 1
    assert "observed" in svg_texts(folder / "envelope.svg")


@pytest.mark.parametrize("interpreter, language", [("python", "python"), ("rscript", "r")])
def test_the_examples_for_own_tools_run(request, interpreter, language):
    program = request.getfixturevalue(interpreter)
    follow("own-tools.md", PATH=f"{Path('build').resolve()}:{os.environ['PATH']}")
    output_of(program, write("example", code_on_page("own-tools.md", language)),
              env={**os.environ, "PYTHONPATH": str(EXAMPLES)})


def test_the_tutorial_on_cell_types_runs_and_finds_what_it_says():
    follow("cell-types.md")
    folder = Path("results/cohort/out")
    rows = csv_rows("table", folder, "--format", "csv", "--analysis", "response")
    assert {(row["from"], row["to"]) for row in rows if float(row["q_value"]) <= 0.05} >= \
        {("Tc", "tumour"), ("Tc", "stroma")}
    assert all("Tc" in (row["from"], row["to"]) for row in rows if float(row["q_value"]) <= 0.05)
    assert {"Tc", "tumour", "macrophage"} <= set(svg_texts("results/cohort/heat-map.svg"))
    found = {(row["analysis"], row["type"] if row["type"] != "NA" else row["from"] + row["to"]): float(row["effect"])
             for row in csv_rows("export", folder, "--what", "comparisons") if row["q_value"] != "NA"
             and float(row["q_value"]) <= 0.05 and row["analysis"] != "response" and row["from"] <= row["to"]}
    assert found.keys() == {("entering", "Tc"), ("adjusted", "Tctumour"), ("survival", "Tctumour"), ("survival", "BTh")}
    assert found["entering", "Tc"] > 0 > found["survival", "Tctumour"]
    with h5py.File(folder / "results.h5") as results:
        plain, within = (results["analyses"][name]["rejection_rate"][0] for name in ("mix", "within"))
    assert plain[5, 4] > 0.9 and within[5, 4] < 0.4 and within[0, 0] > 0.9


def test_the_tutorial_on_habitat_runs_and_finds_what_it_says():
    follow("habitat.md")
    rows = csv_rows("table", "results/habitat/out", "--format", "csv")
    fits = {(row["analysis"], row["parameter"]): row for row in rows if row["table"] == "fits"}
    p = {row["analysis"]: float(row["p_value"]) for row in rows if row["table"] == "tests"}
    assert p["rest"] == 0.01 and p["check_thomas"] <= 0.05 and p["check_cox"] <= 0.05
    outside = {row["analysis"]: float(row["outside"]) for row in rows if row["table"] == "tests"}
    assert outside["check_cox"] < outside["check_thomas"] - 0.25
    (cox,) = csv_rows("export", "results/habitat/out", "--what", "p_values", "--analysis", "check_cox")
    assert float(cox["plain_p_value"]) > 0.05
    assert float(fits["poisson", "trend[elev]"]["lower"]) > 0
    for name, scale in (("thomas", 23), ("cox", 43)):
        assert float(fits[name, "trend[elev]"]["lower"]) < 0 < float(fits[name, "trend[grad]"]["lower"])
        assert round(float(fits[name, "scale"]["estimate"])) == scale
    shape = csv_rows("export", "results/habitat/out", "--what", "responses")
    highest = [row for row in shape if row["covariate"] == "elev"][-1]
    assert float(highest["observed"]) < float(highest["fitted"]) / 2
    figures = {path.name.split("-")[0] for path in Path("results/habitat/out/figures").iterdir()}
    assert figures >= {"heat", "fitted", "left", "shape", "check_cox"}


@pytest.mark.parametrize("interpreter, script", [("python", "load_results.py"), ("rscript", "load_results.R")])
def test_the_scripts_read_every_pair(request, interpreter, script):
    make_cohort(patients=4, images=1)
    run_study(COHORT + f"  d: {{summary: nearest_distance, pairs: all}}\n  c: {{{BY_RESPONSE}}}\n").close()

    def by_pair(rows):
        return {(row["analysis"], row["from"], row["to"],
                 row["statistic"] if row["analysis"] == "d" else float(row["r"])):
                float(row["mean"].replace("NA", "nan")) for row in rows}

    program = request.getfixturevalue(interpreter)
    found = csv.DictReader(io.StringIO(output_of(program, EXAMPLES / script, "out/results.h5")))
    expected = by_pair(csv_rows("export", "out", "--what", "means"))
    assert len(expected) == 36 * 9
    assert by_pair(found) == pytest.approx(expected, rel=1e-12, abs=1e-12, nan_ok=True)
