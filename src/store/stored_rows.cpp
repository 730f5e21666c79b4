#include "store/stored_rows.hpp"

#include "store/strips.hpp"
#include "study/pattern_record.hpp"

namespace stipple {

std::string group_of(const Names& analyses, int item) {
  return item == Item::pattern ? "patterns" : "analyses/" + analyses[item];
}

std::vector<double> StoredRows::fetch(const Scenario& scenario, std::size_t stored, std::size_t replicate,
                                      bool with_points) {
  if (stored != scenario_ || replicate < first_ || replicate >= first_ + rows_.size() || with_points != with_points_) {
    with_points_ = with_points;
    load(scenario, stored, replicate);
  }
  return rows_[replicate - first_];
}

void StoredRows::load(const Scenario& scenario, std::size_t stored, std::size_t first) {
  const Schema schema = item_ == Item::pattern ? pattern_schema(scenario) : scenario.analyses[item_]->schema();
  const std::size_t width = schema.width(schema.columns) + 1;
  const std::size_t count =
      std::min(group_["done"].shape().at(1) - first, std::clamp<std::size_t>((1 << 20) / width, 1, 1024));
  scenario_ = stored;
  first_ = first;
  rows_.assign(count, {});
  for (const Column& column : schema.columns) {
    if (item_ != Item::pattern && !group_.has(column.name)) break;  // Analysis::upgrade() adds the later ones
    const h5::Shape shape = schema.shape(column);
    const std::size_t each = schema.width(column);
    const std::vector<double> values =
        group_[column.name].read(joined({stored, first}, h5::Shape(shape.size())), joined({1, count}, shape));
    for (std::size_t i = 0; i < count; ++i) append(rows_[i], std::span(values).subspan(i * each, each));
  }
  if (item_ == Item::pattern && with_points_ && group_.has("x")) load_points(scenario, stored, first);
}

void StoredRows::load_points(const Scenario& scenario, std::size_t stored, std::size_t first) {
  const auto size_of = [&](std::size_t row) { return static_cast<std::size_t>(std::max(rows_[row][0], 0.0)); };
  std::size_t total = 0;
  std::size_t kept = 0;
  while (kept < rows_.size() && total < (1 << 18)) total += size_of(kept++);
  rows_.resize(kept);
  const auto offset = static_cast<std::size_t>(group_["offset"].read({stored, first}, {1, 1})[0]);
  std::vector<std::vector<double>> fields{group_["x"].read({offset}, {total}), group_["y"].read({offset}, {total})};
  if (!scenario.types.empty()) {
    std::vector<int> own;
    for (const std::string& name : group_["type_names"].read_texts()) own.push_back(index_of(scenario.types, name));
    for (double& type : fields.emplace_back(group_["type"].read({offset}, {total})))
      type = own.at(static_cast<std::size_t>(type));
  }
  if (scenario.has_radii) fields.push_back(group_["radius"].read({offset}, {total}));
  for (std::size_t k = 0; k < scenario.marks.size(); ++k)
    fields.push_back(group_["marks"].read({offset, k}, {total, 1}));
  std::size_t point = 0;
  for (std::size_t row = 0; row < kept; ++row) {
    for (const std::size_t end = point + size_of(row); point < end; ++point) {
      for (const std::vector<double>& field : fields) rows_[row].push_back(field[point]);
    }
  }
}

}  // namespace stipple
