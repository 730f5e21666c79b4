#pragma once

#include "formats/raster_file.hpp"

namespace stipple {

/// Looks for a value that marks cells without data, though the file does not say so: a usual mark, such as -9999, that
/// lies far from all the other values.
class NoDataSearch {
 public:
  /// The suspects lie at either end of `values`. In a window, the 0 of a mask is one too. `options` is the block
  /// that names the file.
  NoDataSearch(const RasterFile& file, const Setting& options, std::span<const double> values, bool is_window = false);

  bool has_suspects() const { return !suspects_.empty(); }
  /// A cell that matters.
  void add(double value);
  Names warnings(const std::string& name) const;

 private:
  struct Suspect {
    double value;
    double stored;  // before the file's scale and offset
    std::int64_t cells = 0;
  };

  std::vector<Suspect> suspects_;
  Interval others_;
  bool is_window_;
};

}  // namespace stipple
