\name{as_fv}
\alias{as_fv}
\alias{as_envelope}
\alias{as_ppp}
\alias{as_im}
\alias{report}
\alias{as.data.frame.stipple_results}
\title{Results as Data Frames and as the Objects of spatstat}
\description{
  A summary becomes an \code{fv}, a test an \code{envelope}, a stored pattern a \code{ppp} and a map an \code{im}.
}
\usage{
as_fv(results, name, replicate = NULL, scenario = 0, from = NULL, to = NULL)
as_envelope(results, name, replicate = 0, scenario = 0, from = NULL, to = NULL)
as_ppp(results, replicate = 0, scenario = 0)
as_im(results, name, replicate = 0, scenario = 0)
\method{as.data.frame}{stipple_results}(x, row.names = NULL, optional = FALSE, ...)
report(results, folder = NULL, pair = NULL)
}
\arguments{
  \item{results, x}{What \code{\link{run}} or \code{\link{open_results}} returned.}
  \item{name}{An analysis of the study.}
  \item{replicate}{A pattern's name, or its number counting from 0. Without it, \code{as_fv} gives the mean and the
    quantiles of several patterns. Given several, or \code{NULL} for all, \code{as_ppp} gives a list.}
  \item{scenario}{A scenario of the sweep, counting from 0.}
  \item{from, to}{Two types, for an analysis of all pairs.}
  \item{row.names, optional}{Not used.}
  \item{\dots}{The flags of \command{stipple export}, as in \code{what = "estimates"} or \code{analysis = "L"}.}
  \item{folder}{Where to write the report; beside the results by default.}
  \item{pair}{The pairs of types whose curves are drawn, as in \code{c("Tc,tumour", "B,Th")}; the leading ones by default.}
}
\value{
  An object of that class. An envelope has the attribute \code{p_value}. \code{report} gives the path of the page.
}
\examples{
if (nzchar(Sys.which("stipple")) && requireNamespace("spatstat.data")) {
  study <- list(analyses = list(L = list(summary = "L"), csr = list(test = "L")))
  results <- run(study, data = spatstat.data::cells)
  plot(as_envelope(results, "csr"))
  as.data.frame(results, what = "p_values")
}
}
