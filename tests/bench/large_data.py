"""Whole slides and large cohorts: their memory, and what a share of them costs. They need about 12 GB of disk."""
import contextlib
import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
from harness import STIPPLE, Report, dataset, duration, least, measure, megabytes, read, run

K = "a: {summary: K_ratio, pairs: all, r: {min: 10, max: 50, count: 9}}"
COMPARED = f"analyses: {{{K}, c: {{compare: a, group: arm, subject: patient}}}}\n"
SQUARE = "window: {rectangle: [0, 1000, 0, 1000]}\n"


def write_cells(path: str, images: range, cells: int, unused: int = 0) -> None:
    """Of 20 types, at 0.01 to a unit of area. Each line is put together from its digits, which is quick."""
    generator = np.random.default_rng(images.start)
    with open(path, "wb") as file:
        file.write(("image,patient,arm,x,y,type" + "".join(f",CD{k}" for k in range(unused)) + "\n").encode())
        for image in images:
            start = f"i{image},p{image // 4},{'ab'[image // 4 % 2]},"
            line = np.frombuffer((start + "00000.00,00000.00,T00" + ",1.2345" * unused + "\n").encode(), np.uint8)
            for first in range(0, cells, 10**5):
                lines = np.tile(line, (min(cells - first, 10**5), 1))
                for most, places in [(1000 * cells**0.5, [0, 1, 2, 3, 4, 6, 7]),
                                     (1000 * cells**0.5, [9, 10, 11, 12, 13, 15, 16]), (20, [19, 20])]:
                    values = generator.integers(int(most), size=len(lines))
                    for power, place in enumerate(reversed(places)):
                        lines[:, len(start) + place] += (values // 10**power % 10).astype(np.uint8)
                file.write(lines.tobytes())


def peak(*command: str) -> float:
    measure("/usr/bin/time", "-o", "peak.txt", "-f", "%M", *command)
    return float(Path("peak.txt").read_text()) / 1024


def whole_slide(report: Report) -> None:
    write_cells("slide.csv", range(1), 5 * 10**6, 40)
    slide = "window: bounding_box\ndata: {file: slide.csv}\n"
    start = time.perf_counter()
    report.bound("bytes a cell for all pairs among 5 million cells, with 40 unused columns",
                 megabytes(slide + f"analyses: {{{K}}}", 2) * 2**20 / 5e6, 70)
    report.add(["its time on two cores", duration(time.perf_counter() - start), ""])
    report.bound("MB for `local` on them", megabytes(slide + "analyses: {a: {local: neighbours, r: 30}}"), 650)
    report.bound("MB for its report", peak(STIPPLE, "report", "out"), 465)
    os.remove("slide.csv")


def many_images(report: Report) -> None:
    peaks = []
    for count in (100, 1000):
        write_cells("cells.csv", range(count), 10**4)
        for image in range(count):
            write_cells(f"image{image}.csv", range(image, image + 1), 10**4)
        peaks.append([megabytes(start + COMPARED) for start in (
            SQUARE + "data: {file: cells.csv, by: image}\n", SQUARE + "data: {file: 'image*.csv'}\n",
            "window: {around: outline, radius: 30}\ndata: {file: cells.csv, by: image}\n")])
    for way, few, many in zip(("in one file", "in a file each", "in their outlines"), *peaks):
        report.bound(f"memory for 1000 images {way} ({many:.0f} MB), over that for 100", many / few, 1.5)
    whole = run(SQUARE + "data: {file: cells.csv, by: image}\n" + COMPARED).cpu
    shutil.rmtree("out")
    shards = [measure(STIPPLE, "run", "study.yaml", "-o", "out", "-j", "1", "--shard", f"{k}/100").cpu
              for k in range(99)]
    report.bound(f"per cent of the whole run ({duration(whole)}) that the dearest shard of 100 takes after the scan",
                 100 * max(shards[1:]) / whole, 2)
    for path in Path().glob("image*.csv"):
        path.unlink()


def many_rasters(report: Report) -> None:
    np.savetxt("one.asc", np.random.default_rng(1).integers(9, size=(500, 500)), "%d", comments="",
               header="ncols 500\nnrows 500\nxllcorner 0\nyllcorner 0\ncellsize 0.2")
    for image in range(1000):
        os.link("one.asc", f"i{image}.asc")
    write_cells("cells.csv", range(1000), 100)
    report.bound("MB for 1000 images that each have a raster of 500 by 500 cells", megabytes(
        "window: {rectangle: [0, 100, 0, 100]}\ndata: {file: cells.csv, by: image}\n"
        "covariates: {e: {file: '{name}.asc'}}\nanalyses: {a: {summary: K, r: [5]}}"), 100)


def swept_filter(report: Report) -> None:
    write_cells("cells.csv", range(1), 500_000, 40)
    two, twenty = least(*("window: bounding_box\ndata: {file: cells.csv, filter: {type: $t}}\n"
                          "analyses: {a: {summary: L, r: [50]}}\nsweep: {t: "
                          f"{[f'T{k:02}' for k in range(count)]}}}"
                          for count in (2, 20)))
    report.bound(f"a sweep over 20 values of `filter` ({duration(twenty)}), over one of 2", twenty / two, 3)


def large_test(report: Report) -> None:
    write_cells("cells.csv", range(4), 1000)
    one, four = (megabytes("window: bounding_box\ndata: {file: cells.csv, by: image}\n"
                           "analyses: {a: {test: L, pairs: all, against: random_labelling}}", threads)
                 for threads in (1, 4))
    report.bound("MB a thread for a default test of all pairs of 20 types", (four - one) / 3, 78)


def many_scenarios(report: Report) -> None:
    start = time.perf_counter()
    report.bound("MB for 10⁵ scenarios", megabytes(
        "window: {rectangle: [0, 1, 0, 1]}\nsimulate: {model: {name: poisson, intensity: $a}}\n"
        "analyses: {a: {summary: L, r: [0.1]}}\nsweep: {a: {spaced: {min: 20, max: 40, count: 100000}}}"), 200)
    report.add(["their time", duration(time.perf_counter() - start), ""])
    report.bound("seconds for a rerun with nothing to do", measure(STIPPLE, "run", "study.yaml", "-o", "out").wall, 2)


def many_analyses(report: Report) -> None:
    sizes = []
    for count in (250, 500):
        run(SQUARE + "simulate: {model: binomial, points: 20}\nanalyses:\n"
            + "".join(f"  a{k}: {{summary: L, r: [{k + 1}]}}\n" for k in range(count)))
        sizes.append(Path("out/results.h5").stat().st_size / 1e6)
    report.bound(f"the results of 500 analyses ({sizes[1]:.0f} MB), over those of 250", sizes[1] / sizes[0], 2.1)


def coincident_points(report: Report) -> None:
    for count in (10**5, 10**6):
        Path(f"{count}.csv").write_text("x,y,type\n" + "".join(f"5,5,t{k % 3}\n" for k in range(count)))
    few, many = least(*(SQUARE + f"data: {{file: {count}.csv}}\n"
                        "analyses: {a: {summary: enrichment, pairs: all, neighbours: [6]}}" for count in (10**5,
                                                                                                          10**6)))
    report.bound(f"`enrichment` among a million coincident points ({duration(many)}), over a tenth", many / few, 14)


def huge_cohort(report: Report) -> None:
    """On two ranks, each under a cap of 1 GB; and again with kills at random times, from during the scan on."""
    write_cells("cells.csv", range(5000), 10**4)
    os.environ |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMPI_MCA_btl": "self,vader"}
    launcher = ["mpirun", "--oversubscribe", "-np", "2", "prlimit", f"--as={10**9}", "/usr/bin/time", "-a", "-o",
                "peaks.txt", "-f", "%M"]
    whole = run(SQUARE + "data: {file: cells.csv, by: image}\n" + COMPARED, 1, launcher).wall
    peaks = Path("peaks.txt").read_text().split()
    answers = {path: read(dataset(path)) for path in ("value", "analyses/c/p_value")}
    shutil.rmtree("out")
    command = [*launcher, STIPPLE, "run", "study.yaml", "-o", "out", "-j", "1", "--checkpoint", "1"]
    generator, kills = random.Random(1), 0
    while not Path("out/results.h5").exists():
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            try:
                process.wait(generator.uniform(0.5, 1) * whole * (0.2 + 0.06 * kills))
            except subprocess.TimeoutExpired:
                kills += 1
                for pid in descendants(process.pid):
                    with contextlib.suppress(ProcessLookupError):
                        os.kill(pid, signal.SIGKILL)
    agrees = all(np.array_equal(read(dataset(path)), own, True) for path, own in answers.items())
    report.bound(f"MB on the larger of two ranks for 5000 images of 50 million cells ({duration(whole)}; the same "
                 f"after {kills} kills)", max(map(float, peaks)) / 1024, 1000, agrees)


def descendants(pid: int) -> list[int]:
    """The youngest generation comes first."""
    children = [int(own) for path in Path(f"/proc/{pid}/task").glob("*/children") for own in path.read_text().split()]
    return [each for child in children for each in descendants(child)] + children


def check_all(report: Report) -> None:
    report.head("measure", "found", "at most", table="large")
    for part in (whole_slide, many_images, many_rasters, swept_filter, large_test, many_scenarios, many_analyses,
                 coincident_points, huge_cohort):
        if report.wanted(part.__name__):
            part(report)
