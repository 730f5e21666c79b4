# Writes the values that test_marks.py and test_interactions.py compare with: Rscript mark_values.R > mark_values.csv
suppressMessages(library(spatstat))
show <- function(name, values) cat(sprintf("%s,%d,%.10g\n", name, seq_along(values) - 1, values), sep = "")
cat("name,index,value\n")

r <- seq(0, 40, by = 0.02)
at <- function(curve) curve[match(c(250, 500, 1000), round(50 * r))]
show("mark_variogram", at(markvario(longleaf, r = r, correction = "isotropic", bw = 1, kernel = "epanechnikov")$iso))
show("mark_K", at(Kmark(longleaf, r = r, correction = "isotropic")$iso))
show("local_L", localL(unmark(longleaf), rvalue = 15.05, verbose = FALSE)[1:20])

cases <- unmark(chorley)
show("quadrat", with(suppressWarnings(quadrat.test(cases, 4, 3)), c(statistic, parameter)))

fit <- function(name, pattern, interaction, border, trend = ~1) {
  show(name, na.omit(exp(coef(ppm(quadscheme(pattern, nd = 500), trend, interaction, rbord = border)))))
}
fit("area_interaction", swedishpines, AreaInter(4.05), 8.1)
fit("area_trend", redwood, AreaInter(0.03), 0.06, ~x)
fit("step_potential", swedishpines, PairPiece(c(4.05, 8.05, 12.05)), 12.05)
fit("hybrid", swedishpines, Hybrid(Hardcore(2.05), Geyer(7.05, 2), Strauss(10.05)), 14.1)
