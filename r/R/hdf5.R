# Opens HDF5 files, also on a network file system that has no locks.

# Calls use(file), and closes the file. hdf5r cannot turn off HDF5's locks, which are set for the session when it first
# opens a file. If that was before this call and they fail, a copy in R's temporary folder serves.
with_hdf5 <- function(path, mode, use) {
  if (!nzchar(Sys.getenv("HDF5_USE_FILE_LOCKING"))) {
    Sys.setenv(HDF5_USE_FILE_LOCKING = "FALSE")
    on.exit(Sys.unsetenv("HDF5_USE_FILE_LOCKING"))
  }
  open_at <- function(place) {
    tryCatch(hdf5r::H5File$new(place, mode = mode),
             error = function(error) if (!grepl("lock (the )?file", conditionMessage(error))) stop(error))
  }
  using <- function(file) {
    # close_all() collects garbage, which takes ten times as long as a small study. A writer closes what it opens.
    on.exit(if (mode == "w") file$close() else file$close_all())
    use(file)
  }
  file <- open_at(path)
  if (!is.null(file)) return(using(file))
  copy <- tempfile(fileext = ".h5")
  on.exit(unlink(copy), add = TRUE)
  file <- if (mode == "w" || file.copy(path, copy)) open_at(copy)
  if (is.null(file)) {
    fail("HDF5 cannot lock ", path, ".\nSet the environment variable HDF5_USE_FILE_LOCKING=FALSE, and start R again.",
         class = NULL)
  }
  value <- using(file)
  if (mode == "w" && !file.copy(copy, path, overwrite = TRUE)) fail("cannot write ", path, ".", class = NULL)
  value
}
