// The logistic likelihood of Baddeley, Coeurjolly, Rubak and Waagepetersen (2014).
#include "estimators/registry.hpp"
#include "fits/gibbs_estimator.hpp"
#include "fits/pseudolikelihood_fit.hpp"
#include "fits/sparse_changes.hpp"
#include "support/limits.hpp"

namespace stipple {
namespace {

/// How many dummy points a type gets.
struct DummyRule {
  double per_point = 4;
  double least = 1024;
};

/// The log likelihood of telling the points from stratified dummy points of intensity rho, where a place with the
/// conditional intensity lambda is a point with the chance lambda / (lambda + rho).
class LogisticLikelihood final : public Pseudolikelihood {
 public:
  LogisticLikelihood(const Problem& problem, const Level& level, const Pattern& own, const Stream& stream,
                     DummyRule rule)
      : Pseudolikelihood(problem, level, own, {}),
        domain_{problem.window, problem.options.border},
        radii_(problem.model.radii),
        random_(stream.open()),
        log_rho_(problem.model.type_count()) {
    const Window& window = problem.window;
    const std::vector<std::size_t> counts = count_by_type(own, log_rho_.size());
    Quadrature dummies;
    for (const int type : level.types) {
      const double wanted = std::max(rule.per_point * static_cast<double>(counts[type]), rule.least);
      if (wanted > limits::points) throw std::runtime_error("`dummy` gives more dummy points than the limit");
      // Beside a thin window the cells are long, and not so few that they would miss it.
      const auto along = [](double cells) { return std::max<std::int64_t>(std::llround(cells), 1); };
      const double cells = wanted * window.box().area() / window.area();
      const std::int64_t rows = along(std::min(std::sqrt(cells * window.box().height() / window.box().width()), cells));
      const Grid grid{window.box(), along(cells / static_cast<double>(rows)), rows};
      const double area = grid.cell(0, 0).area();
      log_rho_[type] = -std::log(area);
      for_each_piece(window.edges(), grid, [&](const Piece& piece) {
        Stratum& stratum = strata_.emplace_back(Stratum{grid.cell(piece.column, piece.row), type});
        if (!draw(stratum)) return;
        stratum.row = dummies.size();
        dummies.add(change_, area);
        dummy_types_.push_back(type);
      });
    }
    take(std::move(dummies));
  }

  Slope at(const std::vector<double>& theta, const std::vector<std::size_t>& parameters) const override {
    Slope slope{0, std::vector<double>(parameters.size()), Symmetric(parameters.size())};
    const std::vector<std::size_t> places = places_among(parameters, theta.size());
    ChangePair chosen;
    for_each_row([&](ChangeView row, int type, bool is_point) {
      const double sign = is_point ? 1 : -1;
      const double odds = sign * (log_factor(theta, row) - log_rho_[type]);  // of being what it is
      const double small = std::exp(-std::abs(odds));
      slope.value += std::min(odds, 0.0) - std::log1p(small);
      chosen.take(row, {}, places);
      for (std::size_t k = 0; k < chosen.places.size(); ++k)
        slope.score[chosen.places[k]] += sign * chosen.first[k] * (odds > 0 ? small : 1) / (1 + small);
      slope.information.add_product(chosen.places, chosen.first, chosen.first, small / square(1 + small));
    });
    return slope;
  }

  /// Their A1, A2 and A3, which are Coeurjolly and Rubak's for the change times rho / (lambda + rho).
  std::optional<Sandwich> sandwich(const Maximum& maximum) override {
    const std::vector<double>& theta = maximum.theta;
    const std::optional<Symmetric> inverse = at(theta, maximum.interior).information.inverse();
    if (!inverse) return std::nullopt;
    const std::vector<std::size_t> places = places_among(maximum.interior, theta.size());
    Symmetric filling(maximum.interior.size());
    ChangePair pair;
    for_each_row([&](ChangeView row, int type, bool /*is_point*/) {
      const double chance = chance_of_point(theta, row, type);
      pair.take(row, {}, places);
      filling.add_product(pair.places, pair.first, pair.first, chance * square(1 - chance));
    });
    std::array<Change, 2> alone;
    std::array<Change, 2> gained;
    for_each_neighbours([&](const Neighbours& own) {
      for (std::size_t k = 0; k < 2; ++k) {
        const int type = counted()[own.points.at(k)].type;
        const ChangeView whole = changes().row(own.points.at(k));
        scale(own.alone.at(k), 1 - chance_of_point(theta, own.alone.at(k), type), alone.at(k));
        scale(whole, 1 - chance_of_point(theta, whole, type), change_);
        subtract(change_, alone.at(k), gained.at(k));
      }
      pair.take(alone[0], alone[1], places);
      filling.add_product(pair.places, pair.first, pair.second, 2 * std::expm1(-log_factor(theta, own.shared)));
      pair.take(gained[0], gained[1], places);
      filling.add_product(pair.places, pair.first, pair.second, 2);
    });
    return Sandwich{*inverse, filling};
  }

