#include "store/point_writer.hpp"

#include "study/pattern_record.hpp"
#include "support/interruption.hpp"

namespace stipple {

PointWriter::PointWriter(const Study& study, Archive& archive, const h5::Node& group) {
  std::size_t total = 0;
  bool has_radii = false;
  for (std::uint32_t scenario = 0; scenario < study.scenarios.size(); ++scenario) {
    has_radii |= study.scenarios[scenario].source->has_radii;
    for (const std::string& type : study.scenarios[scenario].source->types) {
      if (index_of(types_, type) < 0) types_.push_back(type);
    }
    for (std::uint32_t replicate = 0;
         replicate < study.replicates && study.scenarios.facts(scenario).pattern_owner == scenario; ++replicate) {
      const RecordKey key{scenario, {}, replicate};
      check_interruption();
      if (archive.has(key))
        total += Fields(study.scenarios[scenario].source->layout, archive.fetch_header(key).values)
                     .get<std::size_t>("count");
    }
  }
  const h5::Node dimension = group.add_dimension("point", total);
  const auto add_dataset = [&](const std::string& name, h5::Type type) {
    h5::Node dataset = group.add_dataset(name, type, {total}, {std::min(total, chunk)});
    dataset.attach({&dimension});
    return dataset;
  };
  datasets_[0] = add_dataset("x", h5::Type::real);
  datasets_[1] = add_dataset("y", h5::Type::real);
  if (!types_.empty()) {
    datasets_[2] = add_dataset("type", h5::Type::integer);
    group.add("type_names", types_).make_scale("type_names");
  }
  if (has_radii) datasets_[3] = add_dataset("radius", h5::Type::real);
  const Names& marks = study.scenarios[0].source->marks;
  if (marks.empty()) return;
  const h5::Node names = group.add("mark", marks);
  names.make_scale("mark");
  marks_ = group.add_dataset("marks", h5::Type::real, {total, marks.size()}, {std::min(total, chunk), 1});
  marks_->attach({&dimension, &names});
}

void PointWriter::add(const PatternSource& source, std::span<const double> values) {
  std::vector<double> stored_types;
  for (const std::string& type : source.types) stored_types.push_back(index_of(types_, type));
  const Draw draw = read_points(source, values);
  for (const Point& point : draw.pattern) {
    for (std::size_t k = 0; k < draw.marks.width; ++k) mark_buffer_.push_back(draw.marks.of(point, k));
    buffers_[0].push_back(point.x);
    buffers_[1].push_back(point.y);
    if (datasets_[2]) buffers_[2].push_back(stored_types.empty() ? -1 : stored_types[point.type]);
    if (datasets_[3]) buffers_[3].push_back(source.has_radii ? point.radius : undefined);
    if (buffers_[0].size() == chunk) flush();
  }
}

void PointWriter::flush() {
  const std::size_t count = buffers_[0].size();
  for (std::size_t k = 0; k < datasets_.size(); ++k) {
    if (const auto& dataset = datasets_[k]) dataset->write({written_}, {count}, buffers_[k]);
    buffers_[k].clear();
  }
  if (marks_ && count > 0) marks_->write({written_, 0}, {count, mark_buffer_.size() / count}, mark_buffer_);
  mark_buffer_.clear();
  written_ += count;
}

}  // namespace stipple
