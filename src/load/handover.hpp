#pragma once

#include <filesystem>

#include "support/setting.hpp"

namespace stipple {

/// What a program, such as the Python or the R package, gives beside a study file. Its user wrote no lines, so a fault
/// in what it wrote is placed by its keys.
class Handover {
 public:
  /// The file has `set`, a list of [dotted key, value]; `labels`, by which messages call files; and `wrote_study`.
  explicit Handover(const std::filesystem::path& path);

  Setting labels() const { return root_.has("labels") ? root_.at("labels") : Setting::mapping(); }
  void apply(Setting& study) const;

 private:
  Setting root_;
};

}  // namespace stipple
