#pragma once

#include <chrono>

#include "study/gatherer.hpp"
#include "support/hearing.hpp"

namespace stipple {

/// The columns that any kind's records have when they need them, and which the job fills in: `message`, the remarks of
/// a script, and `seconds`.
struct Annex {
  bool has_message = false;
  bool has_seconds = false;

  Schema added_to(Schema schema) const;
  /// Counts the remarks and averages the seconds, beside what `inner` does.
  std::unique_ptr<Gatherer> around(std::unique_ptr<Gatherer> inner) const;
};

/// Listens to the work on one item, and times it.
class AnnexWriter {
 public:
  AnnexWriter(Annex annex, std::string work) : annex_(annex), hearing_(std::move(work)) {}

  void finish(Draft& record) const;
  /// A chunk has no layout, and carries its annex at its end.
  void finish(std::vector<double>& chunk) const;
  /// Takes over a chunk's annex, and gives the rest.
  std::span<const double> take(std::span<const double> chunk);
  /// Makes the remarks in another record's `message` again.
  static void repeat(const Fields& record);
  Names remarks() const { return hearing_.remarks(); }

 private:
  double seconds() const;

  Annex annex_;
  Hearing hearing_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double earlier_seconds_ = 0;
};

}  // namespace stipple
