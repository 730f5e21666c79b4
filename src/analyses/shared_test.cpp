#include "analyses/shared_test.hpp"

#include <fmt/format.h>

#include "analyses/curve_schema.hpp"
#include "analyses/intensity_facts.hpp"
#include "analyses/null_identity.hpp"
#include "analyses/test_analysis.hpp"
#include "samplers/equilibrium.hpp"
#include "significance/cautions.hpp"
#include "significance/ranked_sample.hpp"
#include "support/limits.hpp"
#include "support/progress.hpp"

namespace stipple {
namespace {

class SharedTest final : public TestAnalysis, private SharedSample {
 public:
  SharedTest(const Setting& block, const AnalysisContext& context)
      : TestAnalysis(block, context),
        identity_(block, context, test_, *this),
        may_have_ties_(context.source.simulation() == nullptr || context.source.annex.has_message) {
    const std::size_t values = test_.summary().value_count();
    if (test_.simulations() * values > limits::shared_values)
      block.near("simulations")
          .fail(fmt::format("a shared sample of {} simulations with {} values each is above the limit of {} values.",
                            test_.simulations(), values, limits::shared_values),
                "Lower `simulations`, or the number of `r`.");
    SharedSample::layout.add({"message", text_width});
    SharedSample::layout.add({.name = "rows", .width = values + ChainRecord::size, .is_ragged = true});
    Schema seen = TestAnalysis::schema();
    std::erase_if(seen.columns,
                  [](const Column& column) { return index_of({"lower", "upper", "central"}, column.name) >= 0; });
    observation_ = Layout(seen);
    observation_.add({.name = "untied", .width = values, .is_ragged = true});
  }

  Schema schema() const override {
    Schema schema = TestAnalysis::schema();
    schema.columns.push_back({"resampled", pair_dimensions(test_.summary()), Column::Type::integer});
    schema.attributes.push_back({"null_sample", "shared"});
    schema.format = 3;
    return schema;
  }
  const SharedSample* shared_sample() const override { return this; }

  void compute(const Work& /*work*/, Draft& /*record*/) const override {
    throw std::logic_error("the record of a shared test comes from its sample");
  }
  std::vector<double> compute_chunk(const Work& work, std::size_t /*chunk*/) const override {
    const std::vector<Curve> untied =
        may_have_ties_ ? untied_curves(test_, work.survey, work.stream) : std::vector<Curve>{};
    Draft seen(observation_, untied.size());
    const Curve observed = test_.summary().estimate(work.survey);
    seen.set("observed", observed);
    seen.set("status", test_.eligibility(work.survey));
    seen.set("gap", test_.summary().gaps(work.survey, observed));
    set_intensity_facts(test_.summary(), work.survey, seen);
    for (std::size_t k = 0; k < untied.size(); ++k) std::ranges::copy(untied[k], &seen["untied"][k * observed.size()]);
    return seen.take();
  }

 private:
  /// Folders hold pieces of this size, so it must not change.
  static constexpr std::size_t piece_size = 50;

  std::uint64_t digest() const override { return identity_.curves; }
  std::uint64_t family() const override { return identity_.patterns; }
  std::size_t draws() const override { return test_.simulations(); }
  std::size_t piece_count() const override { return (draws() + piece_size - 1) / piece_size; }
  Stream own_stream(const Stream& seed) const { return seed.branch("shared null", identity_.stream); }

  void compute(std::size_t piece, const JointInput& input, Draft& record) const override {
    // All that the null takes from a pattern is its counts.
    Pattern stand_in;
    for (int type = 0; type < std::ssize(identity_.counts); ++type)
      stand_in.resize(stand_in.size() + identity_.counts[type], {.type = type});
    Survey observed(stand_in, *input.site, input.cores, nullptr, {.pattern = "null"});
    const Fit no_fit;
    const Null::Sampler draw = test_.null().sampler({observed, no_fit, input.memory});
    const std::size_t first = piece * piece_size;
    const std::size_t count = std::min(piece_size, draws() - first);
    record.set_rows(count);
    double* next = record["rows"].data();
    for (std::size_t row = 0; row < count; ++row) {
      const Stage stage = Stage::part(row, count);
      const Stream stream = own_stream(input.stream).branch("simulation", first + row);
      const Draw drawn = draw(stream);
      Survey survey = observed.of_other(drawn.pattern, stream);
      next = std::ranges::copy(test_.summary().estimate(survey), next).out;
      next = std::ranges::copy(drawn.chain.value_or(ChainRecord{}).flat(), next).out;
    }
  }

