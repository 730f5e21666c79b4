#include "study/layout.hpp"

#include <fmt/format.h>

#include <sstream>
#include <stdexcept>
#include <utility>

#include "support/huge_pages.hpp"
#include "support/numbers.hpp"

namespace stipple {

std::vector<double> pack_text(std::string_view text) {
  std::vector<double> values(text_width);
  for (std::size_t k = 0; k < std::min(text.size(), text_bytes); ++k)
    values[k / 6] += static_cast<double>(std::uint64_t{static_cast<unsigned char>(text[k])} << (8 * (k % 6)));
  return values;
}

std::string unpack_text(std::span<const double> values) {
  std::string text;
  for (const double value : values) {
    for (auto bytes = value > 0 ? static_cast<std::uint64_t>(value) : 0; bytes > 0; bytes >>= 8)
      text += static_cast<char>(bytes & 0xFF);
  }
  return text;
}

Layout::Layout(const Schema& schema) {
  for (const Column& column : schema.columns) {
    const Dimension* const rows = schema.ragged_dimension(column);
    const std::size_t width = column.type == Column::Type::text ? text_width : schema.width(column);
    add({column.name, width / (rows != nullptr ? rows->size : 1), column.type == Column::Type::integer,
         rows != nullptr});
  }
}

Layout Layout::parse(const std::string& text) {
  Layout layout;
  std::istringstream words(text);
  for (std::string word; words >> word;) {
    const std::size_t colon = word.rfind(':');
    const std::string_view shape = std::string_view(word).substr(colon + 1);
    const std::optional<double> width = parse_number(shape.substr(0, shape.find_first_of("ir")));
    if (colon == std::string::npos || !width || !(*width >= 0 && *width < 1e10))
      throw std::runtime_error("a layout cannot be read");
    layout.add({word.substr(0, colon), static_cast<std::size_t>(*width), shape.find('i') != std::string_view::npos,
                shape.ends_with('r')});
  }
  return layout;
}

std::string Layout::text() const {
  Names words;
  for (const Entry& entry : entries_)
    words.push_back(
        fmt::format("{}:{}{}{}", entry.name, entry.width, entry.is_integer ? "i" : "", entry.is_ragged ? "r" : ""));
  return join(words, " ");
}

void Layout::add(Entry entry) {
  std::size_t& size = entry.is_ragged ? row_size_ : fixed_size_;
  entry.start = std::exchange(size, size + entry.width);
  entries_.push_back(std::move(entry));
}

const Layout::Entry* Layout::find(std::string_view name) const {
  const auto found = std::ranges::find(entries_, name, &Entry::name);
  return found == entries_.end() ? nullptr : &*found;
}

std::size_t Layout::rows_in(std::size_t values) const {
  const std::size_t rows = row_size_ > 0 && values > fixed_size_ ? (values - fixed_size_) / row_size_ : 0;
  if (size_with(rows) != values)
    throw std::runtime_error("a stored record does not fit the study.\nRun it into a new folder.");
  return rows;
}

std::pair<std::size_t, std::size_t> Layout::locate(std::string_view name, std::size_t rows) const {
  const Entry* const entry = find(name);
  if (entry == nullptr) throw std::logic_error("a record has no column " + std::string(name));
  return entry->is_ragged ? std::pair(fixed_size_ + rows * entry->start, rows * entry->width)
                          : std::pair(entry->start, entry->width);
}

Draft::Draft(const Layout& layout, std::size_t rows) : layout_(layout) {
  reserve_huge_pages(values_, layout.size_with(rows));
  add_blanks(false, 1);
  set_rows(rows);
}

void Draft::set_rows(std::size_t rows) {
  rows_ = rows;
  values_.resize(layout_.fixed_size());
  values_.reserve(layout_.size_with(rows));
  add_blanks(true, rows);
}

void Draft::add_blanks(bool ragged, std::size_t rows) {
  for (const Layout::Entry& entry : layout_.entries()) {
    if (entry.is_ragged == ragged) values_.insert(values_.end(), rows * entry.width, entry.is_integer ? -1 : undefined);
  }
}

void Draft::begin_with(std::string_view name, std::span<const double> values) {
  std::ranges::copy(values, column_of_size(name, std::max(values.size(), (*this)[name].size())));
}

double* Draft::column_of_size(std::string_view name, std::size_t size) {
  const std::span<double> column = (*this)[name];
  if (column.size() != size)
    throw std::logic_error(fmt::format("{} has room for {} values, and not {}", name, column.size(), size));
  return column.data();
}

}  // namespace stipple
