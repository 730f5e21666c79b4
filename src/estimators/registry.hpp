#pragma once

#include "fits/estimator.hpp"

namespace stipple {

struct EstimatorEntry {
  Description description;
  std::function<std::unique_ptr<Estimator>(const Setting& block, const FitContext&, const Names& keys)> read;
  bool checks_keys = false;  ///< Whether read() refuses unknown keys itself, since it takes more than it lists.
};

/// A test may add to it, before any study is read.
std::vector<EstimatorEntry>& estimator_registry();

/// Reads a block with the key `fit`. It may also have the others, which are not the estimator's.
std::unique_ptr<Estimator> read_estimator(const Setting& block, const FitContext& context, Names other_keys = {});

/// The entry's `read` for an estimator whose constructor does the reading.
template <class Own>
std::unique_ptr<Estimator> make_estimator(const Setting& block, const FitContext& context, const Names& keys) {
  if constexpr (std::is_constructible_v<Own, const Setting&, const FitContext&>) {
    return std::make_unique<Own>(block, context);
  } else {
    return std::make_unique<Own>(block, context, keys);
  }
}

}  // namespace stipple
