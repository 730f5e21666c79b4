#include "store/item_writer.hpp"

#include <fmt/format.h>

#include "store/column_writers.hpp"
#include "store/point_writer.hpp"
#include "store/strips.hpp"
#include "support/interruption.hpp"

namespace stipple {
namespace {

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

class ItemWriter {
 public:
  ItemWriter(const Study& study, Archive& archive, int item, const h5::Node& file, const Axes& axes)
      : study_(study), archive_(archive), item_(item), file_(file), group_(file.add_group(path_of(item))), axes_(axes) {
    block_ = std::min<std::size_t>(block_size(schema_), study.replicates);
    if (item >= 0) group_.set("kind", study.analyses()[item]->kind);
    for (const Attribute& attribute : schema_.attributes) set_attribute(group_, attribute);
    for (const Dimension& dimension : schema_.dimensions) scales_[dimension.name] = add_scale(group_, dimension);
    for (const Column& column : schema_.columns) {
      if (column.type == Column::Type::text) {
        replicate_texts_[column.name].resize(study.unit_count());
        continue;
      }
      columns_
          .try_emplace(column.name, group_, schema_, column, h5::Shape{study.scenarios.size(), study.replicates},
                       block_)
          .first->second.dataset()
          .attach(scales_of(column, true));
    }
    for (const Column& column : schema_.gathered) {
      if (column.type == Column::Type::text) continue;
      gathered_.try_emplace(column.name, group_, schema_, column, study.scenarios.size(), study.replicates)
          .first->second.dataset()
          .attach(scales_of(column, column.is_by_replicate));
    }
    done_ = add_by_replicate("done", h5::Type::flag);
    if (item == Item::pattern && study.stores_patterns) {
      points_.emplace(study, archive, group_);
      offset_ = add_by_replicate("offset", h5::Type::integer);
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
          .attach(scales_of(column, false));
    }
    for (const auto& [name, texts] : replicate_texts_)
      group_.add(name, texts, {study_.scenarios.size(), study_.replicates}).attach(scales_of({}, true));
    for (const auto& [remark, counts] : remarks) warnings.push_back(phrase(remark, counts));
    return warnings;
  }

 private:
  std::string path_of(int item) const { return group_of(archive_.manifest().analyses, item); }

  std::vector<const h5::Node*> scales_of(const Column& column, bool is_by_replicate) const {
    std::vector scales{&axes_.scenario};
    if (is_by_replicate) scales.push_back(&axes_.replicate);
    for (const std::string& dimension : column.dimensions) scales.push_back(&scales_.at(dimension));
    return scales;
  }

  h5::Node add_by_replicate(const std::string& name, h5::Type type) const {
    h5::Node dataset = group_.add_dataset(name, type, {study_.scenarios.size(), study_.replicates}, {1, block_});
    dataset.attach(scales_of({}, true));
    return dataset;
  }

  Gathered write_scenario(std::uint32_t scenario) {
    const Schema own = study_.schema(scenario, item_);
    const std::unique_ptr<Gatherer> gatherer = study_.gatherer(scenario, item_);
    widen_ = item_ >= 0 ? study_.scenarios[scenario].analyses[item_]->widener() : nullptr;
    if (widen_) wide_ = Layout(own);
    for (std::uint32_t first = 0; first < study_.replicates; first += block_)
      write_block(scenario, own, first, *gatherer);
    if (item_ >= 0) add_other_records(scenario, *gatherer);
    Gathered gathered = gatherer->finish([&](int item, const std::string& column, const auto& visit) {
      for_each_strip(file_[path_of(item) + "/" + column], scenario, visit);
    });
    for (const Column& column : schema_.gathered) {
      const bool is_own = std::ranges::count(own.gathered, column.name, &Column::name) > 0;
      if (column.type != Column::Type::text) {
        gathered_.at(column.name).add(own, is_own ? &gathered.values.at(column.name) : nullptr);
      } else if (is_own) {
        texts_[column.name].resize(scenario * schema_.width(column));
        append(texts_[column.name], gathered.texts.at(column.name));
      }
    }
    return gathered;
  }

  void add_other_records(std::uint32_t scenario, Gatherer& gatherer) {
    const Analyses& analyses = study_.scenarios[scenario].analyses;
    const Analysis& analysis = *analyses[item_];
    const JointWork* const joint = analysis.shared_sample() == nullptr ? analysis.joint_work() : nullptr;
    for (std::size_t piece = 0; joint != nullptr && piece < joint->piece_count(); ++piece) {
      const RecordKey key{scenario, {item_, static_cast<int>(piece)}, RecordKey::all};
      if (archive_.has(key)) gatherer.add_piece(piece, {joint->layout, archive_.fetch(key).values});
    }
    for (std::uint32_t replicate = 0; analysis.peer >= 0 && replicate < study_.replicates; ++replicate) {
      check_interruption();
      if (const RecordKey key{scenario, {analysis.peer}, replicate}; archive_.has(key))
        gatherer.add_peer(replicate, {analyses[analysis.peer]->layout, archive_.fetch(key).values});
    }
  }

