#pragma once

#include <optional>

#include "formats/conditions.hpp"
#include "formats/dictionary.hpp"
#include "formats/point_file.hpp"

namespace stipple {

/// Reads the labels that a study's regions and strata need of each row. `options` is the `data` block, whose
/// `samples.labels` lists them: a column by its name, or a filter.
class LabelReader {
 public:
  LabelReader(const Setting& options, const Names& header, const std::string& file);

  /// Gives the point, which is the group's next, its labels.
  void add(TableRow& row, Point& point, PointGroup& group);
  void finish(PointFile& file);

 private:
  struct Source {
    Setting place;
    std::optional<Conditions> filter;
    std::size_t column = 0;
    Dictionary values;
    LineTally lacking_lines;
  };

  void finish_column(std::size_t label, PointFile& file);

  std::string file_;
  bool is_exact_;
  std::vector<Source> sources_;
};

/// The labels that a `data` block asks for.
std::vector<Setting> wanted_labels(const Setting& options);

}  // namespace stipple
