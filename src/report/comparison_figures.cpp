// The figures of comparisons between subjects.
#include <fmt/format.h>

#include "cohort/survival.hpp"
#include "plot/rendering.hpp"
#include "report/compared.hpp"
#include "significance/envelope.hpp"

namespace stipple {

namespace {

/// The figures of one scenario.
class ComparisonPainter {
 public:
  ComparisonPainter(CurveFigureMaker& maker, std::size_t scenario)
      : maker_(maker),
        axes_(maker.axes),
        own_(maker.group, maker.axes, scenario),
        scenario_(scenario),
        level_(maker.group.number("level")),
        title_(titled(maker.name, maker.results.label(scenario))) {}

  void draw() {
    for (std::size_t c = 0;
         axes_.has_pairs() && !own_.has("planned") && c < std::min<std::size_t>(own_.contrasts.size(), 10); ++c)
      draw_heat_map(c);
    for (std::size_t c = 0;
         own_.has_intervals && c < std::min<std::size_t>(own_.contrasts.size(), axes_.curves() > 1 ? 10 : 1); ++c)
      draw_effects(c);
    std::vector<std::size_t> shown = axes_.leading(own_.order());
    if (own_.has("planned") &&
        std::ranges::all_of(shown, [&](std::size_t curve) { return std::isnan(own_.at("p_value", curve)); })) {
      CurveAxes all = axes_;
      all.chosen.clear();
      shown = all.leading(own_.order());
    }
    for (const std::size_t curve : shown) {
      if (axes_.has_several() && std::isnan(own_.at("p_value", curve)) && axes_.chosen.empty()) continue;
      if (!any_defined(own_.curve_of("mean", curve, 0)) && axes_.has_several() && std::isnan(own_.at("p_value", curve)))
        continue;
      if (axes_.axis != "none") draw_curves(curve);
      if (!own_.has_intervals) draw_differences(curve);
      if (!own_.has("subject_group") || subjects_with_score(curve).empty()) continue;
      own_.has("time") ? draw_survival(curve) : draw_scores(curve);
    }
  }

 private:
  std::string score_label(const std::string& label) const {
    return maker_.measured(label) + (axes_.axis == "none" ? "" : ", " + score_words(maker_.group));
  }
  std::string title_of(std::size_t curve) const { return titled(title_, axes_.pair_name(curve)) + own_.verdict(curve); }
  std::string suffix_of(std::string_view kind, std::size_t curve) const {
    return fmt::format("-{}-{}{}{}", kind, scenario_, axes_.has_several() ? "-" : "", join(axes_.names_of(curve), "-"));
  }
  double group_of(std::size_t subject) const { return own_.datasets.at("subject_group")[subject]; }

  std::vector<std::size_t> subjects_with_score(std::size_t curve) const {
    std::vector<std::size_t> subjects;
    for (std::size_t k = 0; k < own_.datasets.at("subject_group").size(); ++k) {
      if (group_of(k) >= 0 && !std::isnan(own_.at("score", curve, k))) subjects.push_back(k);
    }
    return subjects;
  }

  void draw_heat_map(std::size_t contrast) {
    HeatMap map{.title = own_.has("time") ? title_ : titled(title_, own_.contrasts[contrast]),
                .label = describe_effect(maker_.group, score_label(axes_.label)),
                .dot_means = fmt::format("q ≤ {:g}", level_),
                .ring_means = fmt::format("only p ≤ {:g}", level_)};
    for (std::size_t curve = 0; curve < axes_.curves(); ++curve) {
      map.values.push_back(std::isnan(own_.at("p_value", curve)) ? undefined : own_.at("effect", curve, contrast));
      const bool is_marked = rejects(own_.at("p_value", curve), level_) && own_.stands_out(curve, contrast);
      map.marks.push_back(!is_marked                                   ? HeatMap::Mark::none
                          : rejects(own_.at("q_value", curve), level_) ? HeatMap::Mark::dot
                                                                       : HeatMap::Mark::ring);
    }
    maker_.add_heat_map(fmt::format("-{}-{}", scenario_, contrast), std::move(map));
  }

