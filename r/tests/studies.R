# What crosses to the command and back. spatstat gives the right values.
if (!nzchar(Sys.which("stipple"))) {
  message("Skipped: the stipple command is not on the PATH.")
  quit()
}
suppressMessages(library(spatstat.explore))
library(stipple)
options(warn = 2)
setwd(tempdir())
pdf(NULL)

quietly <- function(...) run(..., quiet = TRUE)
near <- function(a, b, tolerance) isTRUE(all.equal(a, b, tolerance = tolerance, check.attributes = FALSE))
refusal <- function(code) tryCatch(stop("not refused: ", class(code)), stipple_input_error = conditionMessage)
one <- function(...) list(analyses = list(own = list(...)))

# amacrine's K, within and between types, and an envelope.
r <- 0:50 / 199 # no pair is at one of these exactly, where rounding would decide
results <- quietly(list(analyses = list(
  K = list(summary = "K", r = r), pairs = list(summary = "K", pairs = "all", r = r),
  csr = list(test = "L", simulations = 99), labels = list(test = "L", pairs = "all", against = "random_labelling")
)), amacrine)
stopifnot(near(as_fv(results, "K")$est, Kest(amacrine, r = r, correction = "iso")$iso, 1e-12),
          near(as_fv(results, "K")$theo, pi * r^2, 1e-12),
          near(as_fv(results, "pairs", from = "on", to = "off")$est,
               Kcross(amacrine, "on", "off", r = r, correction = "iso")$iso, 1e-12))
band <- as_envelope(results, "csr")
stopifnot(inherits(band, "envelope"), attr(band, "p_value") <= 0.05, any(band$obs < band$lo),
          setequal(plot(band)$key, c("obs", "mmean", "lo", "hi")), "theo" %in% plot(as_fv(results, "K"))$key,
          grepl("p-value", capture.output(summary(band))[1]), any(grepl("csr", capture.output(results))),
          is.fv(as_envelope(results, "labels", from = "on", to = "on")), file.exists(report(results)))
p_values <- as.data.frame(results, what = "p_values", analysis = "csr")
stopifnot(p_values$p_value == attr(band, "p_value"), grepl("off, on", refusal(as_fv(results, "pairs"))),
          grepl("not a summary", refusal(as_fv(results, "csr"))), grepl("0 to 0", refusal(as_ppp(results, 1))))

# Patterns come back with every bit: types, marks, units, holes and several parts.
for (pattern in list(amacrine, longleaf, finpines, demopat, urkiola, unique(unmark(nbfires))[1:50])) {
  back <- as_ppp(suppressWarnings(quietly(one(summary = "G"), pattern)))
  stopifnot(identical(back$x, pattern$x), identical(back$y, pattern$y), near(area(back), area(pattern), 1e-13),
            near(as.list(marks(back)), as.list(marks(pattern)), 0), is.rectangle(back) == is.rectangle(pattern))
}
stopifnot(unitname(as_ppp(results))$multiplier == 662)

# Names stay text, and an empty pattern keeps its place.
odd <- c("$first", "-o \"x\" 'y'", "007", "\u00e9/\U0001F332")
marked <- amacrine
levels(marks(marked)) <- c("$on", "-off \"\u00b5\"")
patterns <- structure(list(marked, marked[1:100], marked[integer()], marked[100:294]), names = odd)
study <- one(summary = "K", from = "$on", to = "-off \"\u00b5\"", r = c(0.1, 0.2))
results <- suppressWarnings(quietly(study, patterns, out = "-a 'b' [$c]"))
curves <- as.data.frame(results, what = "curves")
stopifnot(identical(unique(curves$pattern), odd), npoints(as_ppp(results, "007")) == 0,
          setequal(levels(marks(as_ppp(results, odd[4]))), levels(marks(marked))),
          near(as_fv(results, "own")$mean, c(tapply(curves$value, curves$r, mean, na.rm = TRUE)), 1e-12))

