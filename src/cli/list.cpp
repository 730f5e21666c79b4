#include <fmt/format.h>

#include "analyses/kinds.hpp"
#include "cli/common.hpp"
#include "dispatch/slurm.hpp"
#include "models/registry.hpp"
#include "samplers/compound.hpp"

namespace stipple {
namespace {

int act_list(const Arguments& arguments) {
  std::vector<Description> models = descriptions_of(model_registry());
  append(models, compound_descriptions());
  std::vector<Topic> sections{
      {"models", models}, {"samplers", sampler_descriptions()}, {"draws", Draws::descriptions()}};
  for (const AnalysisKind& kind : analysis_kinds()) append(sections, kind.topics);
  sections.push_back({"clusters", {slurm_description()}});
  const std::string& wanted = arguments.operand();
  Names known;
  Names texts;
  for (const auto& [title, descriptions, note] : sections) {
    known.push_back(title);
    std::string text;
    for (const Description& description : descriptions) {
      known.push_back(description.name);
      if (!wanted.empty() && wanted != title && wanted != description.name) continue;
      text += fmt::format("  {}: {}\n", description.name, description.help);
      for (const Key& key : description.keys) text += fmt::format("      {:<15}{}\n", key.name, key.help);
    }
    if (text.empty()) continue;
    if (!note.empty()) text += "  " + note + "\n";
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
