# spatstat's side of windows.py. Writes the data into a folder, and prints lines of a name and numbers.
suppressMessages(library(spatstat))
setwd(commandArgs(trailingOnly = TRUE)[1])
set.seed(1)

write_points <- function(x, file) write.csv(data.frame(x = x$x, y = x$y), file, row.names = FALSE)
seconds <- function(work) min(replicate(3, sum(system.time(work())[1:2])))
fires <- unmark(clmfires)
few <- fires[sample(npoints(fires), 400)]
write_points(fires, "fires.csv")
write_points(few, "few.csv")
write_points(vertices(Window(fires)), "outline.csv")
write_points(bei, "bei.csv")

translation_k <- function() Kest(fires, r = seq(0, 20, length.out = 101), correction = "translate", nlarge = Inf)
cat("k", seconds(translation_k), tail(translation_k()$trans, 1), "\n")
cat("mpl", seconds(function() ppm(fires ~ 1, Geyer(2, 2))), "\n")
