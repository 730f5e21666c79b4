"""Every summary, correction, estimator and null, as stipple's keys and as a call of spatstat.

Names after a dollar sign, and the variables of the calls, are those of Site.values() and of load_site() in spatstat.R.
"""
from collections.abc import Iterator
from dataclasses import dataclass

import h5py
import numpy as np
from harness import Numbers, Reader, dataset
from sites import Site

R = "r: {max: $R, count: 129}"
BEYOND_0 = "r: {min: $step, max: $R, count: 128}"
PAIR = "from: $one, to: $two"
KERNEL = "intensity: {bandwidth: $sigma}"
CORRECTIONS = {"translation": "translate", "border": "border", "isotropic": "isotropic", "none": "none"}
VALUE = dataset("value")


@dataclass
class Work:
    name: str
    keys: str  # of the analysis `a`
    call: str = ""  # none if spatstat lacks it
    allowance: float = 1e-6  # for the gap between the answers
    answer: Reader = VALUE
    finer: str = ""  # the call at stipple's accuracy, if spatstat's default is coarser
    noise: Reader | None = None  # by which a random answer may differ too
    before: str = ""  # other analyses that it needs

    def analyses(self) -> str:
        return f"{self.before}, a: {{{self.keys}}}".lstrip(", ")


def beyond(index: int) -> Reader:
    """Near r = 0 spatstat bins a kernel estimate's distances, and at 0 it may leave out coincident points."""
    return dataset("value", np.s_[..., index:])


def pair_summaries(site: Site) -> Iterator[Work]:
    pixels = not site.is_rectangle()
    for ours, theirs in CORRECTIONS.items():
        call = f"estimate(Kest(plain, r = r, correction = '{theirs}', nlarge = Inf))[-1]"
        coarse = pixels and ours == "translation"
        yield Work(f"K, {ours}", f"summary: K, correction: {ours}, {R}", call, 2e-3, beyond(1),
                   finer=f"with_pixels(1024, {call})" * coarse)
        if ours == "border":
            continue
        keys = f"correction: {ours}, bandwidth: $bw, {R}"
        if ours != "none":
            call = f"estimate(pcf(plain, r = r, bw = bw, correction = '{theirs}'))[33:129]"
            yield Work(f"pcf, {ours}", f"summary: pcf, {keys}", call, 0.02, beyond(32))
        call = f"estimate(markcorr(sized, r = r, bw = bw, kernel = 'epanechnikov', correction = '{theirs}'))[33:110]"
        yield Work(f"mark_correlation, {ours}", f"summary: mark_correlation, {keys}", call, 0.01,
                   dataset("value", np.s_[..., 32:110]))
    yield Work("mark_variogram", f"summary: mark_variogram, bandwidth: $bw, {R}",
               "estimate(markvario(sized, r = r, bw = bw, kernel = 'epanechnikov', correction = 'isotropic'))[33:110]",
               0.02, dataset("value", np.s_[..., 32:110]))
    yield Work("mark_K", f"summary: mark_K, {R}", "estimate(Kmark(sized, r = r, correction = 'isotropic'))[-1]", 2e-3,
               beyond(1))
    yield Work("neighbour_counts", "summary: neighbour_counts, r: [$reach], max: 5",
               "tabulate(1 + pmin(5, neighbours(plain, reach)), 6) / npoints(plain)")
    yield Work("local L", "local: L, r: $R", "mean(localL(plain, rvalue = R, verbose = FALSE))", 2e-3, point_means)
    yield Work("local neighbours", "local: neighbours, r: $R, to: $one",
               "mean(crosspaircounts(plain, split(typed)[[one]], R) - (marks(typed) == one))", answer=point_means)


def point_means(results: h5py.File) -> Numbers:
    return np.asarray(np.nanmean(results["analyses/a/value"][0], axis=(1, 2)))


def fine_grid(call: str) -> str:
    return call.replace("corrected(", "finely(")


