#include "store/item_writer.hpp"

#include <fmt/format.h>

#include "store/point_writer.hpp"
#include "store/strips.hpp"

namespace stipple {
namespace {

constexpr std::size_t block_values = std::size_t{1} << 20;

h5::Type stored_type(const Column& column) {
  return column.type == Column::Type::integer ? h5::Type::integer : h5::Type::real;
}

void set_attribute(const h5::Node& group, const Attribute& attribute) {
  if (const auto* text = std::get_if<std::string>(&attribute.value)) group.set(attribute.name, *text);
  if (const auto* number = std::get_if<double>(&attribute.value)) group.set(attribute.name, *number);
  if (const auto* whole = std::get_if<int>(&attribute.value)) group.set(attribute.name, *whole, h5::Type::integer);
}

h5::Node add_scale(const h5::Node& group, const Dimension& dimension) {
  if (std::holds_alternative<std::monostate>(dimension.scale))
    return group.add_dimension(dimension.name, dimension.size);
  const auto* const labels = std::get_if<Names>(&dimension.scale);
  h5::Node scale = labels != nullptr ? group.add(dimension.name, *labels)
                                     : group.add(dimension.name, std::get<std::vector<double>>(dimension.scale));
  scale.make_scale(dimension.name);
  return scale;
}

/// Writes a scenario's own extent of a dataset, which may be less than the dataset's.
void write_corner(const h5::Node& dataset, h5::Shape start, const h5::Shape& count, std::span<const double> values) {
  start.resize(count.size());
  dataset.write(start, count, values);
}

class ItemWriter {
 public:
  ItemWriter(const Study& study, Archive& archive, int item, const h5::Node& file, const Axes& axes)
      : study_(study), archive_(archive), item_(item), file_(file), group_(file.add_group(path_of(item))), axes_(axes) {
    for (std::size_t scenario = 0; scenario < study.scenarios.size(); ++scenario)
      schema_.widen(study.schema(scenario, item));
    block_ = std::clamp<std::size_t>(block_values / (schema_.width(schema_.columns) + 1), 1,
                                     std::min<std::size_t>(study.replicates, 1024));
    if (item >= 0) group_.set("kind", study.analyses()[item]->kind);
    for (const Attribute& attribute : schema_.attributes) set_attribute(group_, attribute);
    for (const Dimension& dimension : schema_.dimensions) scales_[dimension.name] = add_scale(group_, dimension);
    for (const Column& column : schema_.columns) datasets_[column.name] = add_column(column, stored_type(column));
    for (const Column& column : schema_.gathered) {
      if (column.type != Column::Type::text) datasets_[column.name] = add_gathered(column);
    }
    done_ = add_column({"done"}, h5::Type::flag);
    if (item == Item::pattern && study.stores_patterns) {
      points_.emplace(study, archive, group_);
      offset_ = add_column({"offset"}, h5::Type::integer);
    }
  }

  Names write() {
    Names warnings;
    std::map<std::string, std::vector<std::size_t>> remarks;  // the number of replicates in each scenario
    for (std::uint32_t scenario = 0; scenario < study_.scenarios.size(); ++scenario) {
      const Gathered gathered = write_scenario(scenario);
      append(warnings, gathered.warnings);
      for (const auto& [remark, count] : gathered.remarks) {
        remarks[remark].resize(study_.scenarios.size());
        remarks[remark][scenario] = count;
      }
    }
    if (points_) points_->flush();
    for (const Column& column : schema_.gathered) {
      if (column.type != Column::Type::text) continue;
      Names& texts = texts_[column.name];
      texts.resize(study_.scenarios.size() * schema_.width(column));
      group_.add(column.name, texts, joined({study_.scenarios.size()}, schema_.shape(column)))
          .attach(scales_of(column, {&axes_.scenario}));
    }
    for (const auto& [remark, counts] : remarks) warnings.push_back(phrase(remark, counts));
    return warnings;
  }

 private:
  std::string path_of(int item) const { return group_of(archive_.manifest().analyses, item); }

  std::vector<const h5::Node*> scales_of(const Column& column, std::vector<const h5::Node*> leading) const {
    for (const std::string& dimension : column.dimensions) leading.push_back(&scales_.at(dimension));
    return leading;
  }

  h5::Node add_column(const Column& column, h5::Type type) const {
    const h5::Shape shape = schema_.shape(column);
    h5::Node dataset =
        group_.add_dataset(column.name, type, joined({study_.scenarios.size(), study_.replicates}, shape),
                           joined({1, block_}, column.is_read_across ? strip_shape(shape, study_.replicates) : shape));
    dataset.attach(scales_of(column, {&axes_.scenario, &axes_.replicate}));
    return dataset;
  }

  h5::Node add_gathered(const Column& column) const {
    const h5::Shape shape = schema_.shape(column);
    h5::Node dataset = group_.add_dataset(column.name, stored_type(column), joined({study_.scenarios.size()}, shape),
                                          joined({1}, shape));
    dataset.attach(scales_of(column, {&axes_.scenario}));
    return dataset;
  }

