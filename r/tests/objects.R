# What an object says of itself crosses with it, or is refused.
if (!nzchar(Sys.which("stipple"))) {
  message("Skipped: the stipple command is not on the PATH.")
  quit()
}
suppressMessages(library(spatstat.explore))
library(stipple)
options(warn = 2)
setwd(tempdir())
set.seed(1)

quietly <- function(...) run(..., quiet = TRUE)
near <- function(a, b, tolerance = 1e-9) isTRUE(all.equal(a, b, tolerance = tolerance, check.attributes = FALSE))
refusal <- function(code) tryCatch(stop("not refused: ", class(code)), stipple_input_error = conditionMessage)
one <- function(...) list(analyses = list(own = list(...)))
estimates <- function(model, data, ...) {
  table <- as.data.frame(quietly(c(one(fit = "mpl", model = model), list(...)), data), what = "estimates")
  structure(table$estimate, names = table$parameter)
}
slopes <- function(covariate, data) {
  found <- estimates(list(name = "poisson", trend = "z"), data, covariates = list(z = covariate))
  found[startsWith(names(found), "trend")]
}

# A matrix follows its dimnames, or else the levels of the marks.
kinds <- c("on", "off")
radii <- matrix(c(0.09, 0.03, 0.03, 0.07), 2)
within <- function(model, data) {
  estimates(c(list(name = "multitype_strauss"), model), data)[c("gamma[on,on]", "gamma[off,off]")]
}
right <- within(list(types = kinds, r = radii), amacrine)
stopifnot(near(within(list(r = `dimnames<-`(radii, list(kinds, kinds))), amacrine), right),
          near(within(list(r = radii), amacrine %mark% factor(marks(amacrine), kinds)), right),
          !near(within(list(r = radii), amacrine), right, 0.01))

# Named numbers and logical types.
width <- bw.scott.iso(cells)
chosen <- as.data.frame(quietly(one(map = "intensity", bandwidth = width), cells), what = "bandwidths")
curve <- as_fv(quietly(one(summary = "K", r = quantile(nndist(cells), c(0.1, 0.5))), cells), "own")
is_on <- amacrine %mark% (marks(amacrine) == "on")
stopifnot(near(chosen$bandwidth, as.numeric(width)), nrow(curve) == 2,
          max(as_fv(quietly(one(summary = "K", r = c(max = 0.1)), cells), "own")$r) == 0.1,
          near(as_fv(quietly(one(summary = "K", from = TRUE, to = TRUE), is_on), "own")$est,
               as_fv(quietly(one(summary = "K", from = "on", to = "on"), amacrine), "own")$est))

# Images with no names serve the patterns in their order.
plots <- hyperframe(points = replicate(3, ppp(runif(50), runif(50)), simplify = FALSE))
images <- replicate(3, im(matrix(runif(25), 5), xrange = 0:1, yrange = 0:1), simplify = FALSE)
stopifnot(near(slopes(images, plots), unlist(Map(slopes, images, plots$points))),
          grepl("3 images with no names, for 2", refusal(slopes(images, plots[1:2, , drop = FALSE]))))

# A missing pattern is named.
absent <- structure(NA, class = c("NAobject", "ppp"))
stopifnot(grepl("missing: b", refusal(quietly(one(summary = "K"), list(a = cells, b = absent, c = cells)))),
          grepl("missing: b", refusal(quietly(one(summary = "K"), list(a = cells, b = NULL)))))

# Units are compared, and come back with their singular.
wood <- setminus.owin(owin(c(400, 700), c(100, 300), unitname = "m"), owin(c(450, 500), c(150, 200), unitname = "m"))
unitname(wood) <- "m"
stopifnot(grepl("metres, km", refusal(slopes(list(distance_to = rescale(edges(wood), 1000, "km")), bei))),
          compatible(unitname(as_ppp(quietly(one(summary = "G"), bei))), unitname(bei)),
          compatible(unitname(as_ppp(quietly(one(summary = "G"), amacrine))), unitname(amacrine)))

# A window is the indicator of its inside, and a distance function is the distance.
inside <- npoints(bei[wood])
stopifnot(near(slopes(wood, bei), log(inside / area(wood) * (area(bei) - area(wood)) / (npoints(bei) - inside)), 0.01),
          near(slopes(distfun(edges(wood)), bei), slopes(list(distance_to = edges(wood)), bei)),
          near(slopes(distfun(wood), bei), slopes(as.im(distfun(wood), Window(bei), dimyx = 400), bei), 0.01),
          grepl("as.im", refusal(slopes(distfun(bei[1:9], k = 2), bei))))

# A factor's labels stay as they are, and its first level is the reference.
steep <- cut(bei.extra$grad, 3, labels = c("03", "02", "01"))
stopifnot(identical(names(slopes(steep, bei)), c("trend[z=02]", "trend[z=01]")))
cohort <- hyperframe(points = replicate(6, ppp(runif(50), runif(50)), simplify = FALSE), patient = 1:6,
                     arm = factor(rep(c("sham", "drug"), 3), c("sham", "drug")))
study <- list(analyses = list(K = list(summary = "K_ratio"),
                              c = list(compare = "K", group = "arm", subject = "patient")))
stopifnot(as.data.frame(quietly(study, cohort), what = "comparisons")$contrast == "drug - sham")

# Long whole numbers keep their digits among the samples, beside a column that cannot be used.
if (requireNamespace("bit64", quietly = TRUE)) {
  samples <- data.frame(id = c("a", "b"), count = bit64::as.integer64(c(10, 20)), notes = I(list(1:2, 3)))
  study <- c(one(summary = "L"), list(window = "bounding_box", data = list(by = "id", samples = samples)))
  points <- data.frame(x = runif(40), y = runif(40), id = c("a", "b"))
  stopifnot(identical(as.data.frame(quietly(study, points), what = "scores")$count, c(10, 20)))
}

# A list has a window or an image for each pattern.
boxes <- list(b = owin(c(0, 2), 0:1), a = owin(c(0, 3), 0:1))
both <- list(a = cells, b = cells)
stopifnot(near(area(as_ppp(quietly(c(one(summary = "G"), list(window = boxes)), both))), 3),
          grepl("named like the pattern a", refusal(slopes(list(p = images[[1]], b = images[[2]]), both))),
          grepl("as.im", refusal(slopes(lapply(both, distfun), both))))