  void write_block(std::uint32_t scenario, const Schema& own, std::uint32_t first, Gatherer& gatherer) {
    const std::size_t count = std::min<std::size_t>(block_, study_.replicates - first);
    std::vector<std::pair<std::string, ReplicateColumn*>> columns;
    for (const Column& column : own.columns) {
      if (column.type != Column::Type::text)
        columns.emplace_back(column.name, &columns_.at(column.name)).second->begin(own, count);
    }
    std::vector<double> done(count);
    const std::uint32_t owner = study_.scenarios.facts(scenario).pattern_owner;
    const bool borrows = points_ && owner != scenario;
    const bool adds_points = points_ && !borrows;
    std::vector<double> offsets = borrows ? offset_.read({owner, first}, {1, count}) : std::vector<double>(count);
    for (std::uint32_t i = 0; i < count; ++i) {
      check_interruption();
      const RecordKey key{scenario, {item_}, first + i};
      if (adds_points) offsets[i] = static_cast<double>(points_->position());
      if (!archive_.has(key)) continue;
      const bool is_long = !borrows && has_long_rows(key);
      const Record record = borrows || is_long ? archive_.fetch_header(key) : archive_.fetch(key);
      const Fields fields(study_.scenarios[scenario].layout(key), record.values);
      std::optional<Draft> widened;
      if (widen_) widen_(fields, widened.emplace(wide_));
      for (const auto& [name, column] : columns) column->set(i, widened ? (*widened)[name] : fields[name]);
      for (auto& [name, texts] : replicate_texts_) {
        if (fields.has(name))
          texts[std::size_t{scenario} * study_.replicates + key.replicate] = unpack_text(fields[name]);
      }
      if (adds_points) points_->add(*study_.scenarios[scenario].source, fields["points"]);
      if (is_long) copy_rows(key, fields);
      gatherer.add(key.replicate, fields);
      done[i] = 1;
    }
    for (const auto& [name, column] : columns) column->write(scenario, first);
    done_.write({scenario, first}, {1, count}, done);
    if (points_) offset_.write({scenario, first}, {1, count}, offsets);
  }

  bool has_long_rows(const RecordKey& key) {
    const Scenario& scenario = study_.scenarios[key.scenario];
    const Layout& layout = scenario.layout(key);
    if (layout.size_with(1) == layout.fixed_size() || (item_ < 0 ? !points_ : block_ > 1 || widen_)) return false;
    const PatternSource& source = *scenario.source;
    if (item_ < 0 && (source.is_drawn() || layout.size_with(source.facts(key.replicate)->count) <= run_size))
      return false;
    return (item_ < 0 || layout.size_with(static_cast<std::size_t>(source.usual_count(key.replicate))) > run_size) &&
           archive_.has_present_layout(key);
  }

  /// A run at a time, for a record that was fetched without them.
  void copy_rows(const RecordKey& key, const Fields& header) {
    const auto rows = header.get<std::size_t>("count");
    for (const Layout::Entry& entry : header.layout().entries()) {
      const std::size_t step = std::bit_floor(std::max<std::size_t>(run_size / entry.width, 1));
      for (std::size_t first = 0; entry.is_ragged && first < rows; first += step) {
        check_interruption();
        std::vector<double> values = archive_.fetch_rows(key, entry.name, rows, first, std::min(step, rows - first));
        item_ < 0 ? points_->add(*study_.scenarios[key.scenario].source, values)
                  : columns_.at(entry.name).write_rows({key.scenario, key.replicate, first}, std::move(values));
      }
    }
  }

  std::string phrase(const std::string& remark, const std::vector<std::size_t>& counts) const {
    const std::string name = item_ >= 0 ? study_.analyses()[item_]->name : "simulation";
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

  static constexpr std::size_t run_size = std::size_t{1} << 18;

  const Study& study_;
  Archive& archive_;
  int item_;
  const h5::Node& file_;
  h5::Node group_;
  const Axes& axes_;
  const Schema& schema_ = study_.scenarios.wide_schema(item_);
  std::size_t block_ = 1;
  std::map<std::string, h5::Node> scales_;
  std::map<std::string, ReplicateColumn> columns_;
  std::map<std::string, GatheredColumn> gathered_;
  std::map<std::string, Names> texts_;
  std::map<std::string, Names> replicate_texts_;
  std::function<void(const Fields&, Draft&)> widen_;  // these two are the present scenario's
  Layout wide_;
  h5::Node done_;
  h5::Node offset_;
  std::optional<PointWriter> points_;
};

}  // namespace

Names write_item(const Study& study, Archive& archive, int item, const h5::Node& file, const Axes& axes) {
  return ItemWriter(study, archive, item, file, axes).write();
}

}  // namespace stipple
