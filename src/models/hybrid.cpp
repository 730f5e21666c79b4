// Baddeley, Turner, Mateu and Bevan (2013): the product of several Gibbs models' interactions, with one beta and trend.
#include "chain/chain.hpp"
#include "models/pair_interaction.hpp"
#include "models/registry.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

using Components = std::vector<Model>;

std::size_t gamma_count(const Model& component) { return component.parameters.size() - component.first_interaction(); }

/// The components' statistics end to end, and then one for all their hard cores.
class Product {
 public:
  Product(std::shared_ptr<const Components> components, std::size_t types, std::size_t size)
      : components_(std::move(components)), size_(size), statistics_(types) {
    std::size_t first = 0;
    for (const Model& component : *components_) {
      Part& part = parts_.emplace_back(Part{component.gibbs.value().factor()});
      for (int type = 0; type < static_cast<int>(types); ++type) {
        std::vector<Link>& links = part.links.emplace_back();
        for (const std::size_t k : part.factor->statistics(type))
          statistics_[type].push_back(
              links.emplace_back(Link{k, k < gamma_count(component) ? first + k : size - 1}).to);
      }
      first += gamma_count(component);
    }
    for (std::vector<std::size_t>& own : statistics_) {
      std::ranges::sort(own);
      own.erase(std::ranges::unique(own).begin(), own.end());
    }
  }
  /// Only one that has no points yet is copied.
  Product(const Product& other) : Product(other.components_, other.statistics_.size(), other.size_) {}
  Product(Product&&) = default;
  Product& operator=(const Product&) = delete;
  Product& operator=(Product&&) = delete;
  ~Product() = default;

  std::vector<double> blank() const { return std::vector<double>(size_); }
  const std::vector<std::size_t>& statistics(int type) const { return statistics_[type]; }
  void prepare(DynamicPoints& points) {
    range_ = points.range();
    for (Part& part : parts_) part.factor->prepare(points);
  }
  void gain(DynamicPoints& points, const Point& added, Slot except, std::vector<double>& out) {
    gather(points, added.type, out, [&](InteractionFactor& factor) { return factor.gain(points, added, except); });
  }
  void leave(DynamicPoints& points, Slot slot, std::vector<double>& out) {
    gather(points, points[slot].type, out, [&](InteractionFactor& factor) { return factor.leave(points, slot); });
  }
  void enter(DynamicPoints& points, Slot slot, bool is_new) {
    for (Part& part : parts_) part.factor->enter(points, slot, is_new);
  }

 private:
  struct Link {
    std::size_t from;
    std::size_t to;
  };
  struct Part {
    std::unique_ptr<InteractionFactor> factor;
    std::vector<std::vector<Link>> links;  // by type
  };

  template <class Ask>
  void gather(DynamicPoints& points, int type, std::vector<double>& out, Ask ask) {
    for (const std::size_t k : statistics_[type]) out[k] = 0;
    for (Part& part : parts_) {
      const std::span<const double> own = ask(*part.factor);
      for (const auto [from, to] : part.links[type]) out[to] += own[from];
      if (points.range() != range_) prepare(points);  // a large disc has laid out the grid anew
    }
  }

  std::shared_ptr<const Components> components_;
  std::size_t size_;
  std::vector<std::vector<std::size_t>> statistics_;
  std::vector<Part> parts_;
  double range_ = 0;
};

Model read_component(const Setting& setting, const Names& types) {
  for (const char* key : {"beta", "trend", "offset", "trend_origin", "types"}) {
    if (setting.has(key))
      setting.at(key).fail(fmt::format("a component has no `{}` of its own.", key), "Move it beside `components`.");
  }
  for (const char* key : {"r", "hard_core"}) {
    if (setting.has(key) && setting.at(key).scalar == "estimate")
      setting.at(key).fail("a component's hard core cannot be estimated.",
                           "Write `hard_core: estimate` beside `components` in its place.");
  }
  const std::string& name = model_name(setting).text();
  Model component = model_entry(setting).can_be_component ? read_model(setting, types) : Model{};
  if (!component.gibbs || component.draw)
    setting.fail(name + " cannot be a component of a hybrid.",
                 "List models such as hard_core, strauss and saturation.");
  return component;
}

/// A component that has no parameter but beta.
Model hard_cores(const Names& types, const Matrix& cores) {
  Model model{.types = types};
  model.parameters.resize(model.type_count());
  model.gibbs = hard_core_interaction(cores);
  return model;
}

/// For each two of the hybrid's types, the widest; empty if there is none.
Matrix joint_hard_core(const Components& components, std::size_t types) {
  Matrix joint;
  for (const Model& component : components) {
    const Matrix& own = component.gibbs.value().hard_core;
    if (own.empty()) continue;
    joint.resize(types, std::vector<double>(types));
    for (std::size_t a = 0; a < types; ++a) {
      for (std::size_t b = 0; b < types; ++b) joint[a][b] = std::max(joint[a][b], own[a % own.size()][b % own.size()]);
    }
  }
  return joint;
}

/// The components, with the hybrid's values for their parameters.
Components with_values_of(Components components, const Model& hybrid) {
  const Parameter* next = hybrid.parameters.data() + hybrid.first_interaction();
  for (Model& component : components) {
    for (Parameter& gamma : std::span(component.parameters).last(gamma_count(component))) gamma.value = next++->value;
  }
  return components;
}

