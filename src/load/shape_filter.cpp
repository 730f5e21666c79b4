#include "load/shape_filter.hpp"

#include <fmt/format.h>

#include <sstream>

#include "formats/point_file.hpp"

namespace stipple {

namespace {

class ShapeRow final : public TableRow {
 public:
  explicit ShapeRow(const std::string& key) {
    std::istringstream parts(key + key_separator);
    std::getline(parts, plain_key, key_separator);
    for (std::string value; std::getline(parts, value, key_separator);) values_.push_back(value);
  }

  std::string_view text(std::size_t column) override { return lacks(column) ? std::string_view() : values_[column]; }
  bool lacks(std::size_t column) override { return column >= values_.size() || values_[column].empty(); }
  double number(std::size_t column) override { return parse_number(values_[column]).value_or(undefined); }
  int line() const override { return 0; }

  std::string plain_key;

 private:
  Names values_;
};

Names filtered_columns(const Setting& filter) {
  Names columns;
  for (const Setting& item : filter.items) columns.push_back(item.key);
  return columns;
}

}  // namespace

ShapeFilter::ShapeFilter(const Setting& filter, bool is_exact)
    : columns_(filtered_columns(filter)), conditions_(filter, columns_, "", Conditions::Use::filter, is_exact) {}

Names ShapeFilter::keys_with(Names keys) const {
  keys.emplace_back();
  append(keys, columns_);
  return keys;
}

Outline ShapeFilter::sift(Outline outline) {
  std::vector<Face> faces = std::exchange(outline.faces, {});
  Names keys = std::exchange(outline.keys, {});
  keys.resize(faces.size());
  for (std::size_t k = 0; k < faces.size(); ++k) {
    ShapeRow row(keys[k]);
    if (conditions_.judge(row) != Conditions::Verdict::fits) continue;
    outline.faces.push_back(std::move(faces[k]));
    outline.keys.push_back(row.plain_key);
  }
  outline.path_keys.clear();
  outline.paths.clear();
  outline.other_shapes = 0;
  return outline;
}

void ShapeFilter::require_met(const std::string& where) const {
  for (const ListedValue& listed : conditions_.listed()) {
    if (listed.is_met) continue;
    if (listed.others.empty() || listed.others == Names{""})
      listed.place.fail(fmt::format("no shape of {} has a value under `{}`.", where, excerpt(listed.place.key)),
                        "Name one of their properties.");
    refuse_unmet(listed, where);
  }
}

}  // namespace stipple
