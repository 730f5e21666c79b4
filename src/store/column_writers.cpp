#include "store/column_writers.hpp"

#include <cmath>

#include "store/strips.hpp"
#include "support/numbers.hpp"

namespace stipple {
namespace {

h5::Type stored_type(const Column& column) {
  return column.type == Column::Type::integer ? h5::Type::integer : h5::Type::real;
}

double blank_of(const Column& column) { return column.type == Column::Type::integer ? -1 : undefined; }

/// Chunks that are never written take no room. So a ragged column's are short beside most patterns, yet not so short
/// that the longest has very many.
h5::Shape chunk_of(const Schema& schema, const Column& column, std::size_t replicates) {
  h5::Shape shape = schema.shape(column);
  if (column.is_read_across) return strip_shape(shape, replicates);
  if (const Dimension* rows = schema.ragged_dimension(column)) {
    const Dimension::Ragged& usual = rows->ragged.value();
    const double wanted = std::ceil(std::clamp(std::max(usual.median / 4, usual.mean / 16), 16.0, 16384.0));
    shape[0] = std::min(shape[0], static_cast<std::uint64_t>(wanted));
  }
  return shape;
}

/// Copies a block of one shape into the corner of a larger one.
void copy_to_corner(std::span<const double> values, std::span<const std::uint64_t> shape,
                    std::span<const std::uint64_t> wide, double* to) {
  if (std::ranges::equal(shape, wide) || shape.size() == 1) {
    std::ranges::copy(values, to);
    return;
  }
  std::size_t stride = 1;
  for (const std::uint64_t length : wide.subspan(1)) stride *= length;
  for (std::size_t k = 0; k < shape[0]; ++k)
    copy_to_corner(values.subspan(k * values.size() / shape[0], values.size() / shape[0]), shape.subspan(1),
                   wide.subspan(1), to + k * stride);
}

}  // namespace

void RowWriter::add(std::span<const double> row) {
  append(buffer_, row);
  ++added_;
  if (added_ % block_ != 0 && added_ < shape_[0]) return;
  h5::Shape count = shape_;
  count[0] = (added_ - 1) % block_ + 1;
  h5::Shape start(shape_.size());
  start[0] = added_ - count[0];
  dataset_.write(start, count, buffer_);
  buffer_.clear();
}

ReplicateColumn::ReplicateColumn(const h5::Node& group, const Schema& wide, const Column& column, h5::Shape leading,
                                 std::size_t block)
    : column_(column),
      dataset_(group.add_dataset(column.name, stored_type(column), joined(leading, wide.shape(column)),
                                 joined({1, block}, chunk_of(wide, column, leading[1])))),
      is_ragged_(wide.ragged_dimension(column) != nullptr) {}

void ReplicateColumn::begin(const Schema& own, std::size_t count) {
  shape_ = own.shape(column_);
  width_ = own.width(column_) / (is_ragged_ ? shape_[0] : 1);
  count_ = count;
  is_ragged_ ? ragged_.assign(count, {}) : buffer_.assign(count * width_, blank_of(column_));
}

void ReplicateColumn::set(std::size_t place, std::span<const double> values) {
  if (is_ragged_) ragged_[place].resize(values.size());
  // NaN has many bit patterns, which depend on how it arose; one is stored.
  std::ranges::replace_copy_if(
      values, is_ragged_ ? ragged_[place].data() : buffer_.data() + place * width_,
      [](double value) { return std::isnan(value); }, undefined);
}

void ReplicateColumn::write(std::size_t scenario, std::size_t first) {
  if (is_ragged_) {
    std::size_t longest = 0;
    for (const std::vector<double>& own : ragged_) longest = std::max(longest, own.size());
    shape_[0] = longest / width_;
    buffer_ = std::move(ragged_[0]);
    buffer_.resize(count_ * longest, blank_of(column_));
    for (std::size_t i = 1; i < count_; ++i) std::ranges::copy(ragged_[i], buffer_.data() + i * longest);
  }
  dataset_.write(joined({scenario, first}, h5::Shape(shape_.size())), joined({1, count_}, shape_), buffer_);
}

void ReplicateColumn::write_rows(const h5::Shape& start, std::vector<double> values) const {
  h5::Shape shape = shape_;
  shape[0] = values.size() / width_;
  std::ranges::replace_if(values, [](double value) { return std::isnan(value); }, undefined);
  dataset_.write(joined(start, h5::Shape(shape.size() - 1)), joined({1, 1}, shape), values);
}

GatheredColumn::GatheredColumn(const h5::Node& group, const Schema& wide, const Column& column, std::size_t scenarios,
                               std::size_t replicates)
    : wide_(wide), column_(column), scenarios_(scenarios), replicates_(replicates) {
  h5::Shape chunk = shape_in(wide);
  for (const std::uint64_t length : chunk) width_ *= length;
  block_ = std::clamp<std::size_t>(4096 / std::max<std::size_t>(width_, 1), 1, scenarios);
  if (width_ > 65536) chunk[0] = std::max<std::size_t>(65536 * chunk[0] / width_, 1);
  dataset_ =
      group.add_dataset(column.name, stored_type(column), joined({scenarios}, shape_in(wide)), joined({block_}, chunk));
}

h5::Shape GatheredColumn::shape_in(const Schema& schema) const {
  return joined(column_.is_by_replicate ? h5::Shape{replicates_} : h5::Shape{}, schema.shape(column_));
}

void GatheredColumn::place(const Schema& own, std::span<const double> values, double* row) const {
  const h5::Shape shape = shape_in(own);
  const h5::Shape wide = shape_in(wide_);
  if (values.size() != own.width(column_) * (column_.is_by_replicate ? replicates_ : 1))
    throw std::logic_error("the gathered column " + column_.name + " has the wrong size");
  const auto first_of = [&](const Schema& schema) {
    return std::ranges::find(schema.dimensions, column_.dimensions[0], &Dimension::name);
  };
  if (column_.dimensions.empty() || !first_of(own)->is_union || first_of(own)->scale == first_of(wide_)->scale) {
    copy_to_corner(values, shape, wide, row);
    return;
  }
  const std::size_t each = values.size() / shape[0];
  for (const std::string& name : std::get<Names>(first_of(own)->scale)) {
    const auto at = static_cast<std::size_t>(index_of(std::get<Names>(first_of(wide_)->scale), name));
    copy_to_corner(values.first(each), std::span(shape).subspan(1), std::span(wide).subspan(1),
                   row + at * (width_ / wide[0]));
    values = values.subspan(each);
  }
}

void GatheredColumn::add(const Schema& own, const std::vector<double>* values) {
  if (scenarios_ == 1 && values != nullptr && values->size() == width_) {  // with no copy of a large one
    dataset_.write(h5::Shape(shape_in(wide_).size() + 1), joined({1}, shape_in(wide_)), *values);
    return;
  }
  buffer_.resize(buffer_.size() + width_, blank_of(column_));
  if (values != nullptr) place(own, *values, buffer_.data() + buffer_.size() - width_);
  ++added_;
  if (added_ % block_ != 0 && added_ < scenarios_) return;
  const std::size_t count = (added_ - 1) % block_ + 1;
  const h5::Shape shape = shape_in(wide_);
  dataset_.write(joined({added_ - count}, h5::Shape(shape.size())), joined({count}, shape), buffer_);
  buffer_.clear();
}

}  // namespace stipple