def nearest_summaries() -> Iterator[Work]:
    """They are compared beyond r = 0."""
    for ours, theirs in {"km": "km", "border": "rs", "none": "none"}.items():
        for name in "FGJ":
            end = 6 if name == "J" else 129  # further on, F is near 1
            call = f"corrected({name}est, plain, r = r, correction = '{theirs}')[2:{end}]"
            yield Work(f"{name}, {ours}", f"summary: {name}, correction: {ours}, {R}", call, 0.02,
                       dataset("value", np.s_[..., 1:end]), fine_grid(call) * (name != "G"))
    yield Work("nearest_distance", "summary: nearest_distance", "c(mean(d <- nndist(plain)), median(d))")
    yield Work("local nearest_distance", "local: nearest_distance, to: $one",
               "mean(nndist(typed, by = marks(typed) == one)[, 'TRUE'])", answer=point_means)
    yield Work("clark_evans", "summary: clark_evans", "clarkevans(plain, correction = 'none')")
    yield Work("quadrat", "summary: quadrat, quadrats: 7, statistic: chi_squared",
               "quadrat.test(plain, 7)$statistic", 0.01)


def typed_summaries() -> Iterator[Work]:
    last = dataset("value", np.s_[..., -1])
    yield Work("cross K", f"summary: K, {PAIR}, {R}",
               "estimate(Kcross(typed, one, two, r = r, correction = 'isotropic'))[-1]", 2e-3, beyond(1))
    yield Work("cross G", f"summary: G, {PAIR}, {R}",
               "estimate(Gcross(typed, one, two, r = r, correction = 'km'))[-1]", 0.02, beyond(1))
    yield Work("L, all pairs", f"summary: L, pairs: all, {R}", "all_pairs(typed, Lcross, r, correction = 'isotropic')",
               2e-3, last)
    yield Work("pcf, all pairs", f"summary: pcf, pairs: all, bandwidth: $bw, {R}",
               "all_pairs(typed, pcfcross, r, bw = bw, correction = 'isotropic')", 0.05, last)
    yield Work("G, all pairs", f"summary: G, pairs: all, correction: border, {R}",
               "all_pairs(typed, Gcross, r, correction = 'rs')", 0.02, last)
    yield Work("J, all pairs", f"summary: J, pairs: all, {R}")
    call = "corrected(Iest, typed, r = r, correction = 'km')[2:4] + 1"
    yield Work("I", f"summary: I, {R}", call, 0.03, lambda results: 1 + VALUE(results)[..., 1:4], fine_grid(call))
    yield Work("T", f"summary: T, {R}")
    yield Work("enrichment within r", "summary: enrichment, pairs: all, r: [$R]")
    yield Work("enrichment of 6 neighbours", "summary: enrichment, pairs: all, neighbours: [6]")
    yield Work("mark_correlation, all pairs", f"summary: mark_correlation, pairs: all, bandwidth: $bw, {R}")
    yield Work("relative_risk", f"map: relative_risk, {PAIR}, bandwidth: $sigma, simulations: 19")


def intensities() -> Iterator[Work]:
    def largest(results: h5py.File) -> Numbers:
        return np.asarray(np.nanmax(results["analyses/a/value"][0], axis=1))

    yield Work("intensity map", "map: intensity, bandwidth: $sigma", "max(density(plain, sigma))", 0.05, largest)
    # spatstat tries 16 bandwidths, each 1.6 times the one before, and drops the likelihood's integral.
    yield Work("bandwidth by cvl", "map: intensity, bandwidth: cvl", "bw.CvL(plain)", 0.4, dataset("bandwidth"))
    yield Work("bandwidth by likelihood", "map: intensity, bandwidth: likelihood", "bw.ppl(plain)", 0.6,
               dataset("bandwidth"))
    yield Work("inhomogeneous K", f"summary: K, {KERNEL}, {R}",
               "estimate(Kinhom(plain, sigma = sigma, r = r, correction = 'isotropic', nlarge = Inf))", 0.02)
    yield Work("inhomogeneous K, global", f"summary: K, {KERNEL}, weighting: global, {R}")
    yield Work("inhomogeneous pcf", f"summary: pcf, {KERNEL}, bandwidth: $bw, {R}",
               "estimate(pcfinhom(plain, sigma = sigma, r = r, bw = bw, correction = 'isotropic'))[33:129]", 0.03,
               beyond(32))
    for name in "FG":
        call = f"thinned({name}inhom, plain, sigma, r)"
        yield Work(f"inhomogeneous {name}", f"summary: {name}, {KERNEL}, {R}", call, 0.05,
                   finer=f"with_pixels(362, {call})" * (name == "F"))


