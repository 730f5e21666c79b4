# Writes inhomogeneous_values.csv, and the tables of `bei` and `chorley`. From the top of the checkout:
# Rscript tests/cli/inhomogeneous_values.R
suppressMessages(library(spatstat))
save_table <- function(table, name) {
  write.csv(table, file.path("configs/data", paste0(name, ".csv")), row.names = FALSE, quote = FALSE)
}
save_table(as.data.frame(bei), "bei")
save_table(data.frame(x = chorley$x, y = chorley$y, type = marks(chorley)), "chorley")
save_table(as.data.frame(vertices(Window(chorley))), "chorley_outline")

rows <- NULL
keep <- function(case, analysis, r, value) {
  rows <<- rbind(rows, data.frame(case, analysis, r, value = signif(value, 8)))
}
for (case in c("bei", "chorley")) {
  spatstat.options(npixel = 1024)
  pattern <- unmark(get(case))
  bandwidth <- c(bei = 50, chorley = 1.5)[[case]]
  at_points <- density(pattern, bandwidth, at = "points")
  r <- seq(0, 0.70003 * bandwidth, length.out = 1001)
  add <- function(analysis, curve, column) keep(case, analysis, r[c(401, 1001)], curve[[column]][c(401, 1001)])
  k <- Kinhom(pattern, at_points, r = r, correction = c("isotropic", "translate"), nlarge = Inf)
  add("summary: K", k, "iso")
  add("summary: K, correction: translation", k, "trans")
  add("summary: K, correction: border", Kinhom(pattern, at_points, r = r, correction = "border"), "border")
  add(paste("summary: pcf, bandwidth:", bandwidth / 20),
      pcfinhom(pattern, at_points, r = r, bw = bandwidth / 20, correction = "isotropic"), "iso")
  least <- min(at_points) * (1 - 1e-9)
  add("summary: G", Ginhom(pattern, at_points, lmin = least, r = r), "bord")
  few <- r[seq(1, 1001, by = 200)] # F takes memory for each pixel and distance
  keep(case, "summary: F", few[c(3, 6)], Finhom(pattern, at_points, lmin = least, r = few)$bord[c(3, 6)])
}
write.csv(rows, "tests/cli/inhomogeneous_values.csv", row.names = FALSE)