  Gathered write_scenario(std::uint32_t scenario) {
    const Schema own = study_.schema(scenario, item_);
    const std::unique_ptr<Gatherer> gatherer = study_.gatherer(scenario, item_);
    for (std::uint32_t first = 0; first < study_.replicates; first += block_)
      write_block(scenario, own, first, *gatherer);
    Gathered gathered = gatherer->finish([&](int item, const std::string& column, const auto& visit) {
      for_each_strip(file_[path_of(item) + "/" + column], scenario, visit);
    });
    for (const Column& column : own.gathered) {
      if (column.type == Column::Type::text) {
        texts_[column.name].resize(scenario * schema_.width(column));
        append(texts_[column.name], gathered.texts.at(column.name));
      } else {
        write_gathered(scenario, own, column, gathered.values.at(column.name));
      }
    }
    return gathered;
  }

  void write_gathered(std::uint32_t scenario, const Schema& own, const Column& column, std::span<const double> values) {
    const h5::Node& dataset = datasets_.at(column.name);
    h5::Shape count = joined({1}, own.shape(column));
    const auto first_of = [&](const Schema& schema) {
      return std::ranges::find(schema.dimensions, column.dimensions[0], &Dimension::name);
    };
    if (column.dimensions.empty() || !first_of(own)->is_union || first_of(own)->scale == first_of(schema_)->scale) {
      write_corner(dataset, {scenario}, count, values);
      return;
    }
    const std::size_t each = values.size() / std::exchange(count[1], 1);
    for (const std::string& name : std::get<Names>(first_of(own)->scale)) {
      const auto place = static_cast<std::uint64_t>(index_of(std::get<Names>(first_of(schema_)->scale), name));
      write_corner(dataset, {scenario, place}, count, values.first(each));
      values = values.subspan(each);
    }
  }

  void write_block(std::uint32_t scenario, const Schema& own, std::uint32_t first, Gatherer& gatherer) {
    const std::size_t count = std::min<std::size_t>(block_, study_.replicates - first);
    std::vector<std::vector<double>> buffers;
    std::vector<std::size_t> widths;
    for (const Column& column : own.columns) {
      widths.push_back(own.width(column));
      buffers.emplace_back(count * widths.back(), column.type == Column::Type::integer ? -1 : undefined);
    }
    std::vector<double> done(count);
    const std::uint32_t owner = study_.scenarios[scenario].pattern_owner;
    const bool borrows = points_ && owner != scenario;
    const bool adds_points = points_ && !borrows;
    std::vector<double> offsets = borrows ? offset_.read({owner, first}, {1, count}) : std::vector<double>(count);
    for (std::uint32_t i = 0; i < count; ++i) {
      const RecordKey key{scenario, {item_}, first + i};
      if (adds_points) offsets[i] = static_cast<double>(points_->position());
      if (!archive_.has(key)) continue;
      const Record record = borrows ? archive_.fetch_header(key) : archive_.fetch(key);
      std::span<const double> rest = record.values;
      for (std::size_t c = 0; c < widths.size(); ++c) {
        if (rest.size() < widths[c])
          throw std::runtime_error("a stored record does not fit the study.\nRun it into a new folder.");
        std::ranges::copy(rest.first(widths[c]), buffers[c].data() + i * widths[c]);
        rest = rest.subspan(widths[c]);
      }
      if (adds_points) points_->add(study_.scenarios[scenario], rest);
      gatherer.add(key.replicate, record.values);
      done[i] = 1;
    }
    for (std::size_t c = 0; c < widths.size(); ++c) {
      // NaN has many bit patterns, which depend on how it arose; one is stored.
      std::ranges::replace_if(buffers[c], [](double value) { return std::isnan(value); }, undefined);
      const Column& column = own.columns[c];
      write_corner(datasets_.at(column.name), {scenario, first}, joined({1, count}, own.shape(column)), buffers[c]);
    }
    done_.write({scenario, first}, {1, count}, done);
    if (points_) offset_.write({scenario, first}, {1, count}, offsets);
  }

  std::string phrase(const std::string& remark, const std::vector<std::size_t>& counts) const {
    const std::string& name = study_.analyses()[item_]->name;
    if (study_.unit_count() == 1) return fmt::format("{}: {}.", name, remark);
    std::size_t total = 0;
    Names places;
    for (std::size_t scenario = 0; scenario < counts.size(); ++scenario) {
      total += counts[scenario];
      if (counts[scenario] > 0 && counts.size() > 1 && places.size() < 4)
        places.push_back(places.size() < 3 ? study_.describe(scenario) : "...");
    }
    return fmt::format("{}: in {} of {} replicates {}{}.", name, total, study_.unit_count(), remark,
                       places.empty() ? "" : "; see " + join(places));
  }

  const Study& study_;
  Archive& archive_;
  int item_;
  const h5::Node& file_;
  h5::Node group_;
  const Axes& axes_;
  Schema schema_;  // wide enough for every scenario
  std::size_t block_ = 1;
  std::map<std::string, h5::Node> scales_;
  std::map<std::string, h5::Node> datasets_;
  std::map<std::string, Names> texts_;
  h5::Node done_;
  h5::Node offset_;
  std::optional<PointWriter> points_;
};

}  // namespace

Names write_item(const Study& study, Archive& archive, int item, const h5::Node& file, const Axes& axes) {
  return ItemWriter(study, archive, item, file, axes).write();
}

}  // namespace stipple
