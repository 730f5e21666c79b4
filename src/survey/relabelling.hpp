#pragma once

#include "survey/link_sums.hpp"
#include "survey/summary.hpp"

namespace stipple {

/// A summary of one pattern's points under other labellings. It searches again only for the ingredients that depend on
/// the types and are no sums over Links.
class Relabelling {
 public:
  /// Both must outlive it.
  Relabelling(const Summary& summary, Survey& observed);

  /// How many labellings to give curves() at once.
  std::size_t batch_size() const;
  /// A labelling has a type for each point, and as many of each as were observed. A curve with too few points may hold
  /// anything. Safe to call from several threads.
  std::vector<Curve> curves(std::span<const std::vector<Label>> labellings) const;
  std::vector<Label> observed_types() const;

 private:
  struct Part {
    const Ingredient* ingredient;
    const Ratio* observed = nullptr;  ///< Null if each labelling needs a search.
    std::unique_ptr<LinkSums> sums;
    std::vector<double> offsets;  ///< What is taken from the sums, if anything.
  };

  void write_sums(const Part& part, const std::vector<double>& sums, std::span<double> ratios) const;

  const Summary& summary_;
  Survey& observed_;
  FixedPlaces places_;
  std::vector<Part> parts_;
};

}  // namespace stipple
