# Writes lansing_values.csv. From the top of the checkout: Rscript tests/cli/lansing_values.R
# The distances avoid the data's own ties, which spatstat leaves to rounding. Its border estimate bins the distances to
# the boundary, so the steps of r are finer than the data's grid.
suppressMessages(library(spatstat))
table <- read.csv("configs/data/lansing.csv")
trees <- suppressWarnings(ppp(table$x, table$y, square(1), marks = factor(table$type)))
r <- seq(0, 0.2005, length.out = 803)
at <- c(103, 803)
pairs <- expand.grid(from = levels(marks(trees)), to = levels(marks(trees)), stringsAsFactors = FALSE)
values <- function(from, to) {
  k <- Kcross(trees, from, to, r = r, correction = c("isotropic", "translate"))
  centres <- unmark(trees[marks(trees) == from])
  nearest <- if (from == to) nndist(centres) else nncross(centres, unmark(trees[marks(trees) == to]), what = "dist")
  found <- c(k$iso[at], k$trans[at], Kcross(trees, from, to, r = r, correction = "border")$border[at],
             mean(nearest), median(nearest))
  names(found) <- c(outer(c("near", "far"), c("isotropic", "translation", "border"), paste, sep = "_"),
                    "mean", "median")
  data.frame(from, to, t(signif(found, 10)))
}
write.csv(do.call(rbind, Map(values, pairs$from, pairs$to)), "tests/cli/lansing_values.csv", row.names = FALSE)
