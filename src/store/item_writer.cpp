#include "store/item_writer.hpp"

#include <fmt/core.h>

#include "store/point_writer.hpp"
#include "study/aggregate.hpp"
#include "study/pattern_record.hpp"

namespace stipple {
namespace {

constexpr std::size_t block_values = std::size_t{1} << 20;

class ItemWriter {
 public:
  ItemWriter(const Study& study, Archive& archive, int item, const h5::Node& group, const Axes& axes)
      : study_(study), archive_(archive), item_(item), group_(group), axes_(axes) {
    std::size_t width = 1;
    for (const Scenario& scenario : study.scenarios) {  // a dataset is as wide as its widest scenario
      for (const Column& column : columns_of(scenario, item)) {
        Column& widest = fields_[column.name].column;
        if (widest.name.empty() || column.width > widest.width) widest = column;
      }
    }
    for (const auto& [name, field] : fields_) width += field.column.width;
    block_ = std::clamp<std::size_t>(block_values / width, 1, std::min<std::size_t>(study.replicates, 1024));
    add_scales();
    for (auto& [name, field] : fields_)
      field.dataset = add_field(field.column, field.column.is_integer ? h5::Type::integer : h5::Type::real);
    done_ = add_field({"done"}, h5::Type::flag);
    if (item == Item::pattern && study.stores_patterns) {
      points_.emplace(study, archive, group);
      offset_ = add_field({"offset"}, h5::Type::integer);
    }
  }

  Names write() {
    Names warnings;
    std::map<std::string, std::vector<std::size_t>> remarks;  // the number of replicates in each scenario
    for (std::uint32_t scenario = 0; scenario < study_.scenarios.size(); ++scenario) {
      Aggregate aggregate(study_, scenario, item_);
      for (std::uint32_t first = 0; first < study_.replicates; first += block_) write_block(scenario, first, aggregate);
      for (const auto& [name, row] : aggregate.rows()) write_row(name, scenario, row);
      if (item_ >= 0 && study_.analyses()[item_].summary) write_quantiles(scenario);
      if (std::string warning = aggregate.equilibrium_warning(); !warning.empty())
        warnings.push_back(std::move(warning));
      for (const auto& [remark, count] : aggregate.remarks()) {
        remarks[remark].resize(study_.scenarios.size());
        remarks[remark][scenario] = count;
      }
    }
    if (points_) points_->flush();
    for (const auto& [remark, counts] : remarks) warnings.push_back(phrase(remark, counts));
    return warnings;
  }

 private:
  struct Field {
    Column column;
    h5::Node dataset;
  };

  /// Quantiles read `value` in strips this wide, and its chunks match, so that each is read once.
  std::size_t strip(std::size_t width) const {
    return std::min(width, std::max<std::size_t>(4 * block_values / study_.replicates, 4));
  }

  void add_scales() {
    if (item_ >= 0) {
      const Analysis& analysis = study_.analyses()[item_];
      const std::string name = analysis.estimator ? "parameter" : "r";
      scales_[name] = analysis.estimator ? group_.add(name, analysis.estimator->parameters())
                                         : group_.add(name, analysis.curve()->r);
      scales_[name].make_scale(name);
    }
    for (const auto& [name, field] : fields_) {
      const std::string& dimension = field.column.dimension;
      if (!dimension.empty() && !scales_.contains(dimension))
        scales_[dimension] = group_.add_dimension(dimension, field.column.width);
    }
    if (!fields_.contains("statistic")) return;
    const std::size_t width = fields_.at("statistic").column.width;
    Names names;
    for (const Scenario& scenario : study_.scenarios) {
      Names own = scenario.statistic_names();
      own.resize(width);
      append(names, own);
    }
    group_.add("statistic_names", names, {study_.scenarios.size(), width})
        .attach({&axes_.scenario, &scales_.at("term")});
  }

  h5::Node add_field(const Column& column, h5::Type type) const {
    h5::Shape shape{study_.scenarios.size(), study_.replicates};
    h5::Shape chunk{1, block_};
    std::vector<const h5::Node*> scales{&axes_.scenario, &axes_.replicate};
    if (!column.dimension.empty()) {
      shape.push_back(column.width);
      chunk.push_back(column.name == "value" ? strip(column.width) : column.width);
      scales.push_back(&scales_.at(column.dimension));
    }
    h5::Node dataset = group_.add_dataset(column.name, type, shape, chunk);
    dataset.attach(scales);
    return dataset;
  }

