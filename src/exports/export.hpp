#pragma once

#include <cstdio>

#include "analyses/kinds.hpp"
#include "store/results.hpp"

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

/// With nothing left empty that its kind needs. Throws InputError if the results have nothing of the kind.
Selection resolved(const Results& results, Selection selection);

/// Writes tidy CSV, one replicate at a time.
void export_csv(const Results& results, Selection selection, std::FILE* out);

/// The same for the selection's analyses, which must have the datasets of this export.
void export_analyses(const Results& results, const Selection& selection, const Export& recipe, std::FILE* out);

}  // namespace stipple
