#include "study/schema.hpp"

#include <algorithm>
#include <set>
#include <stdexcept>

namespace stipple {
namespace {

/// The entry with the name of `wanted`, which is added if there is none.
template <class Entry>
Entry& find_or_add(std::vector<Entry>& entries, const Entry& wanted) {
  const auto found = std::ranges::find(entries, wanted.name, &Entry::name);
  return found != entries.end() ? *found : entries.emplace_back(wanted);
}

}  // namespace

std::vector<std::uint64_t> Schema::shape(const Column& column) const {
  std::vector<std::uint64_t> sizes;
  for (const std::string& name : column.dimensions) {
    const auto found = std::ranges::find(dimensions, name, &Dimension::name);
    if (found == dimensions.end()) throw std::logic_error(column.name + " has the unknown dimension " + name);
    sizes.push_back(found->size);
  }
  return sizes;
}

std::size_t Schema::width(const Column& column) const {
  std::size_t product = 1;
  for (const std::uint64_t size : shape(column)) product *= size;
  return product;
}

const Dimension* Schema::ragged_dimension(const Column& column) const {
  if (column.dimensions.empty()) return nullptr;
  const auto found = std::ranges::find(dimensions, column.dimensions[0], &Dimension::name);
  return found != dimensions.end() && found->ragged ? &*found : nullptr;
}

double Schema::usual_size(std::size_t replicates) const {
  double size = 0;
  for (const Column& column : columns) {
    const Dimension* const rows = ragged_dimension(column);
    size += static_cast<double>(width(column) * replicates) *
            (rows != nullptr ? rows->ragged.value().mean / static_cast<double>(rows->size) : 1);
  }
  for (const Column& column : gathered)
    size += static_cast<double>(width(column) * (column.is_by_replicate ? replicates : 1));
  return size;
}

void Schema::widen(const Schema& other) {
  for (const Dimension& dimension : other.dimensions) {
    Dimension& own = find_or_add(dimensions, dimension);
    own.size = std::max(own.size, dimension.size);
    if (own.ragged && dimension.ragged && dimension.ragged->median < own.ragged->median) own.ragged = dimension.ragged;
    if (!own.is_union || own.scale == dimension.scale) continue;
    auto& names = std::get<Names>(own.scale);
    const std::set<std::string> known(names.begin(), names.end());
    std::ranges::copy_if(std::get<Names>(dimension.scale), std::back_inserter(names),
                         [&](const std::string& name) { return !known.contains(name); });
    own.size = names.size();
  }
  for (const Column& column : other.columns) find_or_add(columns, column);
  for (const Column& column : other.gathered) find_or_add(gathered, column);
  for (const Attribute& attribute : other.attributes) {
    Attribute& own = find_or_add(attributes, attribute);
    if (own.value != attribute.value) own.value = own.if_swept.value_or(own.value);
  }
}

}  // namespace stipple
