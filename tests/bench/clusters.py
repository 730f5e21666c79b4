"""Times a clustered fit with covariates and an adjusted test on one core, beside spatstat; and then a large raster.

The exit status says whether the answers agree.
"""
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
from compare import HERE, run_stipple
from windows import Bench

DATA = HERE.parents[1] / "configs" / "data"
TREES = f"window: {{rectangle: [0, 1000, 0, 500]}}\ndata: {{file: '{DATA}/bei.csv'}}\n"
THOMAS = "analyses: {a: {fit: minimum_contrast, model: {name: thomas, trend: [elev, grad]}, r: {max: 100}}}\n"
ADJUSTED = f"window: {{rectangle: [0, 1, -1, 0]}}\ndata: {{file: '{DATA}/redwood.csv'}}\n" + """analyses:
  f: {fit: minimum_contrast, model: thomas}
  a: {test: L, against: f, adjust: true, simulations: 39, refits: 39}
"""


def rasters(elev: str, grad: str) -> str:
    return f"covariates: {{elev: {{file: '{elev}'}}, grad: {{file: '{grad}'}}}}\n"


def translate(name: str, target: Path, *options: str) -> None:
    subprocess.run(["gdal_translate", "-q", *options, DATA / f"bei_{name}.asc", target], check=True)


def answers(folder: Path) -> list[float]:
    """kappa, the scale, and the errors of the two coefficients."""
    with h5py.File(folder / "results.h5") as results:
        return [*results["analyses/a/estimate"][0, 0, [0, 2]], *results["analyses/a/std_error"][0, 0, 3:5]]


def main(scratch: Path) -> int:
    lines = subprocess.run(["Rscript", HERE / "clusters.R"], check=True, capture_output=True, text=True).stdout
    peer = {name: list(map(float, numbers)) for name, *numbers in map(str.split, lines.splitlines())}
    bench = Bench(scratch)

    def show(work: str, study: str, theirs: float, target: int) -> None:
        (ours,) = bench.seconds(study)
        print(f"{work}: {ours:.3f} s; spatstat {theirs:.1f} s; {theirs / ours:.0f} times as fast, target {target}")

    show("an adjusted test", ADJUSTED, peer["adjusted"][0], 50)
    for name in ("elev", "grad"):
        translate(name, scratch / f"{name}.tif")
    show("a Thomas fit, from GeoTIFF", TREES + rasters("../elev.tif", "../grad.tif") + THOMAS, peer["fit"][0], 40)
    show("the same from ASCII grids", TREES + rasters(f"{DATA}/bei_elev.asc", f"{DATA}/bei_grad.asc") + THOMAS,
         peer["fit"][0], 40)
    exact = answers(bench.last)
    print("  answers", np.round(exact, 6), "and", np.round(peer["fit"][1:], 6), flush=True)

    translate("elev", scratch / "large.tif", "-outsize", "10050", "10100")
    bench.last = scratch / "large"
    seconds = run_stipple(TREES + rasters("../large.tif", "../grad.tif") + THOMAS, bench.last)
    gap = np.max(np.abs(np.divide(answers(bench.last), exact) - 1))
    print(f"with elevation on 10⁸ cells: {seconds:.1f} s and {bench.last_megabytes():.0f} MB; answers within {gap:.2%}")
    return 0 if np.allclose(exact, peer["fit"][1:], rtol=0.03) and gap < 0.01 else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(main(Path(folder)))