def last_logarithm(results: h5py.File) -> Numbers:
    """Of a fit's parameters, each after a 1 so that a gap means something near 0."""
    logarithms = np.log(results["analyses/a/estimate"][0, :, -1])
    return np.column_stack([np.ones(len(logarithms)), logarithms])


def cluster_scales(results: h5py.File) -> Numbers:
    """A pattern with no clusters has none."""
    return np.where(results["analyses/a/status"][0] == 0, results["analyses/a/estimate"][0, :, 2], np.nan)


def contrast_fit(model: str) -> str:
    """It leaves out r = 0, as BEYOND_0 does."""
    return f"kppm(clumps ~ 1, '{model}', rmin = R / 256, rmax = R, statargs = list(r = r, correction = 'isotropic'))"


def fits() -> Iterator[Work]:
    def gibbs(name: str, model: str, interaction: str, errors: str = "auto") -> Work:
        """Even on 512 dummy points a side, spatstat's log gamma is up to 0.05 from its limit on the islets."""
        call = f"c(1, tail(coef(ppm(plain ~ 1, {interaction})), 1))"
        return Work(f"mpl, {name}", f"fit: mpl, model: {{name: {name}, {model}}}, std_error: {errors}", call, 0.08,
                    last_logarithm,
                    call.replace(")), 1)", ", nd = 512)), 1)"))

    trend = "fit: mpl, model: {name: poisson, trend: [x, y], trend_origin: [$x0, $y0]}"
    call = "coef(ppm(plain ~ x + y))[2:3]"
    yield Work("Poisson trend", trend, call, 0.02, dataset("estimate", np.s_[..., -2:]),
               call.replace("y))", "y, nd = 256))"))
    yield gibbs("strauss", "r: $reach", "Strauss(reach)")
    yield gibbs("saturation", "r: $reach, c: 2", "Geyer(reach, 2)")
    yield gibbs("triplets", "r: $reach", "Triplets(reach)")
    yield gibbs("area_interaction", "r: $reach", "AreaInter(reach)", "none")  # the fires would need a bootstrap
    yield Work("mpl, saturation with a trend",
               "fit: mpl, model: {name: saturation, r: $reach, c: 2, trend: [x, y], trend_origin: [$x0, $y0]}")
    yield Work("mpl, random_cluster", "fit: mpl, model: {name: random_cluster, r: $reach}, std_error: none")
    # The least contrast is compared, since it is flat along the scale in a pattern with weak clusters.
    for name, theirs in {"thomas": "Thomas", "matern_cluster": "MatClust", "lgcp": "LGCP"}.items():
        yield Work(f"minimum_contrast, {name}", f"fit: minimum_contrast, model: {name}, type: $clumped, {BEYOND_0}",
                   contrast_fit(theirs) + "$Fit$mcfit$opt$value", 0.01, dataset("objective"))
    yield Work("composite_likelihood", f"fit: composite_likelihood, model: thomas, type: $clumped, {R}",
               "kppm(clumps ~ 1, 'Thomas', method = 'clik2', rmax = R, weightfun = function(d) d > 0 & d <= R)"
               "$clustpar[2]", 0.1, cluster_scales)
    yield Work("Thomas on a trend, with errors",
               f"fit: minimum_contrast, model: {{name: thomas, trend: [x, y], trend_origin: [$x0, $y0]}}, {R}")
    yield Work("residual map", "map: residuals, fit: f, bandwidth: $sigma", before=f"f: {{{trend}}}")


