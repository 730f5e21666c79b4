#pragma once

#include <cstdio>

#include "store/results.hpp"
#include "study/kinds.hpp"

namespace stipple {

/// What `stipple export` can write.
std::vector<Key> export_kinds();

/// Lists that are empty choose everything.
struct Selection {
  std::string kind;
  Names analyses;
  std::vector<std::size_t> scenarios;
  std::vector<std::size_t> replicates;
};

/// Writes tidy CSV, one replicate at a time. Throws InputError if the results have nothing of the kind.
void export_csv(const Results& results, Selection selection, std::FILE* out);

/// The same for the selection's analyses, which must have the datasets of this export.
void export_analyses(const Results& results, const Selection& selection, const Export& recipe, std::FILE* out);

}  // namespace stipple