# A second call resumes, and other data are refused.
said <- capture.output(again <- suppressWarnings(run(study, patterns, out = "-a 'b' [$c]")), type = "message")
stopifnot(any(grepl("nothing is left", said)), status("-a 'b' [$c]")$state == "complete",
          nzchar(refusal(suppressWarnings(quietly(study, rev(patterns), out = "-a 'b' [$c]")))))

# A hyperframe's other columns describe its patterns.
study <- list(analyses = list(K = list(summary = "K"), groups = list(compare = "K", group = "group")))
groups <- as.data.frame(suppressWarnings(quietly(study, pyramidal)), what = "groups")
stopifnot(setequal(groups$group, levels(pyramidal$group)), sum(groups$subjects[groups$r == 0]) == nrow(pyramidal))

# Images as covariates, and maps as images.
zones <- cut(bei.extra$elev, 3, labels = c("low", "$mid", "high"))
fit <- function(term) list(fit = "mpl", model = list(name = "poisson", trend = list(term)))
study <- list(covariates = list(grad = bei.extra$grad, zone = zones), analyses = list(
  slope = fit("grad"), zones = fit("zone"), fitted = list(map = "fitted", fit = "slope"),
  density = list(map = "intensity", bandwidth = 50, grid = c(100, 50))
))
results <- quietly(study, bei)
estimates <- as.data.frame(results, what = "estimates")
rates <- c(table(zones[bei])) / vapply(tiles(tess(image = zones)), function(z) area(intersect.owin(z, Window(bei))), 1)
stopifnot(near(estimates$estimate[estimates$parameter == "trend[zone=high]"], log(rates[3] / rates[1]), 0.05),
          near(estimates$estimate[estimates$parameter == "trend[grad]"], 5.02, 0.01),
          near(integral(as_im(results, "fitted")), npoints(bei), 0.01),
          cor(c(as_im(results, "density")$v), c(density(bei, 50, dimyx = c(50, 100))$v)) > 0.99)
plot(as_im(results, "density"))
study <- list(covariates = list(grad = list(a = bei.extra$grad, b = 2 * bei.extra$grad),
                                edge = list(distance_to = edges(Window(bei)))), analyses = list(slope = fit("grad")))
slopes <- subset(as.data.frame(quietly(study, list(a = bei, b = bei))), parameter == "trend[grad]")$estimate
stopifnot(near(slopes[1], 2 * slopes[2], 1e-6))

# A data frame, with a window in the study; a sweep; a study file.
frame <- data.frame(east = cells$x, north = cells$y, plot = rep(c("01", "1"), 21), id = seq_len(42))
study <- list(window = disc(0.8, c(0.5, 0.5)), data = list(x = "east", y = "north", by = "plot"),
              sweep = list(reach = c(0.1, 0.2)), analyses = list(own = list(summary = "G", r = list(max = "$reach"))))
stopifnot(grepl("^analyses.own", refusal(quietly(study, frame))))
study$analyses$own <- list(fit = "mpl", model = list(name = "strauss", r = "$reach"))
estimates <- as.data.frame(suppressWarnings(quietly(study, frame)))
stopifnot(setequal(estimates$pattern, c("01", "1")), setequal(estimates$reach, c(0.1, 0.2)))
writeLines("analyses: {own: {summary: K, r: [0.1]}}", "file.yaml")
results <- quietly("file.yaml", cells, overrides = list(analyses.own.r = r))
stopifnot(near(as_fv(results, "own")$est, Kest(cells, r = r, correction = "iso")$iso, 1e-12),
          any(grepl("sbatch|SBATCH", capture.output(submit("file.yaml", cells, out = "job", dry_run = TRUE)))),
          length(capture.output(suppressMessages(check("file.yaml", cells)))) > 0)

