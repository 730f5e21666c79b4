#pragma once

#include "survey/links.hpp"

namespace stipple {

/// The sums of a pattern's Links between each pair of types, for any number of ways to give its points their types.
///
/// Weights are rounded to whole multiples of a small power of two, about 1e-10 in a pattern of thousands of points. So
/// the sums are exact, whatever their order, and those of the commonest type follow from the others' and the totals.
class LinkSums {
 public:
  /// The query is for all pairs, and the survey must outlive this.
  LinkSums(Survey& survey, const Query& query, bool among_nearest);

  /// How many labellings to give sum() at once.
  std::size_t batch_size() const;
  /// For each labelling, the sums by pair and r. A labelling has a type for each point of the pattern, and as many of
  /// each as were observed. Safe to call from several threads.
  std::vector<std::vector<double>> sum(std::span<const std::vector<Label>> labellings) const;

 private:
  /// A forward and a backward weight, which one instruction adds. They wrap round, so that they may be negative.
  using Weights = std::uint64_t __attribute__((vector_size(16)));
  struct Target {
    std::uint32_t other;
    std::uint32_t bin;
  };
  struct Row {
    std::uint32_t place;
    std::size_t end;
  };
  /// The links from a stretch of places to later ones. If the commonest type is left out, there are also rows whose
  /// `other` is one place past the last. They hold the totals of the links that reach a point.
  struct Block {
    std::vector<Row> rows;
    std::vector<Target> targets;
    std::vector<Weights> weights;
    std::vector<Weights> totals;  ///< By bin.
  };
  /// One labelling, and its sums by the earlier point's type, the later point's type or "total", and bin.
  struct Tallies {
    std::vector<Label> types;
    std::vector<Weights> cells;
  };
  /// One labelling's types, and its sums for the type of a row's point.
  struct Lane {
    const Label* types;
    char* cells;
  };

  /// The block that starts at `place`, which moves to its end.
  Block next_block(Links::Finder& finder, std::size_t& place) const;
  void add_arrivals(Block& block) const;
  void add(const Block& block, std::span<Tallies> group) const;
  /// Several labellings at once share the loading of a link, and their sums do not wait for each other.
  template <std::size_t count>
  void add_row(const Block& block, std::size_t begin, std::size_t end, const Lane* lanes) const;
  void fill_in_commonest(std::vector<Weights>& cells, const std::vector<Weights>& totals) const;
  std::vector<double> accumulate(const std::vector<Weights>& cells) const;
  std::size_t cell(std::size_t earlier, std::size_t later) const { return (earlier * (types_ + 1) + later) * bins_; }

  Links links_;
  std::size_t types_;
  std::size_t bins_;
  double scale_ = 1;
  std::size_t left_out_;     // the commonest type, or types_ if leaving it out would save nothing
  std::vector<Block> kept_;  // empty if they would take too much memory, and are found again for each batch
};

}  // namespace stipple
