#include "exports/tidy_rows.hpp"

#include "plot/escape.hpp"

namespace stipple {
namespace {

Names labels_of(const h5::Node& scale) {
  if (scale.holds_text()) return scale.read_texts();
  Names labels;
  if (scale.has_values()) {
    for (const double value : scale.read()) labels.push_back(csv_number(value));
  }
  for (const std::size_t size = scale.shape().at(0); labels.size() < size;)
    labels.push_back(std::to_string(labels.size()));
  return labels;
}

}  // namespace

TidyRows::TidyRows(const Results& results, const std::string& analysis, const Export& recipe) {
  const h5::Node group = results.analysis(analysis);
  done_ = group["done"];
  if (group.has("planned")) planned_ = group["planned"];
  for (const std::string& name : recipe.datasets) {
    if (!group.has(name) && index_of(recipe.optional, name) >= 0) {
      sources_.emplace_back();
      continue;
    }
    Source source{group[name == "truth" && group.has("replicate_truth") ? "replicate_truth" : name]};
    Names own = source.dataset.dimensions();
    source.by_replicate = std::erase(own, "replicate") > 0;
    std::erase(own, "scenario");
    if (sources_.empty()) {
      dimensions_ = own;
      for (const std::string& dimension : own) size_ *= labels_.emplace_back(labels_of(group[dimension])).size();
    }
    source.places.resize(size_);
    for (const std::string& dimension : own) {
      const auto k = static_cast<std::size_t>(index_of(dimensions_, dimension));
      for (std::size_t row = 0; row < size_; ++row)
        source.places[row] = source.places[row] * labels_.at(k).size() + position(row, k);
    }
    sources_.push_back(std::move(source));
  }
  if (recipe.text.empty()) return;
  texts_ = recipe.is_text_optional && !group.has(recipe.text) ? Names(results.scenarios() * size_)
                                                              : group[recipe.text].read_texts();
}

std::vector<char> TidyRows::planned(std::size_t scenario) const {
  std::vector<char> result(size_, 1);
  const int from = index_of(dimensions_, "from");
  if (!planned_ || from < 0) return result;
  const std::vector<double> flags = scenario_slice(*planned_, scenario);
  for (std::size_t row = 0; row < size_; ++row)
    result[row] = flags[position(row, from) * labels_[from].size() + position(row, from + 1)] != 0 ? 1 : 0;
  return result;
}

std::size_t TidyRows::position(std::size_t row, std::size_t dimension) const {
  for (std::size_t k = dimension + 1; k < labels_.size(); ++k) row /= labels_[k].size();
  return row % labels_[dimension].size();
}

const std::string& TidyRows::label(std::size_t row, std::size_t dimension) const {
  return labels_[dimension][position(row, dimension)];
}

std::vector<std::vector<double>> TidyRows::read(std::size_t scenario, std::size_t replicate) const {
  std::vector<std::vector<double>> columns;
  if (by_replicate() && replicate_slice(done_, scenario, replicate)[0] == 0) return columns;
  for (const Source& source : sources_) {
    if (source.places.empty()) {
      columns.emplace_back(size_, undefined);
      continue;
    }
    const std::vector<double> slice = source.by_replicate ? replicate_slice(source.dataset, scenario, replicate)
                                                          : scenario_slice(source.dataset, scenario);
    std::vector<double>& column = columns.emplace_back();
    for (const std::size_t place : source.places) column.push_back(slice.at(place));
  }
  return columns;
}

}  // namespace stipple
