#pragma once

#include <deque>

#include "formats/point_builder.hpp"

namespace stipple {

/// Hands a table's rows to the builders of several `data` blocks that differ only in their `filter`, and shelves their
/// points as they become many.
class PointBuilders {
 public:
  PointBuilders(const TableShape& shape, std::shared_ptr<Spool> spool) : shape_(shape), spool_(std::move(spool)) {}

  void add_builder(const Setting& options, const PointBuilder::Respellings& respellings);
  PointBuilder& operator[](std::size_t place) { return builders_[place]; }
  const FilteredPlaces& places() const { return places_; }

  bool is_label(std::size_t column) const { return builders_[0].is_label(column); }
  void add(TableRow& row);
  /// 0 if no row lacks a value.
  int first_lacking_line() const;

 private:
  std::size_t offer(TableRow& row);

  const TableShape& shape_;
  std::shared_ptr<Spool> spool_;
  std::deque<PointBuilder> builders_;
  bool has_filter_ = false;
  std::set<std::size_t> columns_;  // of the filters that only list texts
  std::string texts_;
  TextMap<std::vector<PointBuilder*>> takers_;  // of the rows with these texts in those columns
  FilteredPlaces places_;
  int rows_ = 0;
  std::size_t held_ = 0;
};

/// Builds the points of a table whose rows `feed` adds, for each block. A mostly empty column that is only called like
/// a mark is no reason to drop rows, so the table is then fed again without it. So it is if two groups turn out to be
/// one.
std::vector<PointFile> build_points(const TableShape& shape, std::span<const Setting> variants,
                                    const std::shared_ptr<Spool>& spool,
                                    const std::function<void(PointBuilders&)>& feed);

}  // namespace stipple
