#pragma once

#include "store/results.hpp"

namespace stipple {

/// The samples' columns, as the last cells of an export's rows.
class SampleCells {
 public:
  explicit SampleCells(const Results& results);

  /// These columns and then its own, with `sample_` before any name that is taken.
  Names after(Names columns) const;
  /// With a comma before each.
  std::string of_pattern(std::size_t scenario, std::size_t replicate) const;
  /// The same for each of a comparison's subjects. A column that varies among its patterns is NA. Nothing for a subject
  /// of another scenario.
  std::vector<std::optional<std::string>> of_subjects(const h5::Node& comparison, std::size_t scenario) const;

 private:
  std::span<const std::string> values_of(std::size_t scenario, std::size_t replicate) const;

  std::size_t replicates_;
  Names columns_;
  Names values_;
};

}  // namespace stipple
