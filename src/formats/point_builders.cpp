#include "formats/point_builders.hpp"

#include <fmt/format.h>

#include "support/interruption.hpp"

namespace stipple {

namespace {

/// What the passes over a table have found for one block.
struct Variant {
  Setting options;
  Names ignored;  // the keys of mostly empty marks
  PointBuilder::Respellings twins;
  Names warnings;
  std::optional<PointFile> result;

  /// Gives it its result, or what the next pass must do otherwise.
  void settle(PointBuilder& builder, const FilteredPlaces& places) {
    if (const Names empty = builder.mostly_empty_marks(); !empty.empty() && drops(options, "missing")) {
      for (const std::string& key : empty) options.set(key, Setting::of("none"));
      append(ignored, empty);
      return;
    }
    if (twins.empty()) {
      twins = builder.find_twins(warnings);
      if (!twins.empty()) return;
    }
    PointFile& file = result.emplace(builder.finish(places));
    append(file.warnings, warnings);
  }
};

}  // namespace

void PointBuilders::add_builder(const Setting& options, const PointBuilder::Respellings& respellings) {
  const std::optional<Conditions>& filter = builders_.emplace_back(shape_, options, respellings).filter();
  has_filter_ |= filter.has_value();
  if (const auto columns = filter ? filter->text_columns() : std::nullopt)
    columns_.insert(columns->begin(), columns->end());
}

/// Returns how many builders may have kept it.
std::size_t PointBuilders::offer(TableRow& row) {
  constexpr std::size_t most_known = 20'000;
  texts_.clear();
  for (const std::size_t column : columns_) texts_.append(row.text(column)) += '\0';
  if (const auto known = takers_.find(texts_); known != takers_.end()) {
    for (PointBuilder* builder : known->second) builder->add(row, rows_);
    return known->second.size();
  }
  std::vector<PointBuilder*> takers;
  for (PointBuilder& builder : builders_) {
    if (builder.add(row, rows_) || !builder.filter()->text_columns()) takers.push_back(&builder);
  }
  const std::size_t count = takers.size();
  if (takers_.size() < most_known) takers_.emplace(texts_, std::move(takers));
  return count;
}

void PointBuilders::add(TableRow& row) {
  constexpr std::size_t most_held = 1 << 17;
  ++rows_;
  if (has_filter_) {
    held_ += offer(row);
    if (builders_[0].read_key(row) && places_.add(builders_[0].key(), row, rows_, shape_.coordinates)) ++held_;
  } else {
    for (PointBuilder& builder : builders_) held_ += builder.add(row, rows_) ? 1 : 0;
  }
  if (held_ < most_held) return;
  check_interruption();
  held_ = 0;
  for (PointBuilder& builder : builders_) builder.shelve(spool_);
  places_.shelve(spool_);
}

int PointBuilders::first_lacking_line() const {
  const auto found = std::ranges::find_if(builders_, &PointBuilder::first_lacking_line);
  return found != builders_.end() ? found->first_lacking_line() : 0;
}

std::vector<PointFile> build_points(const TableShape& shape, std::span<const Setting> variants,
                                    const std::shared_ptr<Spool>& spool,
                                    const std::function<void(PointBuilders&)>& feed) {
  std::vector<Variant> all;
  for (const Setting& options : variants) all.push_back({options});
  while (std::ranges::any_of(all, [](const Variant& own) { return !own.result; })) {
    PointBuilders builders(shape, spool);
    for (const Variant& own : all) {
      if (!own.result) builders.add_builder(own.options, own.twins);
    }
    feed(builders);
    for (std::size_t place = 0; Variant & own : all) {
      if (!own.result) own.settle(builders[place++], builders.places());
    }
  }
  std::vector<PointFile> files;
  for (Variant& own : all) {
    PointFile& file = files.emplace_back(std::move(own.result).value());
    for (const std::string& key : own.ignored) {
      file.warnings.push_back(
          fmt::format("{0}: most rows have no `{1}`, so that column is ignored. Write `{1}: none` to agree, or `{1}: "
                      "{1}` to drop those rows.",
                      shape.file, key));
    }
  }
  return files;
}

}  // namespace stipple