  /// Half the squared difference between each stratum's dummy point and a second one.
  std::optional<Symmetric> noise(const Maximum& maximum) override {
    const std::vector<std::size_t> places = places_among(maximum.interior, maximum.theta.size());
    Symmetric variance(maximum.interior.size());
    std::array<Change, 3> terms;
    ChangePair pair;
    for (const Stratum& stratum : strata_) {
      const std::array rows{stratum.row != unchosen ? nodes().row(stratum.row) : ChangeView{},
                            draw(stratum) ? ChangeView(change_) : ChangeView{}};
      for (std::size_t k = 0; k < 2; ++k)
        scale(rows.at(k), chance_of_point(maximum.theta, rows.at(k), stratum.type), terms.at(k));
      subtract(terms[0], terms[1], terms[2]);
      pair.take(terms[2], {}, places);
      variance.add_product(pair.places, pair.first, pair.first, 0.5);
    }
    return variance;
  }

 private:
  struct Stratum {
    Box cell;
    int type;
    std::size_t row = unchosen;  // of its dummy point, if that fell in the domain
  };

  /// Puts a uniform point's change into `change_`, if it falls in the domain.
  bool draw(const Stratum& stratum) {
    Point point{.x = stratum.cell.x0 + random_.uniform() * stratum.cell.width(), .type = stratum.type};
    point.y = stratum.cell.y0 + random_.uniform() * stratum.cell.height();
    if (!domain_.contains(point)) return false;
    if (radii_) point.radius = radii_->draw(random_);
    state().change(point, change_);
    return true;
  }

  double chance_of_point(const std::vector<double>& theta, ChangeView row, int type) const {
    return 1 / (1 + std::exp(log_rho_[type] - log_factor(theta, row)));
  }

  template <class Visit>
  void for_each_row(Visit visit) const {
    for (std::size_t i = 0; i < counted().size(); ++i) visit(changes().row(i), counted()[i].type, true);
    for (std::size_t i = 0; i < nodes().size(); ++i) visit(nodes().row(i), dummy_types_[i], false);
  }

  Domain domain_;
  std::optional<Law> radii_;
  Random random_;
  std::vector<double> log_rho_;  // by type
  std::vector<Stratum> strata_;
  std::vector<int> dummy_types_;
  Change change_;
};

class Logistic final : public GibbsEstimator {
 public:
  Logistic(const Setting& block, const FitContext& context) : GibbsEstimator(block, context, Edge::border) {
    read_error_method(block);
    const Setting* const dummy = block.find("dummy");
    if (dummy == nullptr) return;
    rule_ = {dummy->positive(), 16};
    if (rule_.per_point > 10'000)
      dummy->fail("`dummy` is the number of dummy points for each point.", "Give at most 10000, or use `mpl`.");
  }

  Extras extras() const override {
    Extras own = GibbsEstimator::extras();
    own.likelihood = false;  // it is not the pattern's
    return own;
  }

 private:
  Fit maximise(const Problem& problem) const override {
    return fit_pseudolikelihood(problem, [this](const auto&... arguments) {
      return std::make_unique<LogisticLikelihood>(arguments..., rule_);
    });
  }
  std::string explain(FitStatus status) const override {
    if (status != FitStatus::no_estimate) return GibbsEstimator::explain(status);
    return "no estimate exists: too few points or `dummy` points, a statistic at its extreme, or a broken hard core "
           "(status 2)";
  }

  DummyRule rule_;
};

}  // namespace

EstimatorEntry logistic_estimator() {
  return {{"logistic", "logistic regression of the points against random dummy points",
           with_model_keys({count_key,
                            border_key,
                            {"dummy", "dummy points for each point; by default 4, and 1024 or more of each type"},
                            pseudolikelihood_errors_key,
                            profile_key})},
          make_estimator<Logistic>};
}

}  // namespace stipple
