#pragma once

#include "analyses/kinds.hpp"
#include "store/results.hpp"

namespace stipple {

/// An analysis's datasets as rows: one for each combination of the named dimensions of the export's first dataset.
class TidyRows {
 public:
  TidyRows(const Results& results, const std::string& analysis, const Export& recipe);

  /// Whether each replicate has rows, or only each scenario.
  bool by_replicate() const { return sources_[0].by_replicate; }
  const Names& dimensions() const { return dimensions_; }
  std::size_t size() const { return size_; }
  /// A row's place along a dimension: its label, its number, or its index if it has neither.
  const std::string& label(std::size_t row, std::size_t dimension) const;
  /// For each dataset, a value for each row. Nothing if the replicate is not done.
  std::vector<std::vector<double>> read(std::size_t scenario, std::size_t replicate) const;

  /// The export's text for each row; nothing if it has none.
  std::span<const std::string> texts(std::size_t scenario) const {
    return texts_.empty() ? std::span(texts_) : std::span(texts_).subspan(scenario * size_, size_);
  }

  /// By row, 0 if it is of a pair that a comparison has not planned.
  std::vector<char> planned(std::size_t scenario) const;

 private:
  struct Source {
    h5::Node dataset;
    bool by_replicate = false;
    std::vector<std::size_t> places;  // by row, in its slice; none if the analysis lacks the dataset
  };

  std::size_t position(std::size_t row, std::size_t dimension) const;

  h5::Node done_;
  std::optional<h5::Node> planned_;
  Names texts_;
  Names dimensions_;
  std::vector<Names> labels_;
  std::size_t size_ = 1;
  std::vector<Source> sources_;
};

}  // namespace stipple