/// Hard cores within every type bound the count. Otherwise each component needs a density of its own.
std::string unstable_component(const Components& components, const Model& hybrid) {
  const Matrix& hard_core = hybrid.gibbs.value().hard_core;
  bool is_bounded = !hard_core.empty();
  for (std::size_t type = 0; type < hard_core.size(); ++type) is_bounded &= hard_core[type][type] > 0;
  for (const Model& component :
       is_bounded && !hybrid.gibbs.value().has_formulas ? Components{} : with_values_of(components, hybrid)) {
    const Gibbs& own = component.gibbs.value();
    if (is_bounded && (!own.has_formulas || own.hard_core.empty())) continue;
    if (const std::string reason = component.instability(); !reason.empty()) return "the component " + reason;
  }
  return "";
}

Gibbs product_of(const std::shared_ptr<const Components>& components, const Model& hybrid) {
  const Matrix hard_core = joint_hard_core(*components, hybrid.type_count());
  double range = 0;
  for (const Model& component : *components) range = std::max(range, component.gibbs.value().range);
  Gibbs gibbs = make_gibbs(Product(components, hybrid.type_count(), gamma_count(hybrid) + (hard_core.empty() ? 0 : 1)),
                           range, range);
  gibbs.hard_core = hard_core;
  gibbs.pairwise = gibbs.is_monotone = true;
  gibbs.largest_change = 0;
  bool is_smooth = false;
  double spacing = infinity;
  for (const Model& component : *components) {
    const Gibbs& own = component.gibbs.value();
    gibbs.reach = std::max(gibbs.reach, own.reach);
    gibbs.pairwise &= own.pairwise;
    gibbs.has_formulas |= own.has_formulas;
    gibbs.is_monotone &= own.pairwise || own.is_monotone;
    gibbs.largest_change = std::max(gibbs.largest_change, own.largest_change);
    gibbs.has_slight_terms |= own.has_slight_terms && hard_core.empty();
    if (own.resolution > 0 && (gibbs.resolution == 0 || own.resolution < gibbs.resolution))
      gibbs.resolution = own.resolution;
    is_smooth |= own.spacing > 0;
    spacing = std::min(spacing, own.spacing > 0 ? own.spacing : own.range / 5);
  }
  if (is_smooth) gibbs.spacing = spacing;
  gibbs.jumps = [components](const Point& added, const Point& other) {
    std::vector<double> radii;
    for (const Model& component : *components) {
      const auto own = [&](Point point) {
        return Point{point.x, point.y, point.radius, component.types.empty() ? 0 : point.type};
      };
      append(radii, component.gibbs.value().jumps(own(added), own(other)));
    }
    std::ranges::sort(radii, std::greater{});
    radii.erase(std::ranges::unique(radii).begin(), radii.end());
    return radii;
  };
  if (gibbs.has_formulas) {
    gibbs.resolution = 0;  // which would be in the wrong units
    gibbs.repels = [components](const Model& self) {
      return std::ranges::all_of(with_values_of(*components, self), &Model::is_repulsive);
    };
  }
  gibbs.instability = [components](const Model& self) { return unstable_component(*components, self); };
  return gibbs;
}

Model read_hybrid(const Setting& setting, const Names& given_types) {
  const Setting& listed = setting.at("components");
  if (!listed.is_list() || listed.items.empty())
    listed.fail("`components` must be a list of models.",
                "Write it like [{name: hard_core, r: 1}, {name: saturation, r: 5, c: 2}].");
  const Names types = read_types(setting, "beta", given_types);
  Components components;
  for (const Setting& item : listed.items) components.push_back(read_component(item, types));
  const bool has_types = std::ranges::any_of(components, [](const Model& own) { return !own.types.empty(); }) ||
                         setting.has("types") || (setting.has("beta") && setting.at("beta").is_mapping());
  Model model = read_first_order(setting, has_types ? types : Names{});
  Names earlier;
  for (const Model& component : components) {
    earlier.push_back(component.name);
    const auto number = std::ranges::count(earlier, component.name);
    for (Parameter gamma : std::span(component.parameters).last(gamma_count(component))) {
      gamma.name = fmt::format("{}{}.{}", component.name, number > 1 ? fmt::format("_{}", number) : "", gamma.name);
      model.parameters.push_back(gamma);
    }
    if (component.radii && model.radii) listed.fail("two components give the points radii.", "Keep one of them.");
    if (component.radii) model.radii = component.radii;
  }
  model.set_hard_core = [others = std::make_shared<const Components>(std::move(components))](Model& self,
                                                                                             const Matrix& cores) {
    Components all = *others;
    if (!unless_zero(cores).empty()) all.push_back(hard_cores(self.types, cores));
    self.gibbs = product_of(std::make_shared<const Components>(std::move(all)), self);
    return true;
  };
  const Setting* const core = setting.find("hard_core");
  model.set_hard_core(model,
                      core != nullptr ? read_matrix(*core, model.type_count(), &Setting::non_negative) : Matrix{});
  return model;
}

}  // namespace

ModelEntry hybrid_model() {
  return {.description = {"hybrid", "the product of Gibbs models' interactions",
                          with_trend_keys(
                              {beta_key(),
                               {"components", "a list of Gibbs models, without beta or a trend"},
                               {"types", "type names, for multitype components"},
                               {"hard_core",
                                "no pair is this close: a number or a symmetric matrix; `estimate` in a fit"}})},
          .read = read_hybrid,
          .can_be_component = false};
}

}  // namespace stipple
