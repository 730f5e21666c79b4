"""The works whose target is a gain over release 0.3.0, which runs beside this build and must give the same answers."""
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness import STIPPLE, Race, Reader, Report, Timing, dataset, gap, outputs, read, run
from sites import Inputs
from studies import SATURATION, STRAUSS, STRAUSS_ON_A_TREND, steps
from works import R

AVX2 = ("env", "STIPPLE_SIMD=avx2")


@dataclass
class Case:
    name: str
    target: float
    study: str
    answer: Reader
    units: float = 1
    launcher: tuple[str, ...] = ()


def chains() -> Iterator[Case]:
    for name, target, model in [("a Strauss step", 1.5, STRAUSS), ("a saturation step", 1.3, SATURATION),
                                ("a Strauss step with a trend", 2, STRAUSS_ON_A_TREND)]:
        yield Case(f"with AVX2, {name}", target, steps(model, 100, 100_000, 300), dataset("patterns/statistic"), 3e7,
                   AVX2)


def on_real_patterns(inputs: Inputs) -> Iterator[Case]:
    yield Case("`clmfires`: area-interaction `mpl`, with its default errors", 5,
               inputs.sites["clmfires"].study("a: {fit: mpl, model: {name: area_interaction, r: $reach}}"),
               dataset("estimate"))
    for name in ("pcf", "G", "J"):
        test = f"a: {{test: {name}, pairs: all, against: random_labelling, simulations: 199, {R}}}"
        yield Case(f"`lansing`: a relabelling of {name} for all pairs", 5, inputs.sites["lansing"].study(test),
                   dataset("central"), 200)


def race(case: Case, release: Path) -> Race:
    """They take turns."""
    times: dict[str, list[float]] = {str(release): [], STIPPLE: []}
    answers = {}
    while len(times[STIPPLE]) < 5 and sum(times[str(release)]) * case.units < 10:
        for program, own in times.items():
            own.append(run(case.study, 1, case.launcher, program=program).cpu / case.units)
            answers[program] = read(case.answer)
    theirs = answers[str(release)]
    return Race(case.name, "stipple 0.3.0", Timing(min(times[str(release)]), theirs), min(times[STIPPLE]), case.target,
                gap(answers[STIPPLE], theirs) < 1e-9)


def race_all(report: Report, release: Path | None, inputs: Inputs) -> None:
    if release is None:
        print("\nWithout --release, the races against 0.3.0 are skipped.")
        return
    report.head(table="earlier")
    has_avx2 = "avx" in outputs(STIPPLE, "--version")
    for case in [*(chains() if has_avx2 else []), *on_real_patterns(inputs)]:
        if report.wanted(case.name):
            report.race(race(case, release))
