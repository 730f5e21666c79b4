#include "study/simulated_source.hpp"

#include "samplers/equilibrium.hpp"
#include "scripts/script.hpp"
#include "study/pattern_record.hpp"

namespace stipple {
namespace {

/// Judges whether the chains had reached equilibrium.
class ChainGatherer final : public Gatherer {
 public:
  ChainGatherer(Gathered known, std::string place, bool is_single_chain, std::size_t replicates)
      : result_(std::move(known)), place_(std::move(place)), equilibrium_(is_single_chain, replicates) {}

  void add(std::uint32_t replicate, const Fields& record) override {
    ChainRecord chain{record.get("steps"), record.get("acceptance") * record.get("steps")};
    std::ranges::copy(record["halfway"], chain.halfway.begin());
    std::ranges::copy(record["final"], chain.final.begin());
    equilibrium_.add(replicate, chain);
  }
  Gathered finish(const StripReader& /*read*/) override {
    if (const std::string warning = equilibrium_.warning(); !warning.empty())
      result_.warnings = {place_ + ": " + warning};
    return std::move(result_);
  }

 private:
  Gathered result_;
  std::string place_;
  EquilibriumCheck equilibrium_;
};

class SimulatedSource final : public PatternSource {
 public:
  SimulatedSource(Simulation simulation, Setting model, MarkLaws laws, std::shared_ptr<const Site> site,
                  Names region_names)
      : simulation_(std::move(simulation)), model_(std::move(model)), laws_(std::move(laws)), site_(std::move(site)) {
    regions = std::move(region_names);
    types = simulation_.model.types;
    has_radii = simulation_.has_radii();
    marks = laws_.names();
    annex.has_message = model_.find_stand_in<Script>() != nullptr;
    layout = pattern_layout(*this);
  }

  double usual_count(std::size_t /*replicate*/) const override { return simulation_.nominal_count(site_->window()); }
  SharedSite site(std::size_t /*replicate*/) const override { return site_; }
  const Site& first_site() const override { return *site_; }
  Specimen give(const Request& request) const override {
    const Window& window = site_->window();
    Draw draw =
        simulation_.draw(request.draws_from_box ? window.drawn_from_box() : window, request.stream, request.previous);
    draw.marks = laws_.draw(draw.pattern, request.stream);
    return Specimen::of(std::move(draw));
  }
  std::string negative_mark(std::size_t mark, const TypeSet& /*chosen*/) const override {
    return laws_.can_be_negative(mark) ? "its law is normal" : "";
  }

  bool is_drawn() const override { return true; }
  bool is_single_chain() const override { return simulation_.sampler.thin.has_value(); }
  const Simulation* simulation() const override { return &simulation_; }
  const Setting* model_setting() const override { return &model_; }

  Schema schema() const override {
    Schema schema{.columns = {{"count", {}, Column::Type::integer}}};
    if (simulation_.uses_chain()) {
      schema.dimensions.push_back({"probe", std::tuple_size_v<Probe>});
      append(schema.columns,
             std::vector<Column>{{"steps"}, {"acceptance"}, {"halfway", {"probe"}}, {"final", {"probe"}}});
    }
    if (has_statistics()) {
      schema.dimensions.push_back({"term", parameter_names(simulation_.model).size()});
      schema.columns.push_back({"statistic", {"term"}});
      schema.gathered.push_back({"statistic_names", {"term"}, Column::Type::text});
    }
    return schema;
  }
  void describe(std::uint32_t /*replicate*/, const Specimen& specimen, Draft& record) const override {
    if (const std::optional<ChainRecord>& chain = specimen.chain) {
      record.set("steps", chain->steps);
      record.set("acceptance", chain->accepted / std::max(chain->steps, 1.0));
      record.set("halfway", chain->halfway);
      record.set("final", chain->final);
    }
    if (has_statistics())
      record.set("statistic", sufficient_statistic(simulation_.model, site_->window(), *specimen.pattern));
  }
  std::unique_ptr<Gatherer> gatherer(const std::string& place, std::size_t replicates) const override {
    Gathered known;
    if (has_statistics()) known.texts["statistic_names"] = parameter_names(simulation_.model);
    if (!simulation_.uses_chain()) return plain_gatherer(std::move(known));
    return std::make_unique<ChainGatherer>(std::move(known),
                                           place.empty() ? "scenario 0 (" + simulation_.model.name + ")" : place,
                                           is_single_chain(), replicates);
  }

 private:
  bool has_statistics() const { return simulation_.model.gibbs && !simulation_.model.draw; }

  Simulation simulation_;
  Setting model_;
  MarkLaws laws_;
  std::shared_ptr<const Site> site_;
};

}  // namespace

Specimen Specimen::of(Draw draw) {
  const auto own = std::make_shared<Draw>(std::move(draw));
  return {{own, &own->pattern}, {own, &own->marks}, own->chain, std::move(own->state)};
}

std::shared_ptr<const PatternSource> simulated_source(Simulation simulation, Setting model, MarkLaws marks,
                                                      std::shared_ptr<const Site> site, Names regions) {
  return std::make_shared<const SimulatedSource>(std::move(simulation), std::move(model), std::move(marks),
                                                 std::move(site), std::move(regions));
}

}  // namespace stipple
