#pragma once

#include "survey/summary.hpp"

namespace stipple {

struct SummaryEntry {
  Description description;
  std::function<Summary(const Setting&, const SummaryContext&)> read;
};

const std::vector<SummaryEntry>& summary_registry();

/// Reads the summary that `block` names under `key`, and takes away the one under `minus` if there is one. The block
/// may also hold `other_keys`.
Summary read_summary(const Setting& block, const std::string& key, const SummaryContext& context,
                     Names other_keys = {});

/// Whether the summary under the block's `minus` takes its `bandwidth` from the block.
bool passes_bandwidth(const Setting& block, const std::string& key);

}  // namespace stipple