# Numbered types and patients stay names, columns keep their numbers, and nothing is left out in silence.
numbered <- cells %mark% data.frame(kind = factor(rep(1:3, 14)), alive = TRUE, size = 1:42)
study <- one(summary = "K", pairs = "all", r = r)
stopifnot(grepl("left out: alive", tryCatch(quietly(study, numbered), stipple_warning = conditionMessage)))
plots <- hyperframe(points = list(numbered, numbered), patient = c("1.1", "1.10"))
results <- suppressWarnings(quietly(study, plots))
stopifnot(near(as_fv(results, "own", 0, from = 1, to = 1)$est,
               Kest(cells[c(TRUE, FALSE, FALSE)], r = r, correction = "iso")$iso, 1e-12),
          setequal(as.data.frame(results, what = "scores")$patient, c("1.1", "1.10")),
          grepl("what =", refusal(as.data.frame(results, "scores"))),
          grepl("no name", refusal(quietly(study, cells, overrides = list("seed=2")))),
          grepl("metres, feet", refusal(quietly(study, list(bei, `unitname<-`(cells, c("foot", "feet")))))))
listed <- data.frame(notes = I(as.list(1:42)), a = cells$x, b = cells$y, c = 0.5)
study <- list(window = square(1), data = list(x = 2, y = 3), sweep = expand.grid(a = 1:2 / 10, b = "mpl"),
              analyses = list(own = list(fit = "$b", model = list(name = "strauss", r = "$a"))))
stopifnot(identical(as_ppp(suppressWarnings(quietly(study, listed)), scenario = 1)$x, cells$x))

# Errors name the key, and warnings are R's.
stopifnot(startsWith(refusal(quietly(one(summary = "K", corection = "none"), cells)), "analyses.own.corection: "),
          startsWith(refusal(quietly(one(summary = "K", r = NA), cells)), "analyses.own.r: "))
doubled <- suppressWarnings(superimpose(cells, cells[1]))
stopifnot(grepl("coincident.* in data", tryCatch(quietly(one(summary = "K"), doubled), warning = conditionMessage)))

# The command is missing, or of another version.
with_command <- function(path) {
  before <- options(stipple.command = path)
  on.exit(options(before))
  tryCatch(status("job"), condition = conditionMessage)
}
for (version in c("0.2.0", "99.0.0")) {
  writeLines(c("#!/bin/sh", paste("echo stipple", version)), version)
  Sys.chmod(version, "755")
  stopifnot(grepl(paste("is stipple", version), with_command(file.path(".", version))))
}
stopifnot(grepl("stipple.command", with_command("absent-stipple")))

# A simulation study gives its table and its figure.
swept <- stipple::run(list(
  window = list(rectangle = c(0, 1, 0, 1)), replicates = 5, sweep = list(n = list(named = list(few = 20, many = 80))),
  simulate = list(model = list(name = "poisson", intensity = "$n")),
  analyses = list(a = list(fit = "mpl", model = "poisson"))
), quiet = TRUE)
stopifnot(
  identical(unique(as.data.frame(swept, what = "performance")$n_name), c("few", "many")),
  any(grepl("bias & RMSE", stipple::measures(swept, c("bias", "rmse"), format = "latex"))),
  any(grepl(">many<", readLines(stipple::figure(swept, tempfile(fileext = ".svg"), measure = "bias", x = "n"))))
)

# A window is a region, and a mark gives strata.
zoned <- amacrine
marks(zoned) <- data.frame(type = marks(amacrine), zone = factor(amacrine$x < 0.8))
west <- owin(c(0, 0.8), c(0, 1))
parts <- quietly(list(regions = list(west = west), data = list(type = "type"), analyses = list(
  n = list(summary = "density", region = "west"),
  z = list(summary = "enrichment", pairs = "all", r = 0.1, strata = "zone")
)), data = zoned)
stopifnot(all.equal(as.data.frame(parts, what = "curves", analysis = "n")$value, npoints(amacrine[west]) / 0.8))