  /// Of the leading curves in one contrast; or, of a lone curve, in all contrasts.
  void draw_effects(std::size_t contrast) {
    std::vector<std::size_t> curves = own_.order();
    std::erase_if(curves, [&](std::size_t curve) { return own_.is_repeat(curve); });
    // Where some must be cut, those that the user chose stay.
    const std::vector<std::size_t> leading = axes_.leading(curves);
    if (curves.size() > Forest::most_rows)
      std::ranges::stable_partition(curves, [&](std::size_t curve) { return std::ranges::count(leading, curve) > 0; });
    const bool is_lone = axes_.curves() == 1;
    Forest forest{.title = is_lone || own_.has("time") ? title_ : titled(title_, own_.contrasts[contrast]),
                  .label = fmt::format("{}, with its {:g}% interval",
                                       describe_effect(maker_.group, score_label(axes_.label)), 100 * (1 - level_)),
                  .filled_means = fmt::format("{} ≤ {:g}", is_lone ? "p" : "q", level_)};
    for (const std::size_t curve : curves) {
      for (std::size_t c = contrast; c < (is_lone ? own_.contrasts.size() : contrast + 1); ++c) {
        if (!own_.takes_part(curve, c) || forest.rows.size() == Forest::most_rows) continue;
        forest.rows.push_back({is_lone ? own_.contrasts[c] : axes_.pair_name(curve), own_.at("effect", curve, c),
                               own_.at("effect_lower", curve, c), own_.at("effect_upper", curve, c),
                               rejects(own_.at("q_value", curve), level_) && own_.stands_out(curve, c)});
      }
    }
    if (!forest.rows.empty())
      maker_.gallery.figures.push_back(
          {fmt::format("{}-effects-{}-{}", maker_.name, scenario_, contrast), std::move(forest)});
  }

  void draw_subjects_curves(Plot& plot, std::size_t curve) const {
    if (!maker_.group.has("curve") || axes_.r.size() < 2) return;
    const h5::Node dataset = maker_.group["curve"];
    h5::Shape start{scenario_, 0};
    if (axes_.has_several())
      append(start,
             axes_.has_pairs() ? h5::Shape{curve / axes_.types.size(), curve % axes_.types.size()} : h5::Shape{curve});
    h5::Shape count(start.size(), 1);
    count[1] = dataset.shape().at(1);
    start.push_back(0);
    count.push_back(axes_.r.size());
    const Values values = dataset.read(start, count);
    const std::size_t stride = 1 + count[1] / 200;
    for (std::size_t k = 0; k < count[1]; k += stride) {
      if (group_of(k) >= 0)
        plot.faint_line(axes_.r, axes_.slice(values, k), distinct_colour(static_cast<std::size_t>(group_of(k))));
    }
  }

  void draw_curves(std::size_t curve) {
    Plot& plot = maker_.add_curve_plot(fmt::format("-groups-{}", scenario_), title_of(curve), curve);
    draw_subjects_curves(plot, curve);
    const std::string source = maker_.group.text("summary");
    if (index_of(maker_.results.analyses("summary"), source) >= 0)
      maker_.reference_line(
          plot, axes_.slice(scenario_slice(maker_.results.analysis(source)["reference"], scenario_), curve));
    for (std::size_t g = 0; g < own_.groups.size() && own_.has("mean_error"); ++g)
      maker_.error_band(plot, own_.curve_of("mean", curve, g), own_.curve_of("mean_error", curve, g),
                        distinct_colour(g));
    for (std::size_t g = 0; g < own_.groups.size(); ++g)
      maker_.line(plot, own_.curve_of("mean", curve, g), distinct_colour(g),
                  fmt::format("{} ({})", own_.groups[g], own_.at("subjects", curve, g)));
  }

  void draw_differences(std::size_t curve) {
    for (std::size_t c = 0; c < (axes_.has_pairs() ? 1 : std::min<std::size_t>(own_.contrasts.size(), 28)); ++c) {
      const std::size_t contrast = axes_.has_pairs() ? own_.leading_contrast(curve) : c;
      Plot& plot = maker_.add_curve_plot(fmt::format("-difference-{}-{}", scenario_, contrast),
                                         titled(title_, axes_.pair_name(curve)) + ", difference", curve);
      const Values lower = own_.curve_of("lower", curve, contrast);
      const Values upper = own_.curve_of("upper", curve, contrast);
      if (any_defined(lower))
        maker_.band(plot, lower, upper, "#555555", fmt::format("{:g}% global envelope", 100 * (1 - level_)));
      plot.rule(0, "");
      maker_.judged_line(plot, own_.curve_of("difference", curve, contrast), lower, upper, own_.contrasts[contrast]);
    }
  }

