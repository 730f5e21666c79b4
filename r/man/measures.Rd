\name{measures}
\alias{measures}
\alias{figure}
\title{The Table and the Figure of a Simulation Study}
\description{
  \code{measures} prints what \command{stipple table --measures} does, and \code{figure} writes the SVG of
  \command{stipple figure}. \code{as.data.frame(results, what = "performance")} has the same numbers.
}
\usage{
measures(results, names, ...)
figure(results, file, ...)
}
\arguments{
  \item{results}{From \code{\link{run}} or \code{\link{open_results}}.}
  \item{names}{The measures, such as \code{c("bias", "rmse", "coverage")}.}
  \item{file}{A path that ends in \file{.svg}.}
  \item{\dots}{The command's flags, as in \code{format = "latex"}, \code{measure = "rmse"} or \code{panels = "n"}.}
}
\value{
  The table's lines, or the figure's path, invisibly.
}
