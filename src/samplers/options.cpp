#include "samplers/options.hpp"

#include "support/limits.hpp"

namespace stipple {

const std::vector<Description>& sampler_descriptions() {
  static const std::vector<Description> descriptions = [] {
    const Key steps{"steps", "proposals for each replicate"};
    const Key burn_in{"burn_in", "with `thin`: steps before the first replicate"};
    const Key thin{"thin", "take all replicates from one chain, this many steps apart"};
    const Key shift{"shift", "share of moves that stay near the point"};
    const Key shift_size{"shift_size", "largest such move along each axis; half the range by default"};
    const Key margin{"margin", "simulate this far beyond the window, and clip"};
    return std::vector<Description>{
        {"metropolis",
         "moves one point at a time; the default with `points`",
         {steps, shift, shift_size, burn_in, thin}},
        {"birth_death",
         "adds or removes one point at a time; the default without `points`",
         {steps, {"move", "share of steps that are moves"}, shift, shift_size, margin, burn_in, thin}},
        {"ripley",
         "with `points`: draws one point anew from its conditional law; repulsive pairwise models, and "
         "area_interaction",
         {{"steps", "replacements for each replicate"}, burn_in, thin}},
        {"perfect",
         "exact, by dominated coupling from the past; the same models, without `points`",
         {{"steps", "give up after looking back this many events"}, margin}}};
  }();
  return descriptions;
}

SamplerOptions SamplerOptions::standard(bool fixed_count) {
  return {.method = fixed_count ? Method::metropolis : Method::birth_death, .move = fixed_count ? 1.0 : 0.0};
}

SamplerOptions SamplerOptions::read(const Setting& setting, bool fixed_count) {
  SamplerOptions options = standard(fixed_count);
  if (const Setting* name = setting.is_scalar() ? &setting : setting.find("name")) {
    Names names;
    for (const Description& description : sampler_descriptions()) names.push_back(description.name);
    options.method = static_cast<Method>(name->choice(names));
    if (fixed_count != (options.method == Method::metropolis || options.method == Method::ripley)) {
      name->fail("the sampler `" + name->scalar + (fixed_count ? "` changes" : "` keeps") + " the number of points.",
                 fixed_count ? "Remove `points`, or use `metropolis`." : "Set `points`, or use `birth_death`.");
    }
  }
  if (setting.is_scalar()) return options;
  setting.allow(sampler_descriptions()[static_cast<std::size_t>(options.method)].key_names({"name"}));
  if (const Setting* thin = setting.find("thin")) options.thin = thin->count(1, limits::steps);
  if (setting.has(options.thin ? "steps" : "burn_in")) {
    setting.fail("`steps` is for a chain for each replicate; `burn_in` and `thin` are for one chain.",
                 "Give `steps` alone, or `thin` with `burn_in`.");
  }
  if (const Setting* steps = setting.find(options.thin ? "burn_in" : "steps"))
    options.steps = steps->count(1, limits::steps);
  if (const Setting* move = setting.find("move")) {
    options.move = move->probability();
    if (options.move == 1) move->fail("with only moves, the count never changes.", "Lower `move`, or set `points`.");
  }
  if (const Setting* shift = setting.find("shift")) {
    options.shift = shift->probability();
    if (options.shift == 1)
      shift->fail("with only shifts, no radius changes and no point crosses a gap in the window.",
                  "Give a `shift` below 1.");
  }
  if (const Setting* size = setting.find("shift_size")) options.shift_size = size->positive();
  if (const Setting* margin = setting.find("margin")) options.margin = margin->non_negative();
  return options;
}

}  // namespace stipple
