#include "study/scenario.hpp"

namespace stipple {

const Layout& Scenario::layout(const RecordKey& key) const {
  if (key.item.index < 0) return source->layout;
  return key.is_joint() ? analyses[key.item.index]->joint_work()->layout : analyses[key.item.index]->layout;
}

std::optional<Scenario> Scenario::as_drawn(std::uint32_t replicate) const {
  if (!remake) return std::nullopt;
  Scenario own = remake(draws.values(stream(replicate)));
  if (own.analyses.empty()) own.analyses = analyses;
  return own;
}

}  // namespace stipple