  void write_block(std::uint32_t scenario, std::uint32_t first, Aggregate& aggregate) {
    const std::size_t count = std::min<std::size_t>(block_, study_.replicates - first);
    const std::vector<Column> columns = columns_of(study_.scenarios[scenario], item_);
    std::vector<std::vector<double>> buffers;
    buffers.reserve(columns.size());
    for (const Column& column : columns) buffers.emplace_back(count * column.width, column.is_integer ? -1 : undefined);
    std::vector<double> done(count);
    std::vector<double> offsets(count);
    for (std::uint32_t i = 0; i < count; ++i) {
      const RecordKey key{scenario, {item_}, first + i};
      if (points_) offsets[i] = static_cast<double>(points_->position());
      if (!archive_.has(key)) continue;
      const Record record = archive_.fetch(key);
      std::span<const double> rest = record.values;
      for (std::size_t c = 0; c < columns.size(); ++c) {
        if (rest.size() < columns[c].width)
          throw std::runtime_error("a stored record does not fit the study.\nRun it into a new folder.");
        std::ranges::copy(rest.first(columns[c].width), &buffers[c][i * columns[c].width]);
        rest = rest.subspan(columns[c].width);
      }
      if (points_) points_->add(study_.scenarios[scenario], rest);
      aggregate.add(key.replicate, record.values);
      done[i] = 1;
    }
    for (std::size_t c = 0; c < columns.size(); ++c) {
      // NaN has many bit patterns, which depend on how it arose; one is stored.
      std::ranges::replace_if(buffers[c], [](double value) { return std::isnan(value); }, undefined);
      const h5::Node& dataset = fields_.at(columns[c].name).dataset;
      if (columns[c].dimension.empty()) {
        dataset.write({scenario, first}, {1, count}, buffers[c]);
      } else {
        dataset.write({scenario, first, 0}, {1, count, columns[c].width}, buffers[c]);
      }
    }
    done_.write({scenario, first}, {1, count}, done);
    if (points_) offset_.write({scenario, first}, {1, count}, offsets);
  }

  void write_row(const std::string& name, std::size_t scenario, const std::vector<double>& row) {
    if (!rows_.contains(name)) {
      rows_[name] = group_.add_dataset(name, name == "defined" ? h5::Type::integer : h5::Type::real,
                                       {study_.scenarios.size(), row.size()}, {1, row.size()});
      rows_[name].attach({&axes_.scenario, &scales_.at(scales_.contains("r") ? "r" : "parameter")});
    }
    rows_[name].write({scenario, 0}, {1, row.size()}, row);
  }

  void write_quantiles(std::size_t scenario) {
    const Field& value = fields_.at("value");
    const std::array<double, 2> levels = study_.scenarios[scenario].analyses[item_].quantiles;
    std::vector<double> lower;
    std::vector<double> upper;
    std::vector<double> column;
    for (std::size_t first = 0; first < value.column.width; first += strip(value.column.width)) {
      const std::size_t width = std::min(strip(value.column.width), value.column.width - first);
      const std::vector<double> values = value.dataset.read({scenario, 0, first}, {1, study_.replicates, width});
      for (std::size_t k = 0; k < width; ++k) {
        column.clear();
        for (std::size_t i = k; i < values.size(); i += width) {
          if (!std::isnan(values[i])) column.push_back(values[i]);
        }
        lower.push_back(quantile(column, levels[0]));
        upper.push_back(quantile(column, levels[1]));
      }
    }
    write_row("lower", scenario, lower);
    write_row("upper", scenario, upper);
  }

  std::string phrase(const std::string& remark, const std::vector<std::size_t>& counts) const {
    const std::string& name = study_.analyses()[item_].name;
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
  const h5::Node& group_;
  const Axes& axes_;
  std::size_t block_ = 1;
  std::map<std::string, Field> fields_;
  std::map<std::string, h5::Node> scales_;
  std::map<std::string, h5::Node> rows_;
  h5::Node done_;
  h5::Node offset_;
  std::optional<PointWriter> points_;
};

}  // namespace

Names write_item(const Study& study, Archive& archive, int item, const h5::Node& group, const Axes& axes) {
  return ItemWriter(study, archive, item, group, axes).write();
}

}  // namespace stipple
