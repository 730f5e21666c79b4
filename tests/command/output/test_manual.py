"""The README and the manual against the files that they speak of."""
import re
import subprocess
import sys

from helpers import ROOT, csv_rows, stipple

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def links(page):
    """Each link's file and anchor."""
    for target in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [(page.name, target.name, anchor) for page in PAGES for target, anchor in links(page)
              if not target.exists() or (anchor and anchor not in anchors(target))]
    assert broken == []


def test_the_readme_links_every_page():
    assert set(PAGES[1:]) <= {target for target, _ in links(PAGES[0])}


def test_the_studies_of_the_readme_are_parts_of_their_files():
    shown = re.findall(r"\]\(([^)]+\.yaml)\)[^`]*```yaml\n(.*?)```", PAGES[0].read_text(), re.DOTALL)
    assert len(shown) == 3
    for path, lines in shown:
        assert set(lines.splitlines()) <= set((ROOT / path).read_text().splitlines()), path


def test_the_studies_of_the_readme_give_its_figures():
    readme = PAGES[0].read_text()
    stipple("run", ROOT / "examples" / "own_estimator.yaml", "-o", "own", "--set", "sweep.gamma=[0.5]")
    rows = csv_rows("export", "own", "--what", "performance")
    rmse = {row["analysis"]: float(row["value"]) for row in rows
            if (row["parameter"], row["measure"]) == ("gamma", "rmse")}
    assert re.search(rf"^\| 0.5 \|.*\| {rmse['mpl']:.3f} \(.*\| {rmse['mine']:.2f} \(", readme, re.MULTILINE)

    stipple("run", ROOT / "configs" / "forest.yaml", "-o", "forest")
    rows = {row["parameter"]: row for row in csv_rows("export", "forest", "--what", "estimates")}
    for term in ("grad", "elev"):
        row = rows[f"trend[{term}]"]
        assert f"{float(row['estimate']):.2g} ± {float(row['std_error']):.2g}" in readme

    subprocess.run([sys.executable, ROOT / "examples" / "make_cohort.py"], check=True)
    stipple("run", ROOT / "examples" / "cohort.yaml", "--paths-from", ".", "-o", "cohort")
    found = {(row["from"], row["to"]): float(row["effect"])
             for row in csv_rows("export", "cohort", "--what", "comparisons") if float(row["q_value"]) <= 0.05}
    assert found["Tc", "tumour"] > 0 > found["Tc", "stroma"] and all("Tc" in pair for pair in found)
