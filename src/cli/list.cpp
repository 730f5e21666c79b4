#include <fmt/core.h>

#include "cli/common.hpp"
#include "dispatch/slurm.hpp"
#include "models/registry.hpp"
#include "samplers/compound.hpp"
#include "summaries/registry.hpp"

namespace stipple {
namespace {

template <class Entry>
std::vector<Description> descriptions_of(const std::vector<Entry>& registry) {
  std::vector<Description> descriptions(registry.size());
  std::ranges::transform(registry, descriptions.begin(), &Entry::description);
  return descriptions;
}

int act_list(const Arguments& arguments) {
  std::vector<Description> models = descriptions_of(model_registry());
  append(models, compound_descriptions());
  const std::vector<std::pair<std::string, std::vector<Description>>> sections{
      {"models", models},
      {"samplers", sampler_descriptions()},
      {"summaries", descriptions_of(summary_registry())},
      {"estimators", estimator_descriptions()},
      {"tests", {test_description()}},
      {"nulls", null_descriptions()},
      {"clusters", {slurm_description()}}};
  const std::string& wanted = arguments.operand();
  Names known;
  Names texts;
  for (const auto& [title, descriptions] : sections) {
    known.push_back(title);
    std::string text;
    for (const Description& description : descriptions) {
      known.push_back(description.name);
      if (!wanted.empty() && wanted != title && wanted != description.name) continue;
      text += fmt::format("  {}: {}\n", description.name, description.help);
      for (const Key& key : description.keys) text += fmt::format("      {:<15}{}\n", key.name, key.help);
    }
    if (text.empty()) continue;
    if (title == "summaries")
      text += "  Any summary also takes `minus: {summary, from, to}`, and `quantiles: [0.025, 0.975]`.\n";
    texts.push_back(fmt::format("{}\n{}", title, text));
  }
  Setting topic{.kind = Setting::Kind::scalar,
                .key = "TOPIC",
                .scalar = wanted,
                .file = std::make_shared<const std::string>("stipple list")};
  if (!wanted.empty()) topic.choice(known);
  fmt::print("{}", join(texts, "\n"));
  return exit_done;
}

}  // namespace

Command list_command() {
  return {"list", "[TOPIC]", "list the models, samplers, summaries, estimators and nulls with their keys",
          {},     act_list,  "TOPIC is one of those lists, or a name in one."};
}

}  // namespace stipple
