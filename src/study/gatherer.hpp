#pragma once

#include <functional>
#include <map>
#include <memory>
#include <span>

#include "study/layout.hpp"

namespace stipple {

/// A stretch of a column's values, for every replicate of a scenario in turn. Those that are not done are NaN.
struct Strip {
  std::size_t first = 0;
  std::size_t width = 0;
  std::span<const double> values;
};

/// Passes over a column that `is_read_across`, of the item that is being gathered or of one that it rests on. The
/// strips come in order, and each fits in memory.
using StripReader = std::function<void(int item, const std::string& column, const std::function<void(const Strip&)>&)>;

/// What one scenario's records of one item come to.
struct Gathered {
  std::map<std::string, std::vector<double>> values;  ///< By the name of a gathered column.
  std::map<std::string, Names> texts;
  std::map<std::string, std::size_t> remarks;  ///< What the user should know, with the number of replicates concerned.
  Names warnings;                              ///< Whole sentences about the scenario.
};

/// Records come in the order of their replicates, which makes the sums the same however the work was shared out.
class Gatherer {
 public:
  Gatherer() = default;
  Gatherer(const Gatherer&) = delete;
  Gatherer& operator=(const Gatherer&) = delete;
  virtual ~Gatherer() = default;

  virtual void add(std::uint32_t replicate, const Fields& record) = 0;
  /// Takes each finished piece of the analysis's joint work, in order, after the replicates.
  virtual void add_piece(std::size_t /*piece*/, const Fields& /*record*/) {}
  /// Takes the records of the analysis's peer, in order, after its own.
  virtual void add_peer(std::uint32_t /*replicate*/, const Fields& /*record*/) {}
  /// Called once, after all the replicates that are done.
  virtual Gathered finish(const StripReader& read) = 0;
};

/// For a source or an analysis that has nothing to gather but what it knows beforehand, and remarks on each record.
std::unique_ptr<Gatherer> plain_gatherer(Gathered known = {},
                                         std::function<void(const Fields&, Gathered&)> remark = nullptr);

}  // namespace stipple
