"""The works that have a target for their ratio to R."""
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from harness import (DATA, STIPPLE, Numbers, Race, Reader, Report, Spatstat, Timing, dataset, gap, least, measure,
                     outputs, read, run)
from sites import Inputs, Site
from studies import BEI, SATURATION, SQUARE, STRAUSS, STRAUSS_ON_A_TREND, THOMAS, TORUS, binomial, rasters, steps


@dataclass
class Case:
    name: str
    target: float
    study: str
    answer: Reader
    call: str
    allowance: float = 0  # relative
    units: tuple[float, float] = (1, 1)  # of work, in the study and in the call
    is_random: bool = False  # the answers are samples, whose means may also differ by four standard errors
    finer: str = ""
    peer: str = "spatstat"

    def agrees(self, ours: Numbers, theirs: Numbers | None) -> bool:
        if theirs is None or not self.is_random:
            return theirs is not None and gap(ours, theirs) <= self.allowance
        error = max(np.std(ours), np.std(theirs)) * np.sqrt(1 / len(theirs) + (len(ours) > 1) / len(ours))
        return bool(abs(np.mean(ours) - np.mean(theirs)) <= 4 * error + self.allowance * abs(np.mean(theirs)))


def chains(share: float) -> Iterator[Case]:
    """`share` of the first three targets is asked of these vector instructions."""
    def chain(name: str, target: float, model: str, points: int | None, theirs: str, answer: str,
              window: str = TORUS) -> Case:
        call = f"chains(5, 100, 1e5, list({theirs}), {int(bool(points))}, {answer}, {int(window == TORUS)} == 1)"
        return Case(name, target, steps(model, points, 100_000, 500, window),
                    dataset("patterns/statistic", np.s_[..., column]), call, 0, (5e7, 5e5), True)

    strauss = "cif = 'strauss', par = list(beta = 100, gamma = 0.2, r = 0.05)"
    trended = strauss + ", trend = function(x, y) exp(x - y)"
    geyer = "cif = 'geyer', par = list(beta = 100, gamma = exp(0.4), r = 0.08, sat = 5)"
    column = 1
    yield chain("Strauss step, 100 points on a torus", 100 * share, STRAUSS, 100, strauss, "close_pairs(0.05)")
    yield chain("saturation step", 100 * share, SATURATION, 100, geyer,
                "function(x) sum(pmin(5, neighbours(x, 0.08, periodic = TRUE)))")
    yield chain("Strauss step with a trend", 35 * share, STRAUSS_ON_A_TREND, 100, trended, "function(x) sum(x$x)")
    yield chain("Strauss step with free edges", 20, STRAUSS, 100, strauss, "close_pairs(0.05, FALSE)", SQUARE)
    yield chain("saturation step with free edges", 20, SATURATION, 100, geyer,
                "function(x) sum(pmin(5, neighbours(x, 0.08)))", SQUARE)
    yield chain("Strauss step with free edges and a trend", 15, STRAUSS_ON_A_TREND, 100, trended,
                "function(x) sum(x$x)", SQUARE)
    column = 0
    yield chain("Strauss birth or death", 20, STRAUSS, None, strauss, "npoints")
    yield Case("Strauss step, 10,000 points", 1000,
               steps("{name: strauss, gamma: 0.2, r: 0.005}", 10_000, 2_000_000, 8),
               dataset("patterns/statistic", np.s_[..., 1]),
               f"chains(1, 1e4, 1e5, list({strauss.replace('0.05', '0.005')}), 1, close_pairs(0.005))", 0, (1.6e7, 1e5),
               True)
    yield Case("area-interaction step", 20,
               steps("{name: area_interaction, beta: 80, eta: 1.5, r: 0.04}", None, 20_000, 100),
               dataset("patterns/count"),
               "chains(30, 100, 2e4, list(cif = 'areaint', par = list(beta = 80, eta = 1.5, r = 0.04)), 0, npoints)", 0,
               (2e6, 6e5), True)
    yield Case("perfect Strauss sample", 12,
               SQUARE + f"replicates: 5000\nsimulate: {{model: {STRAUSS}, sampler: perfect}}",
               dataset("patterns/count"), "replicate(400, npoints(rStrauss(100, 0.2, 0.05, expand = FALSE)))", 0,
               (5000, 400), True)


