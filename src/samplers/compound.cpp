#include "samplers/compound.hpp"

#include <numeric>

#include "models/registry.hpp"
#include "samplers/validation.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

Simulation read_component(const Setting& setting, const Window& window, const Covariates& covariates) {
  setting.allow({"model", "points", "sampler"});
  Simulation component = read_simulation(setting, window, {}, covariates);
  if (component.sampler.thin)
    setting.at("sampler").fail("a component cannot use one chain.", "Give `steps` in place of `thin`.");
  return component;
}

void read_superposition(const Setting& components, const Window& window, const Covariates& covariates,
                        Simulation& result) {
  if (components.items.empty()) {
    components.fail("`components` is empty.", "Write {A: {model: ...}, B: {model: ...}}, or a list of such blocks.");
  }
  Names& types = result.model.types;
  for (const Setting& item : components.items) {
    const Names& own = result.components.emplace_back(read_component(item, window, covariates)).model.types;
    if (components.is_mapping()) {
      result.component_types.push_back(item.key);
      types.push_back(item.key);
      continue;
    }
    if (own.empty() != result.components[0].model.types.empty()) {
      item.fail("some components have types and some have none.", "Give each a type: `components: {A: ..., B: ...}`.");
    }
    for (const std::string& type : own) {
      if (index_of(types, type) < 0) types.push_back(type);
    }
  }
}

double total(const std::vector<double>& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

/// Lemma 4 of van Lieshout and Baddeley, and the same for K.
Theory labelled_theory(const Theory& whole, const std::vector<double>& probabilities) {
  Theory theory;
  for (const double p : probabilities) theory.intensity.push_back(p * total(whole.intensity));
  theory.k = [whole](int, int, double r) { return whole.mixed_k(any_type, any_type, r); };
  theory.pcf = [whole](int, int, double r) { return whole.mixed_pcf(any_type, any_type, r); };
  theory.j = [whole](int, int to, double r) {
    return to == any_type ? whole.mixed_j(any_type, any_type, r) : undefined;
  };
  theory.log_empty = [whole](int type, double r) {
    return (type == any_type && whole.log_empty) ? whole.log_empty(any_type, r) : undefined;
  };
  return theory;
}

/// Lemmas 2 and 3, with each component as one type.
Theory independent_theory(const std::vector<Theory>& parts) {
  Theory theory;
  for (const Theory& part : parts) theory.intensity.push_back(total(part.intensity));
  theory.k = [parts](int a, int b, double r) { return a == b ? parts[a].mixed_k(any_type, any_type, r) : pi * r * r; };
  theory.j = [parts](int a, int b, double r) {
    return a == b || b == any_type ? parts[a].mixed_j(any_type, any_type, r) : 1;
  };
  theory.log_empty = [parts](int type, double r) {
    double sum = 0;
    for (int i = 0; i < std::ssize(parts); ++i) {
      if (type == any_type || type == i) sum += parts[i].log_empty ? parts[i].log_empty(any_type, r) : undefined;
    }
    return sum;
  };
  return theory;
}

}  // namespace

const std::vector<Description>& compound_descriptions() {
  static const std::vector<Description> descriptions{
      {"superposition",
       "the union of independent patterns",
       {{"components", "{A: {model, points, sampler}, B: ...}, each becoming a type; or a list, keeping their types"}}},
      {"random_labelling",
       "any pattern with independent random types",
       {{"of", "{model, points, sampler}"}, {"probabilities", "by type, as in {A: 0.3, B: 0.7}"}}}};
  return descriptions;
}

std::optional<Simulation> read_compound(const Setting& model, const Window& window, const Covariates& covariates) {
  const auto found = std::ranges::find(compound_descriptions(), model_name(model).text(), &Description::name);
  if (found == compound_descriptions().end()) return std::nullopt;
  model.allow(found->key_names({"name"}));
  Simulation result{.model = {.name = found->name}};
  if (found->name == "superposition") {
    read_superposition(model.at("components"), window, covariates, result);
    return result;
  }
  result.components.push_back(read_component(model.at("of"), window, covariates));
  const Setting& probabilities = model.at("probabilities");
  for (const Setting& item : probabilities.items) {
    result.model.types.push_back(item.key);
    result.label_probabilities.push_back(item.probability());
  }
  if (!probabilities.is_mapping() || std::abs(total(result.label_probabilities) - 1) > 1e-9) {
    probabilities.fail("`probabilities` must be given by type and sum to 1.", "Write them like {A: 0.3, B: 0.7}.");
  }
  return result;
}

Draw draw_compound(const Simulation& compound, const Window& window, const Stream& stream) {
  Draw result;
  for (std::size_t i = 0; i < compound.components.size(); ++i) {
    const Stage stage = Stage::part(i, compound.components.size());
    const Simulation& component = compound.components[i];
    Draw draw = component.draw(window, stream.branch("component", i));
    if (draw.chain) {  // the equilibrium check watches the sum
      std::array sum = result.chain.value_or(ChainRecord{}).flat();
      std::ranges::transform(sum, draw.chain->flat(), sum.begin(), std::plus{});
      result.chain = ChainRecord::from(sum);
    }
    Pattern& part = draw.pattern;
    if (!compound.label_probabilities.empty()) {
      Random random = stream.branch("labels").open();
      for (Point& point : part) point.type = static_cast<int>(random.pick(compound.label_probabilities));
    } else if (!compound.component_types.empty()) {
      for (Point& point : part) point.type = static_cast<int>(i);
    } else {
      part = retype(std::move(part), component.model.types, compound.model.types);
    }
    append(result.pattern, part);
  }
  return result;
}

Theory compound_theory(const Simulation& compound, const Window& window, Approximation approximation,
                       bool is_reweighted) {
  std::vector<Theory> parts;
  for (const Simulation& component : compound.components) {
    Theory& part = parts.emplace_back(component.theory(window, approximation, is_reweighted));
    // Types with different trends mix differently from place to place.
    if (!component.model.trend_terms.empty() && compound.components.size() > 1 && !part.is_poisson) return {};
    if (part.intensity.empty()) return {};
    // Components are weighted by intensity, which beta only approximates.
    if (component.counts.empty() && !component.model.draw && component.components.empty() &&
        compound.components.size() > 1) {
      part.intensity.assign(part.intensity.size(), undefined);
    }
  }
  if (!compound.label_probabilities.empty()) return labelled_theory(parts[0], compound.label_probabilities);
  if (!compound.component_types.empty()) return independent_theory(parts);
  return compound.model.types.empty() ? labelled_theory(independent_theory(parts), {1}) : Theory{};
}

std::optional<ModelIntensity> compound_intensity(const Simulation& compound, const Window& window) {
  ModelIntensity result;
  for (int i = 0; i < std::ssize(compound.components); ++i) {
    const Simulation& component = compound.components[i];
    const std::optional<ModelIntensity> own = component.intensity(window);
    if (!own) return std::nullopt;
    for (ModelIntensity::Part part : own->parts) {
      for (int type = 0; type < std::ssize(compound.label_probabilities); ++type)
        result.parts.push_back({type, part.log_scale + std::log(compound.label_probabilities[type]), part.trend});
      if (!compound.label_probabilities.empty()) continue;
      part.type = !compound.component_types.empty()
                      ? i
                      : retype({{.type = part.type}}, component.model.types, compound.model.types)[0].type;
      result.parts.push_back(std::move(part));
    }
  }
  return result;
}

}  // namespace stipple
