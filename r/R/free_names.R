# Finds the names that some code may look up outside itself. Where it is in doubt, it gives one too many.

# Adds to `found` the `variables`, `functions` and `texts` of the code, and the names that it `assigns` with <<-. Gives
# the names that are sure to be `bound` after it.
walk_code <- function(code, bound, found) {
  if (is.name(code) && !as.character(code) %in% c(bound, "")) found$variables <- c(found$variables, as.character(code))
  if (is.character(code)) found$texts <- c(found$texts, code)
  if (!is.call(code)) return(bound)
  head <- if (is.name(code[[1]])) as.character(code[[1]]) else ""
  parts <- as.list(code)[-1]
  if (nzchar(head)) found$functions <- c(found$functions, head) else walk_code(code[[1]], bound, found)
  switch(head,
    "::" = , ":::" = bound,
    "$" = , "@" = walk_code(parts[[1]], bound, found),
    "<-" = , "=" = , "<<-" = walk_assignment(head, parts[[1]], walk_code(parts[[2]], bound, found), found),
    "if" = walk_branches(parts[-1], walk_code(parts[[1]], bound, found), found),
    "for" = walk_all(parts[3], c(walk_code(parts[[2]], bound, found), as.character(parts[[1]])), found),
    "function" = walk_apart(c(as.list(parts[[1]]), parts[2]), c(bound, names(parts[[1]])), found, bound),
    "{" = , "(" = , "while" = , "repeat" = walk_all(parts, bound, found),
    walk_apart(parts, bound, found, bound) # an argument may never be evaluated
  )
}

walk_all <- function(parts, bound, found) {
  for (k in seq_along(parts)) bound <- walk_code(parts[[k]], bound, found)
  bound
}

walk_apart <- function(parts, bound, found, after) {
  for (k in seq_along(parts)) walk_code(parts[[k]], bound, found)
  after
}

walk_branches <- function(branches, bound, found) {
  after <- lapply(branches, walk_code, bound, found)
  if (length(after) == 2) intersect(after[[1]], after[[2]]) else bound
}

walk_assignment <- function(sign, target, bound, found) {
  if (is.call(target)) walk_code(target, bound, found)
  while (is.call(target)) {
    found$functions <- c(found$functions, paste0(deparse(target[[1]])[1], "<-"))
    target <- target[[2]]
  }
  name <- as.character(target)
  if (sign == "<<-" && !name %in% bound) found$assigns <- c(found$assigns, name)
  c(bound, name)
}

# Of a function or a formula.
free_names <- function(value) {
  found <- new.env()
  walk_code(if (is.function(value)) call("function", formals(value), body(value)) else value, NULL, found)
  lapply(as.list(found), unique)
}