def typed_fits() -> Iterator[Work]:
    yield Work("mpl, multitype_strauss", "fit: mpl, model: {name: multitype_strauss, r: $reach}, std_error: none")
    yield Work("mpl, multitype_saturation", "fit: mpl, model: {name: multitype_saturation, r: $reach, c: 2}")


def nulls(site: Site, typed: bool) -> Iterator[Work]:
    def noise(results: h5py.File) -> Numbers:
        """About four standard errors of the difference between two means of 19 curves."""
        return np.asarray(0.35 * (results["analyses/a/upper"][..., -1] - results["analyses/a/lower"][..., -1]))

    def null(name: str, keys: str, call: str, before: str = "") -> Work:
        return Work(f"19 simulations of {name}", f"test: {keys}, simulations: 19, {R}", call, 0.05,
                    dataset("central", np.s_[..., -1]), noise=noise, before=before)

    isotropic = "r, correction = 'isotropic'"
    plain = f"central(plain, Lest, {isotropic}, nlarge = Inf, simulate = expression({{}}))"
    yield null("csr", "L", plain.format("runifpoint(npoints(plain), Window(plain))"))
    yield null("csr, by G", "G", "central(plain, Gest, r, correction = 'km', fix.n = TRUE)")
    yield null("csr, by F", "F", "central(plain, Fest, r, correction = 'km', fix.n = TRUE)")
    yield null("a kernel estimate", f"L, {KERNEL}, against: inhomogeneous",
               f"central(plain, Linhom, {isotropic}, nlarge = Inf, sigma = sigma, simulate = rpoint(npoints(plain), "
               "density(plain, sigma, positive = TRUE), win = Window(plain), forcewin = TRUE, nsim = 19))")
    for name, theirs in {"thomas": "Thomas", "lgcp": "LGCP"}.items():
        call = (f"central(clumps, Lest, {isotropic}, nlarge = Inf, "
                f"simulate = simulate({contrast_fit(theirs)}, 19, verbose = FALSE))")
        yield null(f"a {theirs} fit", "L, from: $clumped, to: $clumped, against: f", call * (name == "thomas"),
                   f"f: {{fit: minimum_contrast, model: {name}, type: $clumped, {BEYOND_0}}}")
    yield null("a Strauss model", "L, against: {name: strauss, gamma: 0.5, r: $reach}, sampler: {steps: 20000}",
               plain.format("rmh(list(cif = 'strauss', par = list(beta = 1, gamma = 0.5, r = reach), "
                            "w = Window(plain)), list(n.start = npoints(plain)), list(nrep = 2e4, p = 1, expand = 1), "
                            "verbose = FALSE)"))
    yield null("shuffled marks", "mark_K", f"central(sized, Kmark, {isotropic}, simulate = expression(rlabel(sized)))")
    if not typed:
        return
    cross = "central(typed, {}cross, {}, i = one, j = two, simulate = expression({}))"
    yield null("random labels", f"L, {PAIR}, against: random_labelling", cross.format("L", isotropic, "rlabel(typed)"))
    yield null("random labels, by G", f"G, {PAIR}, against: random_labelling",
               cross.format("G", "r, correction = 'km'", "rlabel(typed)"))
    for name in ("L", "pcf", "G"):
        yield null(f"random labels, by {name} of all pairs", f"{name}, pairs: all, against: random_labelling", "")
    if site.is_rectangle():
        yield null("torus shifts", f"L, {PAIR}, against: torus_shift", cross.format("L", isotropic, "rshift(typed)"))


def works(site: Site) -> list[Work]:
    typed = site.points["type"].nunique() > 1
    return [*pair_summaries(site), *nearest_summaries(), *(typed_summaries() if typed else []), *intensities(), *fits(),
            *(typed_fits() if typed else []), *nulls(site, typed)]
