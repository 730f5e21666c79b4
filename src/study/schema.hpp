#pragma once

#include <optional>
#include <variant>

#include "support/text.hpp"

/// What an item's group of results.h5 holds. Storing, merging and exporting follow this and nothing else.
namespace stipple {

/// A dimension beyond `scenario` and `replicate`. One with a scale must be the same in every scenario. Any other is as
/// long as the longest scenario needs.
struct Dimension {
  std::string name;
  std::size_t size = 0;
  std::variant<std::monostate, std::vector<double>, Names> scale;
  std::string meaning;  ///< Such as "distances", and
  std::string remedy;   ///< what to do, for the message that refuses a sweep which changes the scale.
  /// If set, its names may differ between the scenarios, and it has them all. Only for a gathered column's first.
  bool is_union = false;
  /// For the first dimension of columns that have a row for each point. A record then holds only the rows that it has.
  struct Ragged {
    std::string counted_by;  ///< The column with their number.
    double mean = 0;         ///< These two are of that number, as far as it is known beforehand.
    double median = 0;
  };
  std::optional<Ragged> ragged;

  template <class T>
  static Dimension scaled(std::string name, const std::vector<T>& scale, std::string meaning, std::string remedy) {
    return {std::move(name), scale.size(), scale, std::move(meaning), std::move(remedy)};
  }
  static Dimension of_union(std::string name, const Names& scale) {
    return {.name = std::move(name), .size = scale.size(), .scale = scale, .is_union = true};
  }
};

/// The values of one dataset for one replicate or one scenario, with the last dimension changing fastest.
struct Column {
  enum class Type : std::uint8_t { real, integer, text };

  std::string name;
  Names dimensions;
  Type type = Type::real;        ///< A text by replicate has no dimensions, and is short.
  bool is_read_across = false;   ///< Whether a Gatherer reads it across the replicates, so that it is stored in strips.
  bool is_by_replicate = false;  ///< For a gathered column: whether it has its values for each replicate in turn.
};

struct Attribute {
  using Value = std::variant<std::string, double, int>;

  std::string name;
  Value value;
  std::optional<Value> if_swept;  ///< Stored if the scenarios disagree. Without it, the first one's value is.
};

struct Schema {
  std::vector<Dimension> dimensions;
  std::vector<Column> columns;   ///< [scenario, replicate, ...]. A record holds them.
  std::vector<Column> gathered;  ///< [scenario, ...], from the Gatherer.
  std::vector<Attribute> attributes;
  int format = 1;  ///< 2 if version 0.2.0, or a script written for it, would misread it; 3 if version 0.3.0 would.

  std::vector<std::uint64_t> shape(const Column& column) const;
  /// The column's first dimension, if that is ragged.
  const Dimension* ragged_dimension(const Column& column) const;
  /// The number of values in a column.
  std::size_t width(const Column& column) const;
  /// About how many values a scenario with so many replicates stores.
  double usual_size(std::size_t replicates) const;
  /// Grows to hold another scenario's datasets too.
  void widen(const Schema& other);
};

}  // namespace stipple
