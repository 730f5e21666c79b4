# Runs lintr on the files that are named, and fails if it finds anything.
suppressMessages(library(spatstat)) # lintr does not see the functions of the packages that this one attaches
# It finds a package's own functions only in an installed copy.
install.packages("r", lib = tempdir(), repos = NULL, type = "source", quiet = TRUE)
.libPaths(c(tempdir(), .libPaths()))
linters <- lintr::linters_with_defaults(line_length_linter = lintr::line_length_linter(120))
found <- unlist(lapply(commandArgs(trailingOnly = TRUE), lintr::lint, linters = linters), recursive = FALSE)
for (lint in found) print(lint)
quit(status = as.integer(length(found) > 0))
