# Writes spatstat_values.csv. From the top of the checkout: Rscript tests/cli/spatstat_values.R
# The distances avoid the data's own ties, which spatstat leaves to rounding.
suppressMessages(library(spatstat))
ants_x <- c(235.5, 401.5, 401.5, 300, 207, 184, 14.5, 0, -12.5, -12.5, 150)
ants_y <- c(-10.5, 125, 200, 312.5, 349.5, 349.5, 250, 221, 150, 100, -24.5)
hole <- list(x = c(-2, 0.5, 1, -1.5), y = c(-4, -2.5, -5, -6))
cases <- list(
  pines = list("finpines", owin(c(-5, 5), c(-8, 2)), 2.4003),
  holed_pines = list("finpines", owin(poly = list(list(x = c(-5, 5, 5, -5), y = c(-8, -8, 2, 2)), hole)), 2.4003),
  betacells = list("betacells", owin(c(28.08, 778.08), c(16.2, 1007.02)), 180.003),
  hamster = list("hamster", square(1), 0.12003),
  ants = list("ants", owin(poly = list(x = ants_x, y = ants_y)), 80.03),
  ants_plot = list("ants_plot", owin(c(0, 240), c(0, 250)), 80.03),
  ants_field = list("ants_field", owin(c(0, 290.3), c(0, 166)), 70.03))
rows <- NULL
keep <- function(case, analysis, r, value) {
  rows <<- rbind(rows, data.frame(case, analysis, r, value = signif(value, 10)))
}

for (case in names(cases)) {
  table <- read.csv(file.path("configs/data", paste0(cases[[case]][[1]], ".csv")))
  window <- cases[[case]][[2]]
  marked <- suppressWarnings(ppp(table$x, table$y, window, marks = if (!is.null(table$type)) factor(table$type)))
  x <- unmark(marked)
  r <- seq(0, cases[[case]][[3]], length.out = 1601)
  add <- function(analysis, curve, column, at) keep(case, analysis, r[at], curve[[column]][at])
  far <- c(401, 1601)
  near <- c(201, 321)
  spatstat.options(npixel = 512)
  k <- Kest(x, r = r, correction = c("isotropic", "translate", "border"))
  add("summary: K", k, "iso", far)
  add("summary: K, correction: translation", k, "trans", far)
  # Asked for with other corrections in a polygon, the border estimate is binned, and lags by one step of r.
  add("summary: K, correction: border", Kest(x, r = r, correction = "border"), "border", c(401, 801))
  add("summary: pcf", pcf(x, r = r, correction = "isotropic"), "iso", c(401, 801))
  for (correction in c("km", "border")) {
    column <- if (correction == "km") "km" else "rs"
    add(paste("summary: F, correction:", correction), Fest(x, r = r, correction = column), column, near)
    add(paste("summary: G, correction:", correction), Gest(x, r = r, correction = column), column, near)
  }
  add("summary: J", Jest(x, r = r, correction = "km"), "km", near)
  if (is.null(table$type)) next
  types <- levels(marks(marked))
  pair <- sprintf("from: %s, to: %s", types[1], types[2])
  add(paste("summary: K,", pair), Kcross(marked, types[1], types[2], r = r, correction = "isotropic"), "iso", far)
  add(paste("summary: J,", pair), Jcross(marked, types[1], types[2], r = r, correction = "km"), "km", near)
}

pines <- with(read.csv("configs/data/finpines.csv"), ppp(x, y, cases$pines[[2]]))
for (edge in c("free", "border")) {
  for (model in list(list("strauss, r: 0.65", Strauss(0.65)), list("saturation, r: 0.65, c: 8", Geyer(0.65, 8)))) {
    fit <- ppm(pines ~ 1, model[[2]], nd = 1000, correction = if (edge == "free") "none" else "border")
    keep("pines", sprintf("fit: mpl, edge: %s, model: {name: %s}", edge, model[[1]]), NA, exp(coef(fit)))
  }
}
k <- Kest(pines, r = seq(0, 2.5, length.out = 513), correction = "isotropic")
thomas <- thomas.estK(k, c(kappa = 0.5, scale = 0.3), lambda = 1.26, rmin = 0, rmax = 2.5,
                      control = list(reltol = 1e-14))
keep("pines", "fit: minimum_contrast, model: thomas, r: {max: 2.5, count: 513}", NA,
     thomas$modelpar[c("kappa", "mu", "sigma")])
write.csv(rows, "tests/cli/spatstat_values.csv", row.names = FALSE)