  void finish(const Stream& stream, std::span<const Fields> pieces,
              std::span<const std::span<const double>> observations, std::span<Draft> records) const override {
    const Summary& summary = test_.summary();
    const std::size_t width = summary.value_count() + ChainRecord::size;
    std::vector<double> rows;
    for (const Fields& piece : pieces) append(rows, piece["rows"]);
    if (rows.size() != draws() * width) throw std::runtime_error("the stored simulations do not fit the test");
    EquilibriumCheck equilibrium(false, draws());
    for (std::size_t index = 0; index < draws(); ++index)
      equilibrium.add(index, ChainRecord::from(std::span(rows).subspan(index * width + summary.value_count())));
    const bool is_unsettled = !equilibrium.warning().empty();

    std::vector<Fields> seen;
    for (std::size_t i = 0; i < records.size(); ++i) {
      const Fields& own = seen.emplace_back(observation_, observations[i]);
      for (const Layout::Entry& entry : observation_.entries()) {
        if (!entry.is_ragged) records[i].set(entry.name, own[entry.name]);
      }
      records[i].set("unsettled", is_unsettled);
      records[i].set("caution", Caution::none);
    }
    std::vector<std::vector<Envelope>> envelopes(records.size());
    for (std::size_t curve = 0; curve < summary.curve_count(); ++curve) {
      const double* const start = &rows[curve * summary.r.size()];
      const RankedSample sample({start, start + width, width, draws()}, summary.r, test_.method(), test_.level(),
                                test_.statistic().parts);
      std::vector<const double*> curves(seen.size());
      for (std::size_t i = 0; i < seen.size(); ++i) curves[i] = &seen[i]["observed"][curve * summary.r.size()];
      const auto resampled = sample.resampled_rejections(curves, own_stream(stream).branch("resamples").open());
      for (std::size_t i = 0; i < seen.size(); ++i) {
        Stage::report(static_cast<double>(curve * seen.size() + i) /
                      static_cast<double>(summary.curve_count() * seen.size()));
        if (!std::isnan(envelopes[i].emplace_back(judge(sample, curve, seen[i], records[i])).p_value))
          records[i]["resampled"][curve] = static_cast<double>(resampled[i]);
      }
    }
    for (std::size_t i = 0; i < records.size(); ++i) {
      std::vector<double> p_values(envelopes[i].size());
      std::ranges::transform(envelopes[i], p_values.begin(), &Envelope::p_value);
      set_envelopes(envelopes[i], p_values, records[i]);
    }
  }

  Envelope judge(const RankedSample& sample, std::size_t curve, const Fields& seen, Draft& record) const {
    const std::size_t size = test_.summary().r.size();
    if (static_cast<TestStatus>(seen["status"][curve]) != TestStatus::done) {
      const std::vector<double> blank(size, undefined);
      return {blank, blank, blank};
    }
    Envelope envelope = sample.compare(&seen["observed"][curve * size]);
    if (!envelope.defined) record["status"][curve] = static_cast<double>(TestStatus::curves_undefined);
    for (std::size_t k = 0; k < seen.rows() && rejects(envelope.p_value, test_.level()); ++k) {
      const double* const untied = &seen["untied"][k * test_.summary().value_count() + curve * size];
      if (rests_on_ties(envelope.p_value, sample.compare(untied).p_value, test_.level()))
        record.set("caution", Caution::ties);
    }
    return envelope;
  }

  NullIdentity identity_;
  bool may_have_ties_;
  Layout observation_;  // unfinished folders hold these, so it must not change
};

}  // namespace

std::unique_ptr<Analysis> read_shared_test(const Setting& block, const AnalysisContext& context) {
  return std::make_unique<SharedTest>(block, context);
}

}  // namespace stipple
