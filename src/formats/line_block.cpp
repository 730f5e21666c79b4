#include "formats/line_block.hpp"

#include <algorithm>
#include <cmath>
#include "formats/cells.hpp"
#include "support/numbers.hpp"

namespace stipple {

namespace {

/// Gives at least the first `count` cells of a line that has one for each column, and no quotes but simple ones.
class LineCutter {
 public:
  LineCutter(const TableFormat& format, std::size_t count)
      : format_(format), count_(count), row_("", format.delimiter) {}

  bool cut(std::string_view line) {
    const std::size_t width = format_.header.size();
    const char delimiter = format_.delimiter;
    cells.clear();
    if (delimiter != ' ' && line.find('"') == std::string_view::npos && count_byte(line, delimiter) + 1 == width) {
      for (const char* start = line.data(); cells.size() < count_; ++start) {
        const char* const end = std::find(start, line.data() + line.size(), delimiter);
        const bool is_bare = end > start && *start > ' ' && end[-1] > ' ' && (*start | end[-1]) >> 7 == 0;
        cells.push_back(is_bare ? std::string_view(start, end) : trim({start, end}));
        start = end;
      }
      return true;
    }
    row_.restart(line, 1);
    if (!row_.next() || row_.has_broken_quote() || row_.cells().size() > width || row_.written() < width ||
        (delimiter == ' ' && (row_.written() > width || row_.cells().size() < width)))
      return false;
    for (std::size_t k = 0; k < count_; ++k) cells.push_back(row_.cell(k));
    return std::ranges::all_of(cells, [&](std::string_view cell) {
      return cell.empty() ||
             (std::less_equal{}(line.data(), cell.data()) && std::less{}(cell.data(), line.data() + line.size()));
    });
  }

  std::vector<std::string_view> cells;

 private:
  const TableFormat& format_;
  std::size_t count_;
  RowReader row_;
};

}  // namespace

void LineBlock::plan(const std::vector<Want>& wants) {
  constexpr std::size_t piece_bytes = 1 << 16;
  wants_ = wants;
  while (!wants_.empty() && wants_.back() == Want::nothing) wants_.pop_back();
  slots_.clear();
  for (int next = 0; const Want want : wants_) slots_.push_back(want == Want::nothing ? -1 : next++);
  std::size_t count = 0;
  for (std::size_t start = 0; start < text.size(); start = pieces[count++].end) {
    if (count == pieces.size()) pieces.emplace_back();
    pieces[count].start = start;
    pieces[count].end = std::min(text.find('\n', start + piece_bytes), text.size() - 1) + 1;
  }
  pieces.resize(count);
}

void LineBlock::cut(std::size_t place, const TableFormat& format) {
  Piece& piece = pieces[place];
  piece.lines.clear();
  piece.cells.clear();
  const std::size_t x = format.coordinates.x();
  const std::size_t y = format.coordinates.y();
  const std::size_t count = std::max({wants_.size(), x + 1, y + 1, std::size_t{2}});
  LineCutter cutter(format, count);
  const std::vector<std::string_view>& cells = cutter.cells;
  const std::string_view all = text;
  for (std::size_t start = piece.start; start < piece.end;) {
    const std::string_view line = all.substr(start, all.find('\n', start) - start);
    Line& own = piece.lines.emplace_back(Line{static_cast<std::uint32_t>(start), -1});
    start += line.size() + 1;
    if (line.empty() || count > format.header.size() || !cutter.cut(line) || labels_summary(cells[0]) ||
        labels_summary(cells[1]) || cells[x] == format.header[x] ||
        (!cells[0].empty() && std::string_view("#/`").find(cells[0][0]) != std::string_view::npos))
      continue;
    const std::size_t first = piece.cells.size();
    for (std::size_t k = 0; k < wants_.size(); ++k) {
      if (wants_[k] == Want::nothing) continue;
      piece.cells.push_back({static_cast<std::uint32_t>(cells[k].empty() ? 0 : cells[k].data() - all.data()),
                             static_cast<std::uint32_t>(cells[k].size()),
                             wants_[k] == Want::number ? parse_number(cells[k]).value_or(undefined) : undefined});
    }
    const auto is_number = [&](std::size_t k) {
      return !std::isnan(piece.cells[first + slots_[k]].number) || looks_numeric(cells[k]);
    };
    if (is_number(x) && is_number(y)) own.cells = static_cast<std::int32_t>(first);
  }
}

}  // namespace stipple
