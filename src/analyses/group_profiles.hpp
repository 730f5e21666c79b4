#pragma once

#include "analyses/comparison.hpp"

namespace stipple {

/// How a comparison's groups differ in what it is not about: their numbers of patterns, their areas and their counts.
class GroupProfiles {
 public:
  GroupProfiles(const Comparison& comparison, const PatternSource& source);

  /// Adds the gathered datasets `images`, `area` and `count`, and gives their values.
  static void describe(const Summary& summary, const Names& types, Schema& schema);
  void store(Gathered& gathered) const;
  /// A sentence for each difference that is known to give false discoveries with this summary and method.
  Names warnings() const;

 private:
  /// Something that each pattern has a value of.
  struct Quantity {
    std::vector<Moments> patterns;  // by group
    std::vector<Moments> subjects;  // by group, of the subjects' means

    double ratio() const;
    /// Whether the groups differ by this factor, or by the smaller one and far more than their subjects do.
    bool differs(double factor, double if_sure) const;
  };

  Quantity measure(const std::function<double(const PatternFacts&, std::uint32_t replicate)>& value) const;
  /// "3 in `a` and 1.5 in `b`".
  std::string figures(const std::vector<Moments>& groups, double scale = 1, std::string_view unit = "") const;
  bool follows_recipe() const;
  bool is_used(int type) const;
  void warn_of_counts(Names& warnings) const;
  void warn_of_tissue(Names& warnings) const;
  void warn_of_outlines(Names& warnings) const;

  const Comparison& comparison_;
  const Design& design_;
  const PatternSource& source_;
  Quantity area_;
  std::vector<Quantity> counts_;  // by type
};

}  // namespace stipple
