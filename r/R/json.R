# Writes plain values as JSON, which is YAML too.

# As it was typed where that is the same number, and else with every digit.
number_text <- function(x) {
  short <- sprintf("%.15g", x)
  ifelse(is.finite(x) & suppressWarnings(as.numeric(short)) != x, sprintf("%.17g", x), short)
}

quoted <- function(text) {
  vapply(enc2utf8(text), function(one) {
    codes <- utf8ToInt(one)
    if (anyNA(codes)) fail("the text ", encodeString(one), " is not valid UTF-8.\nConvert it with iconv().")
    signs <- ifelse(codes %in% 32:126 & !codes %in% c(34, 92), intToUtf8(codes, TRUE), sprintf("\\U%08X", codes))
    paste0("\"", paste(signs, collapse = ""), "\"")
  }, "", USE.NAMES = FALSE)
}

is_mapping <- function(value) is.list(value) && !is.null(names(value))

as_json <- function(value) {
  if (is.null(value)) return("null")
  if (is.list(value)) {
    items <- vapply(value, as_json, "")
    if (!is_mapping(value)) return(paste0("[", paste(items, collapse = ", "), "]"))
    return(paste0("{", paste(sprintf("%s: %s", quoted(names(value)), items), collapse = ", "), "}"))
  }
  if (is.logical(value)) tolower(value) else if (is.numeric(value)) number_text(value) else quoted(value)
}
