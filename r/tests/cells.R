# The cells of Seurat and SingleCellExperiment objects give the results of the same table as a data frame.
if (!nzchar(Sys.which("stipple"))) {
  message("Skipped: the stipple command is not on the PATH.")
  quit()
}
library(stipple)
setwd(tempdir())
set.seed(1)

has <- function(package) {
  is_there <- nzchar(system.file(package = package)) && suppressMessages(requireNamespace(package, quietly = TRUE))
  if (!is_there) message("Skipped in part: ", package, " is not installed.")
  is_there
}
study_with <- function(...) {
  list(window = list(rectangle = c(0, 500, 0, 500)), data = list(...), analyses = list(L = list(summary = "L")))
}
outcome <- function(study, data, ...) {
  results <- tryCatch(run(study, data, quiet = TRUE, ...), stipple_warning = function(own) stop(conditionMessage(own)))
  lapply(c("patterns", "curves"), function(what) as.data.frame(results, what = what))
}
agree <- function(first, second) stopifnot(nrow(first[[1]]) > 0, identical(first, second))
says <- function(words, code, class) {
  said <- tryCatch(code, stipple_input_error = identity, stipple_warning = identity)
  stopifnot(inherits(said, class), grepl(words, conditionMessage(said), fixed = TRUE))
}

cells <- data.frame(x = runif(120, 10, 490), y = runif(120, 10, 490), area = runif(120),
                    kind = factor(sample(c("T", "B"), 120, TRUE), c("T", "B")),
                    image = rep(c("left", "right"), each = 60), row.names = paste0("cell", 1:120))
counts <- matrix(rpois(600, 3), 5, dimnames = list(paste0("gene", 1:5), rownames(cells)))
left <- cells[1:60, ]
apart <- outcome(study_with(type = "kind", marks = "area", by = "image"), cells)
alone <- outcome(study_with(type = "kind"), left)

if (has("SeuratObject")) {
  bare <- suppressWarnings(SeuratObject::CreateSeuratObject(counts, meta.data = cells[c("kind", "area")]))
  SeuratObject::Idents(bare) <- "kind"
  shuffled <- function(rows) rows[sample(nrow(rows)), ]
  field <- function(rows, ...) {
    rows <- shuffled(rows)
    centroids <- SeuratObject::CreateCentroids(data.frame(rows[c("x", "y")], cell = rownames(rows)), ...)
    SeuratObject::CreateFOV(list(centroids = centroids), type = "centroids", assay = "RNA")
  }
  with_images <- function(...) {
    object <- bare
    images <- list(...)
    for (name in names(images)) suppressWarnings(object[[name]] <- images[[name]])
    object
  }

  # Cells are matched by name, each image is a pattern, and a spot's outline is not taken for its place.
  both <- with_images(right = field(cells[61:120, ], nsides = 6L, radius = 2), left = field(left))
  agree(outcome(study_with(type = "ident", marks = "area"), both), apart)
  agree(outcome(study_with(type = "kind", layer = "left"), both), alone)
  agree(outcome(study_with(by = "none"), both), outcome(study_with(by = "none"), cells))
  says("`image` has 2 values", run(study_with(by = "kind"), both, quiet = TRUE), "stipple_warning")
  says("no image `middle`", run(study_with(layer = "middle"), both), "stipple_input_error")

  # The keys of a study file, and overrides, count as those of a list do.
  jsonlite::write_json(study_with(by = "none"), "study.yaml", auto_unbox = TRUE)
  agree(outcome("study.yaml", both), outcome(study_with(by = "none"), cells))
  agree(outcome("study.yaml", both, overrides = list(data.layer = "left", data.type = "kind")), alone)

  says("60 of the 120 cells are in no image", run(study_with(), with_images(left = field(left))), "stipple_warning")
  says("several places, in left, crop", run(study_with(), with_images(left = field(left), crop = field(left[1:9, ]))),
       "stipple_input_error")

  # Outlines give their centroids, and an object with no image may have its coordinates among its columns.
  corners <- data.frame(x = rep(left$x, each = 4) + c(-1, 1, 1, -1), y = rep(left$y, each = 4) + c(-1, -1, 1, 1),
                        cell = rep(rownames(left), each = 4))
  outlines <- SeuratObject::CreateFOV(corners, type = "segmentation", assay = "RNA")
  stopifnot(all.equal(outcome(study_with(type = "kind", layer = "left"), with_images(left = outlines))[[1]],
                      alone[[1]]))
  agree(outcome(study_with(type = "kind", marks = "area", by = "image"), SeuratObject::AddMetaData(bare, cells)), apart)

  # A Visium image gives the pixels of its full resolution, with its columns as x.
  if (has("Seurat")) {
    spots <- shuffled(data.frame(tissue = 1, row = 1, col = 1, imagerow = left$y, imagecol = left$x,
                                 row.names = rownames(left)))
    factors <- structure(list(spot = 1, fiducial = 1, hires = 0.2, lowres = 0.05), class = "scalefactors")
    visium <- function(class, ...) {
      methods::new(class, image = array(0, c(2, 2, 3)), scale.factors = factors, assay = "RNA", key = "slice_", ...)
    }
    images <- list(visium("VisiumV1", coordinates = spots, spot.radius = 0.1))
    if (methods::isClass("VisiumV2")) {
      turned <- field(transform(left, x = y, y = x))
      images <- c(images, visium("VisiumV2", boundaries = turned@boundaries))
      if ("coords_x_orientation" %in% methods::slotNames("VisiumV2")) {
        upright <- visium("VisiumV2", boundaries = field(left)@boundaries, coords_x_orientation = "horizontal")
        images <- c(images, upright)
      }
    }
    for (image in images) agree(outcome(study_with(type = "kind", layer = "left"), with_images(left = image)), alone)
  }
}

if (has("SingleCellExperiment")) {
  experiment <- function(columns, ...) {
    SingleCellExperiment::SingleCellExperiment(list(counts = counts), colData = columns, ...)
  }
  keys <- study_with(type = "kind", marks = "area", by = "image")
  agree(outcome(keys, experiment(cells)), apart)
  places <- as.matrix(cells[c("y", "x")])
  agree(outcome(keys, experiment(cells[3:5], reducedDims = list(spatial = places))), apart)
  odd <- experiment(cells)
  odd[["cell kind"]] <- cells$kind
  odd$lists <- as.list(1:120)
  agree(outcome(study_with(type = "cell kind", marks = "area", by = "image"), odd), apart)

  if (has("SpatialExperiment")) {
    colnames(places) <- c("pxl_row_in_fullres", "pxl_col_in_fullres")
    make <- getExportedValue("SpatialExperiment", "SpatialExperiment")
    spatial <- make(list(counts = counts), colData = cbind(cells[3:4], sample_id = cells$image), spatialCoords = places)
    agree(outcome(study_with(type = "kind", marks = "area"), spatial), apart)
    agree(outcome(study_with(type = "kind"), spatial[, 1:60]), alone)
    says("`sample_id` has 2 values", run(study_with(by = "kind"), spatial, quiet = TRUE), "stipple_warning")
  }
}
