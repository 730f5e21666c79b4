#include "formats/point_group.hpp"

#include "support/interruption.hpp"

namespace stipple {

std::optional<Box> PointGroup::box() const {
  if (pattern.empty()) return shelf.box;
  const Box own = bounding_box(pattern);
  return own.with(shelf.box.value_or(own));
}

void PointGroup::shelve(const std::shared_ptr<Spool>& spool) {
  if (!spool || pattern.empty()) return;
  shelf.spool = spool;
  shelf.box = box();
  shelf.count = size();
  shelf.extents.push_back(spool->put(pattern, lines, rows, marks));
  pattern = Pattern();
  lines = std::vector<int>();
  rows = std::vector<int>();
  marks = {marks.width};
}

void PointGroup::fetch() {
  if (shelf.extents.empty()) return;
  PointGroup all;
  const auto join = [&](const PointGroup& piece) {
    const auto extend = [&](auto& whole, const auto& part, std::size_t width = 1) {
      if (!part.empty()) whole.reserve(size() * width);
      append(whole, part);
    };
    extend(all.pattern, piece.pattern);
    extend(all.lines, piece.lines);
    extend(all.rows, piece.rows);
    extend(all.marks.values, piece.marks.values, marks.width);
    all.marks.labels.resize(std::max(all.marks.labels.size(), piece.marks.labels.size()));
    for (std::size_t k = 0; k < piece.marks.labels.size(); ++k) extend(all.marks.labels[k], piece.marks.labels[k]);
  };
  for (PointGroup piece; const Spool::Extent& extent : shelf.extents) {
    check_interruption();
    PointGroup& into = all.pattern.empty() && size() == shelf.count && shelf.extents.size() == 1 ? all : piece;
    shelf.spool->get(extent, into.pattern, into.lines, into.rows, into.marks);
    if (&into == &piece) join(piece);
  }
  join(*this);
  pattern = std::move(all.pattern);
  lines = std::move(all.lines);
  rows = std::move(all.rows);
  marks = {marks.width, std::move(all.marks.values), std::move(all.marks.labels)};
  shelf = {};
}

}  // namespace stipple