def in_the_square() -> Iterator[Case]:
    k = "Kest({}, r = seq(0, {}, length.out = 101), correction = 'isotropic', nlarge = Inf)$iso[101]"
    last = dataset("value", np.s_[..., -1])
    yield Case("K of 100 uniform points", 40, binomial(100, 30_000, "{summary: K, r: {max: 0.25, count: 101}}"), last,
               f"sapply(handfuls, function(x) {k.format('x', 0.25)})", 0, (30_000, 100), True)
    yield Case("K of 100,000, to 0.05", 20, binomial(100_000, 8, "{summary: K, r: {max: 0.05, count: 101}}"), last,
               k.format("crowd", 0.05), 0, (8, 1), True)
    yield Case("Strauss `mpl` of 100 points, with errors", 50,
               binomial(100, 5000, "{fit: mpl, model: {name: strauss, r: 0.05}}", TORUS),
               dataset("estimate", np.s_[..., 1]),
               "sapply(handfuls[1:40], function(x) {fit <- ppm(x ~ 1, Strauss(0.05), correction = 'periodic'); "
               "vcov(fit); exp(coef(fit)[2])})", 0.1, (5000, 40), True)


def rivals() -> Iterator[Case]:
    yield Case("a Gaussian determinantal pattern of 100 points", 50,
               SQUARE + "replicates: 500\nsimulate: {model: {name: determinantal, intensity: 100, scale: 0.05}}",
               dataset("patterns/count"),
               "replicate(8, npoints(simulate(dppGauss(lambda = 100, alpha = 0.05, d = 2), W = square(1))))", 0,
               (500, 8),
               True)
    yield Case("Strauss `logistic` of 100 points, with errors", 100,
               binomial(100, 2000, "{fit: logistic, model: {name: strauss, r: 0.05}}"), dataset("estimate",
                                                                                                np.s_[..., 1]),
               "sapply(handfuls[1:30], function(x) {fit <- ppm(x ~ 1, Strauss(0.05), method = 'logi'); vcov(fit); "
               "exp(coef(fit)[2])})", 0, (2000, 30), True)
    yield Case("Thomas `palm_likelihood` of 100 points", 50,
               SQUARE + "replicates: 1000\nstore: {patterns: false}\nsimulate: {model: {name: thomas, kappa: 20, "
               "mu: 5, "
               "scale: 0.03}}\nanalyses: {a: {fit: palm_likelihood, model: thomas, r: {max: 0.25}}}",
               dataset("estimate", np.s_[..., 2]),
               "sapply(rThomas(20, 0.03, 5, nsim = 20), function(x) kppm(x ~ 1, 'Thomas', method = 'palm', rmax = 0.25)"
               "$clustpar[2])", 0, (1000, 20), True)


def largest(results: h5py.File) -> Numbers:
    return np.asarray(np.max(results["analyses/a/value"]))


def cluster_answers(results: h5py.File) -> Numbers:
    """The logarithms of kappa, the scale, and the errors of the two coefficients."""
    return np.log([*results["analyses/a/estimate"][0, 0, [0, 2]], *results["analyses/a/std_error"][0, 0, 3:5]])


def geotiff(name: str, target: str, *options: str) -> str:
    outputs("gdal_translate", "-q", *options, DATA / f"bei_{name}.asc", target)
    return target


