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

std::vector<double> StoredRows::read(const Schema& schema, const Column& column, std::size_t rows) const {
  h5::Shape shape = schema.shape(column);
  if (schema.ragged_dimension(column) != nullptr) shape[0] = rows;
  return group_[column.name].read(joined({scenario_, first_}, h5::Shape(shape.size())),
                                  joined({1, rows_.size()}, shape));
}

void StoredRows::load(const Scenario& scenario, std::size_t stored, std::size_t first) {
  Schema schema =
      item_ == Item::pattern ? scenario.source->stored_schema() : scenario.analyses[item_]->stored_record_schema();
  old_layout_.reset();
  if (std::erase_if(schema.columns, [&](const Column& column) { return !group_.has(column.name); }) > 0)
    old_layout_.emplace(schema);
  scenario_ = stored;
  first_ = first;
  rows_.assign(std::min<std::uint64_t>(group_["done"].shape().at(1) - first, block_size(schema)), {});
  const Dimension* ragged = nullptr;
  for (const Column& column : schema.columns) {
    if (const Dimension* own = schema.ragged_dimension(column)) {
      ragged = own;
      continue;
    }
    if (column.type == Column::Type::text) {
      load_texts(column.name);
      continue;
    }
    const std::size_t each = schema.width(column);
    const std::vector<double> values = read(schema, column, 0);
    for (std::size_t i = 0; i < rows_.size(); ++i) append(rows_[i], std::span(values).subspan(i * each, each));
  }
  if (ragged != nullptr && with_points_) load_ragged(schema, *ragged);
  if (item_ == Item::pattern && with_points_ && group_.has("x")) load_points(*scenario.source);
}

void StoredRows::load_texts(const std::string& column) {
  const h5::Node dataset = group_[column];
  Names& texts = texts_[column];
  if (texts.empty()) texts = dataset.read_texts();
  const std::size_t start = scenario_ * dataset.shape().at(1) + first_;
  for (std::size_t i = 0; i < rows_.size(); ++i) append(rows_[i], pack_text(texts.at(start + i)));
}

void StoredRows::load_ragged(const Schema& schema, const Dimension& dimension) {
  std::vector<std::size_t> counts;
  for (const double count : read(schema, {dimension.ragged.value().counted_by}, 0))
    counts.push_back(static_cast<std::size_t>(std::max(count, 0.0)));
  const std::size_t longest = std::ranges::max(counts);
  for (const Column& column : schema.columns) {
    if (schema.ragged_dimension(column) == nullptr) continue;
    const std::size_t each = schema.width(column) / dimension.size;
    const std::vector<double> values = read(schema, column, longest);
    for (std::size_t i = 0; i < rows_.size(); ++i)
      append(rows_[i], std::span(values).subspan(i * longest * each, counts[i] * each));
  }
}

void StoredRows::load_points(const PatternSource& source) {
  const auto size_of = [&](std::size_t row) {
    return static_cast<std::size_t>(
        std::max(Fields(source.layout, std::span(rows_[row]).first(source.layout.fixed_size())).get("count"), 0.0));
  };
  std::size_t total = 0;
  std::size_t kept = 0;
  while (kept < rows_.size() && total < (1 << 18)) total += size_of(kept++);
  rows_.resize(kept);
  const auto offset = static_cast<std::size_t>(group_["offset"].read({scenario_, first_}, {1, 1})[0]);
  const std::vector<double> values = read_points(source, offset, total);
  std::span<const double> rest = values;
  for (std::size_t row = 0; row < kept; ++row) {
    const std::size_t size = size_of(row) * point_width(source);
    append(rows_[row], rest.first(size));
    rest = rest.subspan(size);
  }
}

std::vector<double> StoredRows::fetch_rows(const Scenario& scenario, const h5::Shape& start, const std::string& column,
                                           std::size_t count) const {
  if (item_ == Item::pattern)
    return read_points(*scenario.source,
                       static_cast<std::size_t>(group_["offset"].read({start[0], start[1]}, {1, 1})[0]) + start[2],
                       count);
  const Schema schema = scenario.analyses[item_]->stored_record_schema();
  h5::Shape shape = schema.shape(*std::ranges::find(schema.columns, column, &Column::name));
  shape[0] = count;
  return group_[column].read(joined(start, h5::Shape(shape.size() - 1)), joined({1, 1}, shape));
}

std::vector<double> StoredRows::read_points(const PatternSource& source, std::size_t offset, std::size_t total) const {
  std::vector<std::vector<double>> fields{group_["x"].read({offset}, {total}), group_["y"].read({offset}, {total})};
  if (!source.types.empty()) {
    std::vector<int> own;
    for (const std::string& name : group_["type_names"].read_texts()) own.push_back(index_of(source.types, name));
    for (double& type : fields.emplace_back(group_["type"].read({offset}, {total})))
      type = own.at(static_cast<std::size_t>(type));
  }
  if (source.has_radii) fields.push_back(group_["radius"].read({offset}, {total}));
  for (std::size_t k = 0; k < source.marks.size(); ++k) fields.push_back(group_["marks"].read({offset, k}, {total, 1}));
  std::vector<double> values;
  values.reserve(total * fields.size());
  for (std::size_t point = 0; point < total; ++point) {
    for (const std::vector<double>& field : fields) values.push_back(field[point]);
  }
  return values;
}

}  // namespace stipple
