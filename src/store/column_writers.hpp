#pragma once

#include "formats/hdf5.hpp"
#include "study/gatherer.hpp"

/// Each fills one dataset of results.h5. `wide` is the schema that has room for every scenario, and `own` one
/// scenario's.
namespace stipple {

/// How many scenarios share a chunk, if each has so many values. A chunk for each costs more than a few values do.
inline std::size_t rows_in_chunk(std::size_t scenarios, std::size_t width) {
  return std::clamp<std::size_t>(4096 / std::max<std::size_t>(width, 1), 1, scenarios);
}

/// Fills a dataset one scenario after another, and writes whole chunks.
class RowWriter {
 public:
  RowWriter(const h5::Node& dataset, std::size_t width)
      : dataset_(dataset), shape_(dataset.shape()), block_(rows_in_chunk(shape_[0], width)) {}

  void add(std::span<const double> row);

 private:
  const h5::Node& dataset_;
  h5::Shape shape_;
  std::size_t block_;
  std::size_t added_ = 0;
  std::vector<double> buffer_;
};

/// A dataset [scenario, replicate, ...], which is written a block of replicates at a time.
class ReplicateColumn {
 public:
  ReplicateColumn(const h5::Node& group, const Schema& wide, const Column& column, h5::Shape leading,
                  std::size_t block);

  const h5::Node& dataset() const { return dataset_; }
  /// Begins a block of so many replicates, all blank.
  void begin(const Schema& own, std::size_t count);
  void set(std::size_t place, std::span<const double> values);
  void write(std::size_t scenario, std::size_t first);
  /// Of a ragged one, from the scenario, the replicate and the row in `start`. The block must be that replicate alone.
  void write_rows(const h5::Shape& start, std::vector<double> values) const;

 private:
  Column column_;
  h5::Node dataset_;
  bool is_ragged_;
  h5::Shape shape_;        // of one replicate in this scenario
  std::size_t width_ = 0;  // of one replicate, or of one of its rows
  std::size_t count_ = 0;
  std::vector<double> buffer_;
  std::vector<std::vector<double>> ragged_;  // by replicate
};

/// A dataset [scenario, ...] of numbers, or [scenario, replicate, ...] if it is by replicate. Small ones are written
/// many scenarios at a time.
class GatheredColumn {
 public:
  GatheredColumn(const h5::Node& group, const Schema& wide, const Column& column, std::size_t scenarios,
                 std::size_t replicates);

  const h5::Node& dataset() const { return dataset_; }
  /// For each scenario in turn. `values` is null if its schema lacks the column.
  void add(const Schema& own, const std::vector<double>* values);

 private:
  h5::Shape shape_in(const Schema& schema) const;
  void place(const Schema& own, std::span<const double> values, double* row) const;

  const Schema& wide_;
  Column column_;
  std::size_t scenarios_;
  std::size_t replicates_;
  std::size_t width_ = 1;  // of a scenario
  std::size_t block_ = 1;
  std::size_t added_ = 0;
  h5::Node dataset_;
  std::vector<double> buffer_;
};

}  // namespace stipple
