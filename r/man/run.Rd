\name{run}
\alias{run}
\alias{check}
\alias{submit}
\alias{status}
\alias{open_results}
\title{Run a Study}
\description{
  These functions call the \command{stipple} commands of their names. The command is sought on the \env{PATH}, or where
  \code{options(stipple.command = )} says. The keys of a study are in stipple's manual.
}
\usage{
run(study, data = NULL, out = NULL, overrides = list(), quiet = FALSE, ...)
check(study, data = NULL, out = NULL, overrides = list(), ...)
submit(study, data = NULL, out, overrides = list(), ...)
status(out)
open_results(path)
}
\arguments{
  \item{study}{A list with the keys of a study file, or such a file's path. Where a file would be named, a list may hold
    an \code{owin}, an \code{im}, a \code{psp}, a \code{ppp} or a data frame.}
  \item{data}{A \code{ppp}, a list or hyperframe of them, a data frame, or a \code{Seurat},
    \code{SingleCellExperiment} or \code{SpatialExperiment} object. It takes the place of \code{file} under \code{data}.
    A pattern brings its window and its marks.}
  \item{out}{The folder for the results, in which a second call resumes. By default it is one that lasts as long as R runs.}
  \item{overrides}{Keys to change, as in \code{list(simulate.points = 50)}.}
  \item{quiet}{Whether to hide the progress.}
  \item{\dots}{The command's flags, as in \code{threads = 2}, \code{time_limit = "15m"} or \code{dry_run = TRUE}.}
  \item{path}{A folder of results, or a \file{results.h5}.}
}
\details{
  An object of cells is read as a table. A Seurat object gives its \code{meta.data}, its identities as the column
  \code{ident}, and the coordinates of its images, among which \code{layer} under \code{data} chooses. A
  \code{SpatialExperiment} gives its \code{colData} and \code{spatialCoords}. Each image or \code{sample_id} is a
  pattern, unless the study has \code{by}. A plain \code{SingleCellExperiment} needs its coordinates in \code{colData},
  or as the reduced dimension \code{spatial}.

  An interrupt stops a run and keeps its finished work. Warnings have the class \code{stipple_warning}. Errors have the
  class \code{stipple_error}, and also \code{stipple_input_error} if the study or its data were refused.
}
\value{
  \code{run} and \code{open_results} give results, for \code{\link{as_fv}} and its kin. \code{check} and \code{submit}
  print the command's lines and return them invisibly. \code{status} gives a list of texts.
}
\examples{
if (nzchar(Sys.which("stipple")) && requireNamespace("spatstat.data")) {
  run(list(analyses = list(csr = list(test = "L"))), data = spatstat.data::cells)
}
}
