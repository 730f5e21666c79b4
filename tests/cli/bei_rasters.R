# Writes the rasters of `bei` as ESRI ASCII grids. From the top of the checkout: Rscript tests/cli/bei_rasters.R
suppressMessages(library(spatstat))
for (name in c("elev", "grad")) {
  image <- bei.extra[[name]]
  rows <- apply(signif(image$v[rev(seq_len(nrow(image))), ], 7), 1, paste, collapse = " ")
  header <- paste(c("ncols", "nrows", "xllcenter", "yllcenter", "cellsize"), c(ncol(image), nrow(image), 0, 0, 5))
  writeLines(c(header, rows), file.path("configs/data", paste0("bei_", name, ".asc")))
}
