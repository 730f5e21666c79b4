#include "support/spaced.hpp"

#include <fmt/format.h>

#include <cmath>

#include "support/limits.hpp"

namespace stipple {

bool is_spaced(const Setting& setting) { return setting.has("spaced") && setting.items.size() == 1; }

Setting spelt_out(const Setting& setting) {
  if (!is_spaced(setting)) return setting;
  const Setting& rule = setting.at("spaced");
  rule.allow({"min", "max", "count", "log"});
  const bool is_logarithmic = rule.has("log") && rule.at("log").flag();
  const double least = is_logarithmic ? rule.at("min").positive() : rule.at("min").number();
  const double most = rule.at("max").number();
  if (!(most > least)) rule.at("max").fail("`max` must be above `min`.", "Swap them, or write the one value.");
  const std::int64_t count = rule.at("count").count(2, limits::scenarios);
  Setting list{.kind = Setting::Kind::list, .key = setting.key, .file = rule.file, .line = rule.line};
  for (std::int64_t k = 0; k < count; ++k) {
    const double share = static_cast<double>(k) / static_cast<double>(count - 1);
    double value = is_logarithmic ? least * std::pow(most / least, share) : std::lerp(least, most, share);
    if (!is_logarithmic && std::abs(value) < 1e-12 * (most - least)) value = 0;
    value = k == 0 ? least : k + 1 == count ? most : parse_number(fmt::format("{:.12g}", value)).value();
    list.items.push_back({.kind = Setting::Kind::scalar,
                          .key = setting.key,
                          .scalar = Setting::of(value).scalar,
                          .file = rule.file,
                          .line = rule.line});
  }
  return list;
}

}  // namespace stipple