def in_the_forest() -> Iterator[Case]:
    yield Case("`bei`: a simulation of an inhomogeneous L test", 15,
               BEI + "analyses: {a: {test: L, intensity: {bandwidth: 50}, against: inhomogeneous, r: {max: 50}}}",
               dataset("observed", np.s_[..., -1]),
               "{smooth <- density(bei, 50); tail(envelope(bei, Linhom, sigma = 50, r = seq(0, 50, by = 0.5), "
               "correction = 'isotropic', nsim = 19, verbose = FALSE, simulate = rpoint(npoints(bei), smooth, "
               "win = Window(bei), forcewin = TRUE, nsim = 19))$obs, 1)}", 1e-3, (1000, 20))
    yield Case("`bei`: a 512 × 512 map", 20, BEI + "analyses: {a: {map: intensity, bandwidth: 50, grid: [512, 512]}}",
               largest, "max(density(bei, 50, dimyx = 512))", 0.01)
    # spatstat tries 16 bandwidths, each 1.6 times the one before, and drops the likelihood's integral.
    yield Case("`bei`: a bandwidth by likelihood", 10, BEI + "analyses: {a: {map: intensity, bandwidth: likelihood}}",
               dataset("bandwidth"), "bw.ppl(bei)", 0.25)
    call = ("{fit <- kppm(bei ~ elev + grad, 'Thomas', data = bei.extra, rmax = 100); "
            "log(c(fit$clustpar, sqrt(diag(vcov(fit)))[2:3]))}")
    yield Case("`bei`: a Thomas fit on two rasters, with errors", 40, BEI + rasters() + THOMAS, cluster_answers,
               call, 3e-3)
    yield Case("the same from GeoTIFF", 40,
               BEI + rasters(geotiff("elev", "elev.tif"), geotiff("grad", "grad.tif")) + THOMAS,
               cluster_answers, call, 3e-3)


def in_other_data(fires: Site) -> Iterator[Case]:
    call = "estimate(Kest(unmark(clmfires), r = seq(0, 20, by = 0.2), correction = 'translate', nlarge = Inf))[101]"
    yield Case("`clmfires`: translation K", 3, fires.study("a: {summary: K, correction: translation, r: {max: 20}}"),
               dataset("value", np.s_[..., -1]), call, 2e-3, finer=f"with_pixels(1024, {call})")
    call = "coef(ppm(unmark(clmfires) ~ 1, Geyer(2, 2), rbord = 4))[2]"
    yield Case("`clmfires`: saturation `mpl`", 1, fires.study("a: {fit: mpl, model: {name: saturation, r: 2, c: 2}}"),
               lambda results: np.log(dataset("estimate", np.s_[..., 1])(results)), call, 0.05,
               finer=call.replace("4))", "4, nd = 1024))"))
    yield Case("`hamster`: J of one relabelling", 30,
               SQUARE + f"data: {{file: '{DATA}/hamster.csv'}}\nanalyses: {{a: {{test: J, from: dividing, "
               "to: pyknotic, against: random_labelling, simulations: 4999, r: {max: 0.045, count: 46}}}",
               dataset("central", np.s_[..., 30]),
               "unlist(as.data.frame(attr(envelope(hamster, Jcross, i = 'dividing', j = 'pyknotic', nsim = 49, "
               "r = seq(0, 0.045, by = 0.001), correction = 'km', simulate = expression(rlabel(hamster)), "
               "savefuns = TRUE, verbose = FALSE), 'simfuns'))[31, -1])", 0.03, (5000, 50), True)
    yield Case("`longleaf`: a shuffle of a mark correlation", 200,
               f"window: {{rectangle: [0, 200, 0, 200]}}\ndata: {{file: '{DATA}/longleaf.csv', marks: dbh}}\n"
               "analyses: {a: {test: mark_correlation, bandwidth: 1, r: {max: 50}}}",
               dataset("observed", np.s_[..., 20]),
               "envelope(longleaf, markcorr, r = seq(0, 50, by = 0.5), correction = 'isotropic', bw = 1, nsim = 19, "
               "kernel = 'epanechnikov', simulate = expression(rlabel(longleaf)), verbose = FALSE)$obs[21]", 0.01,
               (1000, 20))
    # The p-values are random, so it is the observed curves that must agree.
    yield Case("`redwood`: an adjusted test, 39 × 39", 50,
               f"window: {{rectangle: [0, 1, -1, 0]}}\ndata: {{file: '{DATA}/redwood.csv'}}\nanalyses: {{f: {{fit: "
               "minimum_contrast, model: thomas}, a: {test: L, against: f, adjust: true, simulations: 39, refits: 39}}",
               dataset("observed", np.s_[..., -1]),
               "{bits.test(kppm(redwood ~ 1, 'Thomas'), Lest, correction = 'isotropic', nsim = 39, verbose = FALSE); "
               "tail(Lest(redwood)$iso, 1)}", 0.01)


