# Takes the cells of a Seurat or a SingleCellExperiment object as a table of points.

is_cells <- function(value) isS4(value) && inherits(value, c("Seurat", "SingleCellExperiment"))

# An object's methods come with the package of its class.
need_package_of <- function(object, label) {
  package <- attr(class(object), "package")
  if (!package %in% c(".GlobalEnv", loadedNamespaces()) && !requireNamespace(package, quietly = TRUE)) {
    fail(label, ": reading a ", class(object), " needs the package ", package, ".\nInstall it.")
  }
}

# The first of these names that no column has, in any letter case.
free_column <- function(columns, wanted) {
  free <- setdiff(wanted, tolower(names(columns)))
  if (length(free) > 0) free[1] else utils::tail(make.unique(c(tolower(names(columns)), wanted[1])), 1)
}

# Gives x and y from a matrix of coordinates: its first two columns, which their names may put in the other order.
plane_of <- function(coordinates) {
  says <- function(k, words) {
    spaced <- tolower(gsub("([a-z])([A-Z])", "\\1 \\2", colnames(coordinates)[k]))
    any(unlist(strsplit(spaced, "[^a-z]+")) %in% words)
  }
  axes <- if (says(1, c("y", "row", "imagerow")) && says(2, c("x", "col", "imagecol"))) 2:1 else 1:2
  list(x = as.double(coordinates[, axes[1]]), y = as.double(coordinates[, axes[2]]))
}

# A field of view may hold several boundaries for each cell, and its centroids are the best of them.
fov_places <- function(image) {
  boundaries <- unique(c(SeuratObject::DefaultBoundary(image), SeuratObject::Boundaries(image)))
  is_centroids <- vapply(boundaries, function(name) inherits(image[[name]], "Centroids"), NA)
  found <- SeuratObject::GetTissueCoordinates(image[[boundaries[which.max(is_centroids)]]], full = FALSE)
  # Until Seurat recorded the orientation, a Visium image had its rows under x.
  is_turned <- inherits(image, "VisiumV2") && !identical(attr(image, "coords_x_orientation"), "horizontal")
  data.frame(cell = found$cell, x = if (is_turned) found$y else found$x, y = if (is_turned) found$x else found$y)
}

image_places <- function(image, label) {
  need_package_of(image, label)
  if (inherits(image, "FOV")) {
    has_cells <- length(SeuratObject::Boundaries(image)) > 0 # or it holds only molecules
    return(if (has_cells) fov_places(image) else data.frame(cell = character(), x = numeric(), y = numeric()))
  }
  found <- SeuratObject::GetTissueCoordinates(image, scale = NULL) # by default, Visium's are those of a thumbnail
  data.frame(cell = rownames(found), plane_of(found))
}

chosen_images <- function(object, layer, label) {
  images <- SeuratObject::Images(object)
  if (is.null(layer)) return(images)
  if (!all(unlist(layer) %in% images)) {
    fail(label, ": the object has no image `", setdiff(unlist(layer), images)[1], "`.\nUnder `layer`, choose among ",
         "its images: ", if (length(images) > 0) toString(images) else "none", ".")
  }
  unique(unlist(layer))
}

# Each of these gives the cells' `columns`, their `x` and `y` if the object has them, and the column of their `images`.
seurat_cells <- function(object, layer, label) {
  cells <- colnames(object)
  columns <- object[[]][cells, , drop = FALSE]
  columns[[free_column(columns, c("ident", "active.ident"))]] <- unname(SeuratObject::Idents(object)[cells])
  images <- chosen_images(object, layer, label)
  if (length(images) == 0) return(list(columns = columns))
  places <- do.call(rbind, lapply(images, function(name) {
    own <- image_places(object[[name]], label)
    cbind(own, image = rep(name, nrow(own)))[own$cell %in% cells, ]
  }))
  if (anyDuplicated(places$cell)) {
    cell <- places$cell[anyDuplicated(places$cell)]
    fail(label, ": the cell ", cell, " has several places, in ", toString(unique(places$image[places$cell == cell])),
         ".\nChoose images that share no cells with `layer` beside `file`.")
  }
  rows <- match(cells, places$cell)
  if (all(is.na(rows))) {
    fail(label, ": none of the object's cells is in ", toString(images), ".\nGive the cells the same names in both.")
  }
  if (anyNA(rows) && is.null(layer)) {
    warn(label, ": ", sum(is.na(rows)), " of the ", length(cells), " cells are in no image, and are left out. ",
         "To agree, name the images with `layer`.")
  }
  columns <- columns[!is.na(rows), , drop = FALSE]
  places <- places[rows[!is.na(rows)], ]
  key <- free_column(columns, c("image", "image_name", "image_id")) # the command warns if it pools such a column
  columns[[key]] <- places$image
  list(columns = columns, x = places$x, y = places$y, images = key)
}

# A matrix with the cells in their order, or NULL.
experiment_places <- function(object) {
  coordinates <- SingleCellExperiment::int_colData(object)[["spatialCoords"]] # where spatialCoords() keeps them
  stored <- intersect(c("spatial", "X_spatial"), SingleCellExperiment::reducedDimNames(object))
  if (NCOL(coordinates) < 2 && length(stored) > 0) coordinates <- SingleCellExperiment::reducedDim(object, stored[1])
  if (NCOL(coordinates) < 2) return(NULL)
  cells <- colnames(object)
  has_names <- !is.null(cells) && !anyDuplicated(cells) && setequal(rownames(coordinates), cells)
  if (has_names) coordinates[match(cells, rownames(coordinates)), , drop = FALSE] else coordinates
}

experiment_cells <- function(object) {
  columns <- as.data.frame(SummarizedExperiment::colData(object), optional = TRUE)
  found <- list(columns = columns, images = if (inherits(object, "SpatialExperiment")) "sample_id")
  coordinates <- experiment_places(object)
  if (is.null(coordinates)) return(found)
  for (name in setdiff(colnames(coordinates), c(names(columns), "", NA))) found$columns[[name]] <- coordinates[, name]
  c(found, plane_of(coordinates))
}

# Each image is a pattern, unless the study has a `by` of its own.
cell_keys <- function(handover, keys, object) {
  label <- paste(keys, collapse = ".")
  need_package_of(object, label)
  if (inherits(object, "Seurat")) {
    layer <- written_at(handover, c(keys, "layer"))
    if (!is.null(layer)) handover$spent <- c(handover$spent, paste0(label, ".layer")) # the command's table has none
    cells <- seurat_cells(object, layer, label)
  } else {
    cells <- experiment_cells(object)
  }
  columns <- as.list(cells[["columns"]])
  if (!is.null(cells[["x"]])) columns <- c(columns, list("geometry[1]" = cells$x, "geometry[2]" = cells$y))
  has_several <- !is.null(cells$images) && length(unique(columns[[cells$images]])) > 1
  c(list(file = store(handover, label, ".h5", columns, write_table)),
    if (has_several && is.null(written_at(handover, c(keys, "by")))) list(by = cells$images))
}