  /// By group with the groups' means, or against the predictor.
  void draw_scores(std::size_t curve) {
    const bool has_groups = !own_.has("predictor");
    Plot& plot = maker_.add(suffix_of("scores", curve),
                            {title_of(curve), has_groups ? maker_.group.text("group_column") : own_.contrasts[0],
                             score_label(axes_.label_of(curve))});
    if (has_groups) plot.categories(own_.groups);
    std::vector<std::array<Values, 2>> points(has_groups ? own_.groups.size() : 1);
    for (const std::size_t k : subjects_with_score(curve)) {
      auto& [x, y] = points[has_groups ? static_cast<std::size_t>(group_of(k)) : 0];
      const double aside = std::fmod(0.5 + 0.618034 * static_cast<double>(x.size()), 1) - 0.5;
      x.push_back(has_groups ? group_of(k) + 0.36 * aside : own_.datasets.at("predictor")[k]);
      y.push_back(own_.at("score", curve, k));
    }
    for (std::size_t g = 0; g < points.size(); ++g) {
      Moments scores;
      for (const double score : points[g][1]) scores.add(score);
      const auto place = static_cast<double>(g);
      if (has_groups)
        plot.line({place - 0.3, place + 0.3}, {scores.mean(), scores.mean()}, "#333333", g == 0 ? "mean" : "");
      plot.markers(points[g][0], points[g][1], distinct_colour(g), "", 0, 3);
    }
  }

  void draw_survival(std::size_t curve) {
    const std::vector<std::size_t> subjects = subjects_with_score(curve);
    Values scores;
    for (const std::size_t k : subjects) scores.push_back(own_.at("score", curve, k));
    const double median = quantile(scores, 0.5);
    Plot& plot = maker_.add(suffix_of("survival", curve),
                            {title_of(curve), maker_.group.text("time_column"), "share without an event"});
    plot.include_y(0);
    for (const int half : {0, 1}) {
      std::array<Values, 2> own;
      for (const std::size_t k : subjects) {
        if ((own_.at("score", curve, k) > median) != (half == 1)) continue;
        own[0].push_back(own_.datasets.at("time")[k]);
        own[1].push_back(own_.datasets.at("event")[k]);
      }
      const SurvivalCurve estimate(own[0], own[1]);
      std::array<Values, 2> steps{Values{0}, Values{1}};
      std::array<Values, 3> ticks;
      for (std::size_t i = 0; i < estimate.time.size(); ++i) {
        append(steps[0], std::array{estimate.time[i], estimate.time[i]});
        append(steps[1], std::array{steps[1].back(), estimate.surviving[i]});
        for (std::size_t k = 0; k < 3 && estimate.has_censored[i] != 0; ++k)
          ticks.at(k).push_back(k == 0 ? estimate.time[i] : estimate.surviving[i] + (k == 1 ? -0.015 : 0.015));
      }
      plot.line(steps[0], steps[1], distinct_colour(half),
                fmt::format("score {} {} ({})", half == 0 ? "≤" : ">", short_number(median), own[0].size()),
                half == 0 ? "" : "6 2");
      plot.strokes(ticks[0], ticks[1], ticks[2], distinct_colour(half));
    }
  }

  CurveFigureMaker& maker_;
  const CurveAxes& axes_;
  Compared own_;
  std::size_t scenario_;
  double level_;
  std::string title_;
};

}  // namespace

Gallery comparison_figures(const Results& results, const std::string& name, const Names& chosen) {
  CurveFigureMaker maker(results, name, chosen);
  std::string& caption = maker.gallery.caption = describe_comparison(maker.group);
  if (maker.axes.axis != "none") {
    caption += " Each group's mean curve has its number of subjects in brackets.";
    if (maker.group.has("mean_error")) caption += " Its band is one standard error of the subjects' mean.";
    if (maker.group.has("curve")) caption += " Faint lines are single subjects.";
  }
  if (maker.group.has("time"))
    caption +=
        " Kaplan–Meier curves split the subjects at the median score, with a tick where one is censored. The test does "
        "not split them.";
  if (maker.group.has_attribute("adjusted_for") && !maker.group.text("adjusted_for").empty())
    caption += " Only the effects are adjusted, and not the curves or the scores.";
  if (maker.axes.curves() > 6 && chosen.empty())
    caption += " Those with the smallest p-values are drawn; `stipple report --pair` chooses others.";
  for (std::size_t scenario = 0; scenario < results.scenarios() && maker.gallery.figures.size() < most_panels;
       ++scenario)
    ComparisonPainter(maker, scenario).draw();
  return std::move(maker.gallery);
}

}  // namespace stipple
