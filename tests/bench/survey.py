"""The hunt for cliffs: every work of works.py on every real pattern beside spatstat, and on ten times the input."""
from dataclasses import replace

import numpy as np
from harness import Numbers, Race, Report, Spatstat, duration, figure, gap, read, run
from sites import COPIES, Inputs, Site, more_points, more_types, more_vertices
from works import Work, works

WORST, MEDIAN = 3, 40  # the targets for the ratios at equal accuracy
FEWER_POINTS = 1000


def computing(site: Site, analyses: str) -> float:
    times: list[float] = []
    while len(times) < 6 and sum(times) < 0.3:
        cost = run(site.study(analyses))
        times.append(cost.cpu - cost.main_thread)
    return min(times)


class Stopwatch:
    """Charges a work the CPU time that it adds to the thread that computes, which also loads the pattern and its
    window. A study that only counts the points stands for that, so neither side is charged for reading or storing."""

    def __init__(self, site: Site) -> None:
        self.site, self.copies = site, site.copies()
        self.loading = {own.name: min(computing(own, "a: {summary: density}") for _ in range(3))
                        for own in (site, self.copies)}

    def time(self, work: Work) -> float:
        """Leaves the results of the site in `out`. A brief work runs on copies, since a process starts cold."""
        def added(site: Site) -> float:
            whole = computing(site, work.analyses())
            return max(whole - self.loading[site.name], whole / 10)  # less is lost in the noise

        seconds = added(self.site)
        if seconds < 0.02:
            seconds = added(self.copies) / COPIES
            run(self.site.study(work.analyses()))
        return seconds


def nearest_answer(work: Work, theirs: Numbers) -> Numbers:
    """stipple's, moved towards theirs by as much as chance allows."""
    ours = read(work.answer)
    if work.noise is None or ours.shape != theirs.shape:
        return ours
    return np.clip(theirs, ours - read(work.noise), ours + read(work.noise))


def gap_on_less(sites: list[Site], work: Work, spatstat: Spatstat) -> float:
    """On the first of these inputs that spatstat finishes. Infinite if it finishes none."""
    for site in sites:
        answer = spatstat.time(work.finer or work.call, site.name, 600 if site is sites[-1] else 60, runs=1).answer
        if answer is not None:
            run(site.study(work.analyses()))
            return gap(nearest_answer(work, answer), answer)
    return np.inf


def race_on(report: Report, spatstat: Spatstat, site: Site, least_patience: float) -> list[Race]:
    """Where spatstat is stopped, the answers are compared on fewer points, and at a pinch in their bounding box."""
    thinned = site.thinned(FEWER_POINTS)
    smaller = [thinned, replace(thinned, name=f"{site.name}_boxed", rings=site.rings[:0]).write()]
    for own in (site, *smaller):
        own.send(spatstat)
    stopwatch = Stopwatch(site)
    races = []
    for work in works(site):
        name = f"{site.title()}: {work.name}"
        if not report.wanted(name):
            continue
        ours = stopwatch.time(work)
        if not work.call:
            is_idle = work.keys.startswith("test") and np.isnan(read(work.answer)).all()
            report.add([name, "none", "", "its fit gave no null" if is_idle else duration(ours), "", ""])
            continue
        # Long enough, within reason, that a stop does not decide a target.
        patience = max(least_patience, min(1.2 * MEDIAN * ours, 20), 1.2 * WORST * ours)
        theirs = spatstat.time(work.call, site.name, patience)
        finer = spatstat.time(work.finer, site.name, patience) if work.finer and theirs.answer is not None else None
        answer = (finer if work.finer and finer else theirs).answer
        apart = gap_on_less(smaller, work, spatstat) if answer is None else gap(nearest_answer(work, answer), answer)
        races.append(Race(name, "spatstat", theirs, ours, WORST, apart <= work.allowance, finer))
        report.race(races[-1], at_equal_accuracy=True)
        if not races[-1].agrees:
            print(f"The answers are {apart:.2g} apart, and {work.allowance:g} is allowed.")
    return races


def race_all(report: Report, spatstat: Spatstat, inputs: Inputs, patience: float) -> None:
    """Each pattern's median and worst work go on the page."""
    report.head()
    ranked = {site.title(): sorted(race_on(report, spatstat, site, patience), key=Race.fair_ratio)
              for site in inputs.sites.values()}
    report.head(table="survey")
    for title, races in ranked.items():
        if races:
            report.race(replace(races[len(races) // 2], work=f"{title}: the median of {len(races)} works",
                                target=MEDIAN), at_equal_accuracy=True)
            report.race(replace(races[0], work=races[0].work.replace(": ", ": the worst, ", 1)), at_equal_accuracy=True)
    every = [race for races in ranked.values() for race in races]
    for race in every:
        if race.work == "`clmfires`: F, border":
            report.race(replace(race, work="`clmfires`: F, border, beside the default", finer=None, target=1))
    report.facts |= {"races": str(len(every)),
                     "stopped": str(sum((race.finer or race.theirs).answer is None for race in every))}


def grow_on(report: Report, site: Site, large: Site, most: float) -> list[tuple[float, list[str]]]:
    """Each work's growth, with its cells."""
    rows = []
    chosen = [work for work in works(site) if report.wanted(f"{large.name}: {work.name}")]
    stopwatches = [Stopwatch(own) for own in (site, large) if chosen]
    for work in chosen:
        try:
            before, after = (stopwatch.time(work) for stopwatch in stopwatches)
        except RuntimeError as failure:
            report.add([f"{large.name}: {work.name}", "", "fails", "", ""], meets=False)
            print(failure)
            continue
        growth = after / max(before, 1e-3)
        rows.append((growth, [work.name, duration(before), duration(after), figure(growth), f"{most:g}"]))
        report.add([f"{large.name}: {work.name}", *rows[-1][1][1:]], growth <= most)
    return rows


def grow_all(report: Report, inputs: Inputs) -> None:
    """Ten times the points or vertices may cost 20 times as much, as caches overflow. Types come in pairs."""
    report.head("work", "before", "after", "growth", "at most")
    worst = []
    for name, what, enlarge, most in [("lansing", "points", more_points, 20), ("clmfires", "points", more_points, 20),
                                      ("clmfires", "vertices", more_vertices, 20),
                                      ("lansing", "types", more_types, 100)]:
        rows = grow_on(report, inputs.sites[name], enlarge(inputs.sites[name]), most)
        worst += [([f"{what} of `{name}`", *cells], growth <= most) for growth, cells in sorted(rows)[-1:]]
    report.head("ten times the", "work", "before", "after", "growth, from at least 1 ms", "at most", table="growth")
    for cells, meets in worst:
        report.add(cells, meets)
