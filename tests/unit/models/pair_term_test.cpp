#include "models/pair_term.hpp"

#include "support.hpp"

namespace stipple::test {
namespace {

RC_GTEST_PROP(PairTerm, HasNineDigitsAlsoBesidePolesJumpsAndRipples, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const double reach = std::pow(10, 6 * random.uniform() - 3);
  const double h = reach * random.uniform() / 2;
  const std::vector<std::pair<std::string, std::function<double(double)>>> formulas{
      {"exp(-d / h)", [=](double d) { return std::exp(-d / h); }},
      {"-(h / d)**12", [=](double d) { return -std::pow(h / d, 12); }},
      {"d < h ? 2 : log(d / h)", [=](double d) { return d < h ? 2 : std::log(d / h); }},
      {"sin(pi * d / h) * h / d", [=](double d) { return std::sin(pi * d / h) * h / d; }}};
  const auto& [text, plain] = formulas[seed % formulas.size()];
  const PairTerm first(Setting::of(text), {{"h", h}}, 0, reach);
  PairTerm term = first;
  for (int k = 0; k < 2000; ++k) {
    const double d = k % 2 == 0 ? reach * random.uniform() : h * (1 + 1e-4 * (random.uniform() - 0.5));
    RC_ASSERT(std::abs(term.at_squared(d * d) - plain(d)) <= 5e-9 * std::max(std::abs(plain(d)), 1.0));
  }
}

}  // namespace
}  // namespace stipple::test