def reading() -> Iterator[Case]:
    random = np.random.default_rng(1)
    table = pd.DataFrame({"x": random.uniform(0, 1000, 10**6), "y": random.uniform(0, 1000, 10**6),
                          "type": random.choice(["oak", "ash", "beech", "Scots pine"], 10**6)})
    table.to_csv("rows.csv", index_label="id", float_format="%.6f")
    yield Case("reading a million rows", 1,
               "window: {rectangle: [0, 1000, 0, 1000]}\ndata: {file: rows.csv}\nstore: {patterns: false}",
               dataset("patterns/count"), "nrow(read.csv('rows.csv'))", peer="R's `read.csv`")


def race(case: Case, spatstat: Spatstat) -> Race:
    """stipple runs before the peer and after it, so that a busy spell does not fall on one alone."""
    (before,) = least(case.study, runs=6, patience=4)
    theirs = spatstat.time(case.call)
    finer = spatstat.time(case.finer) if case.finer else None
    (after,) = least(case.study, runs=6, patience=4)
    return Race(case.name, case.peer, Timing(theirs.seconds / case.units[1], theirs.answer),
                min(before, after) / case.units[0], case.target,
                case.agrees(read(case.answer), (finer or theirs).answer), finer)


def race_on_islets(report: Report, spatstat: Spatstat, cells: Path) -> None:
    """The cells lie on whole micrometres, so r ends between two possible distances."""
    data = f"window: bounding_box\ndata: {{file: '{cells}', by: imageID, type: cellType}}\n"
    keys = "pairs: all, r: {max: 100.001, count: 21}"
    spatstat.ask(f"length(images <- read_images('{cells}'))")
    theirs = spatstat.time("lapply(images, all_pairs, Lcross, seq(0, 100.001, length.out = 21), "
                           "correction = 'isotropic')")
    for work, analysis, name, units, target in [
            ("islets: L of all 256 pairs of types in 120 images", f"summary: L, {keys}", "value", 1, 100),
            ("the same, for one of 999 relabellings", f"test: L, {keys}, against: random_labelling", "observed",
             1000, 2000)]:
        (ours,) = least(data + f"analyses: {{a: {{{analysis}}}}}")
        ends = read(dataset(name, np.s_[..., -1]))
        agrees = theirs.answer is not None and np.isclose(ends, theirs.answer, 1e-3, equal_nan=True).mean() > 0.98
        report.race(Race(work, "spatstat", theirs, ours / units, target, agrees))


def race_a_whole_study(report: Report, spatstat: Spatstat) -> None:
    """From the study file to its table. Both draw perfect samples, and fit with the border correction and errors."""
    theirs = spatstat.time("sapply(rStrauss(100, 0.2, 0.05, expand = FALSE, nsim = 1000), function(x) "
                           "{fit <- ppm(x ~ 1, Strauss(0.05)); vcov(fit); exp(coef(fit)[2])})")
    for name, errors, target in [("a study of an estimator on 1000 patterns, with its table", "sandwich", 100),
                                 ("the same with stipple's default errors", "auto", 0)]:
        study = (SQUARE + f"replicates: 1000\nsimulate: {{model: {STRAUSS}, sampler: perfect}}\n"
                 f"analyses: {{a: {{fit: mpl, model: {{name: strauss, r: 0.05}}, std_error: {errors}}}}}")
        ours = min(run(study).cpu + measure(STIPPLE, "table", "out").cpu for _ in range(5))
        case = Case(name, target, study, dataset("estimate", np.s_[..., 1]), "", 0.1, is_random=True)
        estimates = read(case.answer)
        report.race(Race(name, case.peer, theirs, ours, target,
                         case.agrees(estimates[np.isfinite(estimates)], theirs.answer)))


def race_all(report: Report, spatstat: Spatstat, inputs: Inputs, share: float) -> None:
    report.head(table="targets")
    real = [*in_the_forest(), *in_other_data(inputs.sites["clmfires"])]
    for case in [*real, *chains(share), *in_the_square(), *rivals(), *reading()]:
        if report.wanted(case.name):
            report.race(race(case, spatstat))
    if report.wanted("a study of an estimator"):
        race_a_whole_study(report, spatstat)
    if inputs.islets and report.wanted("islets"):
        race_on_islets(report, spatstat, inputs.islets)
