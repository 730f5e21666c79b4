#include "load/data_writer.hpp"

namespace stipple {

std::uint64_t content_of(const Window& window, const Pattern& pattern, std::uint64_t start) {
  for (const Ring& ring : window.rings()) start = digest_of(ring, start);
  std::vector<double> values;
  for (const Point& point : pattern) {
    append(values, std::array{point.x, point.y, point.radius, static_cast<double>(point.type)});
    if (values.size() < 4096) continue;
    start = digest_of(values, start);
    values.clear();
  }
  return digest_of(values, start);
}

void DataWriter::add(HeldPattern held) {
  const std::size_t place = index_.observations.size();
  Observation& own = held.facts;
  own.count = held.pattern.size();
  own.counts = count_by_type(held.pattern, std::max<std::size_t>(index_.types.size(), 1));
  own.points = spool_.put(held.pattern, held.marks);
  own.rows = spool_.put(held.rows, held.left_out);
  const bool repeats = std::exchange(previous_, held.site) == held.site;
  own.window = repeats ? index_.observations.back().window : spool_.put(StoredWindow::of(held.site->window()));
  own.site = repeats ? index_.observations.back().site : SiteList::Entry::of(*held.site, place);

  index_.origin = content_of(held.site->window(), held.pattern, index_.origin);
  index_.rows_content = digest_of(held.rows, digest(own.name + '\n', index_.rows_content));
  index_.label_contents.resize(index_.labels.size());
  for (std::size_t k = 0; k < held.marks.labels.size(); ++k)
    index_.label_contents[k] = digest_of(held.marks.labels[k], index_.label_contents[k]);
  for (std::size_t mark = 0; mark < index_.marks.size(); ++mark) {
    for (const Point& point : held.pattern) {
      if (const double value = held.marks.of(point, mark); value < 0 && negative_.emplace(mark, point.type).second)
        index_.negatives.push_back({mark, point.type, place, {point.x, point.y}, value});
    }
  }
  index_.observations.push_back(std::move(own));
}

void DataWriter::finish() {
  index_.content = digest(join(index_.types), index_.origin);
  if (index_.marks.empty()) return;
  index_.content = digest(join(index_.marks, "\n"), index_.content);
  for (const Observation& own : index_.observations) {
    Pattern pattern;
    Marks marks;
    spool_.get(own.points, pattern, marks);
    std::vector<double> values;
    values.reserve(pattern.size() * index_.marks.size());
    for (const Point& point : pattern) {
      for (std::size_t k = 0; k < index_.marks.size(); ++k) values.push_back(marks.of(point, k));
    }
    index_.content = digest_of(values, index_.content);
  }
}

}  // namespace stipple
