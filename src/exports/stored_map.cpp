#include "exports/stored_map.hpp"

#include "analyses/map_layout.hpp"

namespace stipple {

std::optional<StoredMap> StoredMap::read(const h5::Node& group, std::size_t scenario, std::size_t replicate) {
  const auto own = [&](const char* name) { return replicate_slice(group[name], scenario, replicate); };
  if (own("done")[0] == 0) return std::nullopt;
  StoredMap map{MapLayout::read(own("extent"), own("shape"), own("runs")), own("value")};
  map.values.resize(map.pixels.size());
  if (!group.has("raised")) return map;
  map.raised = own("raised");
  map.raised.resize(map.pixels.size());
  std::ranges::replace(map.raised, -1, undefined);
  return map;
}

}  // namespace stipple
