#include "formats/point_labels.hpp"

#include <fmt/format.h>

#include "support/names.hpp"

namespace stipple {

std::vector<Setting> wanted_labels(const Setting& options) {
  const Setting* const listed = options.has("samples") ? options.at("samples").find("labels") : nullptr;
  return listed != nullptr ? listed->items : std::vector<Setting>{};
}

LabelReader::LabelReader(const Setting& options, const Names& header, const std::string& file)
    : file_(file), is_exact_(has_exact_names(options)) {
  for (const Setting& wanted : wanted_labels(options)) {
    Source& source = sources_.emplace_back(Source{wanted});
    if (wanted.is_mapping()) {
      source.filter.emplace(wanted, header, file, Conditions::Use::type, is_exact_);
    } else {
      source.column = require_column(header, wanted, file);
    }
  }
}

void LabelReader::add(TableRow& row, Point& point, PointGroup& group) {
  if (sources_.empty()) return;
  point.row = static_cast<std::uint32_t>(group.size());
  group.marks.labels.resize(sources_.size());
  for (std::size_t k = 0; k < sources_.size(); ++k) {
    Source& source = sources_[k];
    int label = -1;
    if (source.filter) {
      const Conditions::Verdict verdict = source.filter->judge(row);
      label = verdict == Conditions::Verdict::fits ? 1 : verdict == Conditions::Verdict::fails ? 0 : -1;
    } else if (!row.lacks(source.column)) {
      label = source.values.number(row.text(source.column));
    }
    if (label < 0) source.lacking_lines.add(row.line());
    group.marks.labels[k].push_back(label);
  }
}

void LabelReader::finish_column(std::size_t label, PointFile& file) {
  const Source& source = sources_[label];
  const Names& values = source.values.names();
  std::size_t points = 0;
  for (const PointGroup& group : file.groups) points += group.size();
  if (values.size() > 20 && 2 * values.size() > points)
    source.place.fail(fmt::format("`{}` has {} values among the {} points of {}, so hardly any two share a stratum.",
                                  excerpt(source.place.scalar), values.size(), points, file_),
                      "Name a column of compartments or niches.");
  if (is_exact_) return;
  const Twins twins(values, source.place.scalar);
  for (const std::string& warning : twins.warnings) file.warnings.push_back(file_ + ": " + warning);
  if (!twins.has_joined) return;
  Dictionary joined;
  std::vector<int> numbers;
  for (const std::string& spelling : twins.spellings) numbers.push_back(joined.number(spelling));
  for (PointGroup& group : file.groups) {
    group.rewrite([&] {
      for (int& own : group.marks.labels[label]) own = own < 0 ? own : numbers[own];
    });
    group.marks.labels.resize(sources_.size());
  }
}

void LabelReader::finish(PointFile& file) {
  file.has_labels = true;
  for (PointGroup& group : file.groups) group.marks.labels.resize(sources_.size());
  for (std::size_t k = 0; k < sources_.size(); ++k) {
    const Source& source = sources_[k];
    if (source.filter) {
      append(file.listed, source.filter->listed());
      for (const std::string& warning : source.filter->warnings()) file.warnings.push_back(file_ + ": " + warning);
    } else {
      finish_column(k, file);
    }
    if (source.lacking_lines.count == 0) continue;
    file.warnings.push_back(
        fmt::format("{}: found {} with no value for `{}`, on {}. {}", file_, counted(source.lacking_lines.count, "row"),
                    source.place.key, list_lines(source.lacking_lines.first, file.line_word),
                    source.filter ? "They do not shape the region." : "They make a stratum of their own."));
  }
}

}  // namespace stipple
