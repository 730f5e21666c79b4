// The kind `response`: the intensity against each covariate, observed beside fitted.
#include <numeric>

#include "analyses/curve_schema.hpp"
#include "analyses/fit_analysis.hpp"
#include "intensity/kernel_estimate.hpp"
#include "process/trend_terms.hpp"

namespace stipple {
namespace {

const Description response_description{
    "response",
    "the name of a fit: its intensity against each covariate, beside the observed one",
    {{"covariates", "those of the fit by default; any of the study's, and x and y, may be listed"},
     {"bins", "of about equal area; 12 by default. Each category is a bin"}}};

struct Bin {
  double value = 0;  // these two are integrals
  double fitted = 0;
  double area = 0;
  double count = 0;
};

/// The upper ends of bins of about equal area. Equal values share a bin, so some may be empty.
std::vector<double> bin_ends(std::span<const double> values, std::span<const double> weights, std::size_t bins) {
  std::vector<std::size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return values[i]; });
  const double each = std::accumulate(weights.begin(), weights.end(), 0.0) / static_cast<double>(bins);
  std::vector<double> ends;
  double area = 0;
  for (std::size_t k = 0; k + 1 < order.size(); ++k) {
    area += weights[order[k]];
    if (values[order[k + 1]] == values[order[k]] || ends.size() + 1 == bins) continue;
    // Halfway to the next node, since the points lie between the nodes too.
    if (area >= each * static_cast<double>(ends.size() + 1))
      ends.push_back(std::midpoint(values[order[k]], values[order[k + 1]]));
  }
  return ends;
}

class ResponseAnalysis final : public Analysis {
 public:
  ResponseAnalysis(const Setting& block, const AnalysisContext& context)
      : fit_(fit_with_intensity(block.at("response"), context)) {
    block.allow(response_description.key_names({"response"}));
    inputs = {fit_->index};
    if (const Setting* bins = block.find("bins")) width_ = bins_ = bins->count(2, 1000);
    Names known;
    for (const Covariate& covariate : context.covariates) known.push_back(covariate.name);
    append(known, Names{"x", "y"});
    for (const std::size_t k : fit_->covariates) names_.push_back(known[k]);
    std::ranges::sort(names_);
    if (names_.empty()) names_ = {"x", "y"};
    if (const Setting* listed = block.find("covariates")) {
      names_ = listed->names();
      for (const Setting& item : listed->one_or_many()) item.choice(known);
    }
    for (const std::string& own : names_) {
      const auto k = static_cast<std::size_t>(index_of(known, own));
      const bool is_coordinate = k >= context.covariates.size();
      terms_.push_back(is_coordinate ? TrendTerm{own == "x" ? 1 : 0, own == "y" ? 1 : 0}
                                     : TrendTerm{.factors = {{.covariate = k}}});
      width_ =
          std::max(width_, categories_.emplace_back(is_coordinate ? Names{} : context.covariates[k].categories).size());
      if (!is_coordinate) covariates.push_back(k);
    }
  }

  Schema schema() const override {
    const Names bins{"covariate", "bin"};
    return {.dimensions = {Dimension::scaled("covariate", names_, "covariates", "List them under `covariates`."),
                           Dimension::scaled("bin", numbers(), "bins", "Give one `bins` for all scenarios.")},
            .columns = {{"value", bins},
                        {"area", bins},
                        {"count", bins},
                        {"observed", bins},
                        {"fitted", bins},
                        {"gap", {}, Column::Type::integer}},
            .gathered = {{"category", bins, Column::Type::text}},
            .attributes = {{"fit", fit_->name, "several fits"}},
            .format = 2};
  }

  void compute(const Work& work, Draft& record) const override {
    const FittedIntensity fitted(*fit_->with_model(), fit_->estimates(work.inputs[0]), work.survey);
    const std::optional<Model> axes =
        with_fields({.trend_terms = terms_}, [&](std::size_t k) { return work.survey.field(k); });
    const bool is_possible = fitted.has_estimate() && axes;
    record.set("gap", is_possible ? Gap::none : axes ? Gap::no_intensity : Gap::too_few_points);
    if (!fitted.has_estimate() || !axes) return;
    const TrendNodes nodes = fitted.nodes(axes->trend_terms, 65536);
    const std::vector<double> intensities = fitted.at(nodes.places);
    const std::vector<Vertex> points = locations_of(work.survey.pattern(), fit_->with_model()->fitted_types());
    for (std::size_t k = 0; k < names_.size(); ++k) {
      const auto value_at = [&](Vertex place) { return axes->trend_terms[k].at({place.x, place.y}); };
      std::vector<double> values(nodes.places.size());
      std::ranges::transform(nodes.places, values.begin(), value_at);
      std::vector<double> ends =
          categories_[k].empty() ? bin_ends(values, nodes.weights, bins_) : std::vector<double>{};
      for (std::size_t category = 1; category < categories_[k].size(); ++category)
        ends.push_back(static_cast<double>(category) - 0.5);
      std::vector<Bin> sums(width_);
      const auto bin = [&](double value) -> Bin& { return sums[std::ranges::lower_bound(ends, value) - ends.begin()]; };
      for (std::size_t i = 0; i < values.size(); ++i) {
        Bin& own = bin(values[i]);
        own.value += nodes.weights[i] * values[i];
        own.area += nodes.weights[i];
        own.fitted += nodes.weights[i] * intensities[i];
      }
      for (const Vertex& point : points) bin(value_at(point)).count += 1;
      for (std::size_t b = 0; b < width_; ++b) {
        const Bin& own = sums[b];
        if (!(own.area > 0)) continue;
        record["value"][k * width_ + b] = own.value / own.area;
        record["area"][k * width_ + b] = own.area;
        record["count"][k * width_ + b] = own.count;
        record["observed"][k * width_ + b] = own.count / own.area;
        record["fitted"][k * width_ + b] = own.fitted / own.area;
      }
    }
  }

  std::unique_ptr<Gatherer> gatherer(const Scenario& /*scenario*/) const override {
    Names all;
    for (std::size_t k = 0; k < names_.size(); ++k) {
      append(all, categories_[k]);
      all.resize((k + 1) * width_);
    }
    return plain_gatherer({.texts = {{"category", all}}},
                          [](const Fields& record, Gathered& gathered) { remark_on_gaps(record["gap"], gathered); });
  }

 private:
  std::vector<double> numbers() const {
    std::vector<double> values(width_);
    std::iota(values.begin(), values.end(), 0);
    return values;
  }

  std::shared_ptr<const FitAnalysis> fit_;
  Names names_;
  std::vector<TrendTerm> terms_;
  std::vector<Names> categories_;
  std::size_t bins_ = 12;
  std::size_t width_ = bins_;
};

}  // namespace

AnalysisKind response_kind() {
  return {"response",
          [](const Setting& block, const AnalysisContext& context) {
            return std::make_unique<ResponseAnalysis>(block, context);
          },
          {{"responses",
            "the observed and the fitted intensity in each bin of a covariate",
            {"value", "area", "count", "observed", "fitted"},
            {},
            "category"}},
          {{"responses", {response_description}}}};
}

}  // namespace stipple
