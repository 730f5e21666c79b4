#pragma once

#include <algorithm>
#include <span>

#include "study/schema.hpp"
#include "support/spool.hpp"

/// A record is a row of numbers. Its layout names them, and all code reads and writes them by those names.
namespace stipple {

/// A record holds a text as so many whole numbers, each of six bytes.
inline constexpr std::size_t text_width = 120;
inline constexpr std::size_t text_bytes = 6 * text_width;
std::vector<double> pack_text(std::string_view text);
std::string unpack_text(std::span<const double> values);

/// The columns of fixed width come first, and then the ragged ones, which have one width for each of a record's rows.
class Layout {
 public:
  struct Entry {
    std::string name;
    std::size_t width = 1;
    bool is_integer = false;
    bool is_ragged = false;
    std::size_t start = 0;  ///< Among the fixed values, or within a row.

    bool operator==(const Entry&) const = default;
  };

  Layout() = default;
  explicit Layout(const Schema& schema);
  /// From text(). Throws std::runtime_error for anything else.
  static Layout parse(const std::string& text);

  void add(Entry entry);
  const std::vector<Entry>& entries() const { return entries_; }
  const Entry* find(std::string_view name) const;
  std::size_t fixed_size() const { return fixed_size_; }
  /// The rows of a record with so many values. Throws std::runtime_error if there is no such record.
  std::size_t rows_in(std::size_t values) const;
  std::size_t size_with(std::size_t rows) const { return fixed_size_ + rows * row_size_; }
  /// Where a column starts in a record with so many rows, and how many values it has there.
  std::pair<std::size_t, std::size_t> locate(std::string_view name, std::size_t rows) const;
  /// Such as "count:1i value:20r".
  std::string text() const;

  bool operator==(const Layout&) const = default;

 private:
  std::vector<Entry> entries_;
  std::size_t fixed_size_ = 0;
  std::size_t row_size_ = 0;
};

/// A view of a record.
class Fields {
 public:
  Fields(const Layout& layout, std::span<const double> values)
      : layout_(&layout), values_(values), rows_(layout.rows_in(values.size())) {}

  const Layout& layout() const { return *layout_; }
  std::size_t rows() const { return rows_; }
  bool has(std::string_view name) const { return layout_->find(name) != nullptr; }
  std::span<const double> operator[](std::string_view name) const {
    const auto [start, size] = layout_->locate(name, rows_);
    return values_.subspan(start, size);
  }
  /// The first value of a column, as a number or as an enumeration.
  template <class T = double>
  T get(std::string_view name) const {
    return static_cast<T>((*this)[name][0]);
  }

 private:
  const Layout* layout_;
  std::span<const double> values_;
  std::size_t rows_;
};

/// The ragged columns of a record that is too long to hold, as runs of values in the record's order.
struct RecordTail {
  /// A record with more values than this is worth one.
  static constexpr std::size_t least_size = std::size_t{1} << 21;

  explicit RecordTail(std::filesystem::path folder) : spool(std::move(folder)) {}
  void add(const std::vector<double>& values) {
    runs.push_back(spool.put(values));
    size += values.size();
  }

  Spool spool;
  std::vector<Spool::Extent> runs;
  std::size_t size = 0;
};

/// A record that is being written. What is not set is NaN, or -1 in a column of integers.
class Draft {
 public:
  explicit Draft(const Layout& layout, std::size_t rows = 0);

  /// Gives the ragged columns so many rows, all blank.
  void set_rows(std::size_t rows);
  bool has(std::string_view name) const { return layout_.find(name) != nullptr; }
  std::span<double> operator[](std::string_view name) {
    const auto [start, size] = layout_.locate(name, rows_);
    return std::span(values_).subspan(start, size);
  }
  /// Sets a whole column, from one number or enumeration or from a range of them.
  template <class T>
  void set(std::string_view name, const T& values) {
    if constexpr (std::ranges::range<T>) {
      std::ranges::transform(values, column_of_size(name, std::ranges::size(values)),
                             [](auto value) { return static_cast<double>(value); });
    } else {
      *column_of_size(name, 1) = static_cast<double>(values);
    }
  }
  /// Sets the start of a column.
  void begin_with(std::string_view name, std::span<const double> values);
  std::vector<double> take() { return std::move(values_); }

  std::shared_ptr<RecordTail> tail;  ///< If it is set, the rows are there and not here.

 private:
  double* column_of_size(std::string_view name, std::size_t size);
  void add_blanks(bool ragged, std::size_t rows);

  const Layout& layout_;
  std::size_t rows_ = 0;
  std::vector<double> values_;
};

}  // namespace stipple
