// An estimator, a null and an analysis across patterns that no other code knows, added as docs/extending.md says.
#include <fmt/format.h>

#include <fstream>
#include <numeric>

#include "estimators/registry.hpp"
#include "exports/export.hpp"
#include "report/views.hpp"
#include "significance/null_registry.hpp"
#include "store/manifest.hpp"
#include "store/merge.hpp"
#include "study/joint_plan.hpp"
#include "study/running.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

namespace fs = std::filesystem;

/// The count for each unit of area, with Poisson's error.
class Counting final : public Estimator {
 public:
  Counting(const Setting& /*block*/, const FitContext& /*context*/) { parameters_ = {{"density"}}; }

  std::string model_name() const override { return "a density"; }
  Fit fit(Survey& survey, const Stream& /*stream*/, bool /*with_errors*/) const override {
    const auto count = static_cast<double>(survey.pattern().size());
    Fit fit(1);
    fit.estimate[0] = count / survey.window().area();
    fit.std_error[0] = std::sqrt(count) / survey.window().area();
    return fit;
  }
  std::vector<double> truth(const Simulation& /*simulation*/, const Setting& /*model*/) const override { return {6}; }
};

/// Every point is moved to within `spread` of the middle.
class Huddle final : public Null {
 public:
  explicit Huddle(const NullContext& context) : Null(context), spread_(context.block.at("spread").positive()) {}

  Sampler sampler(const Trial& trial) const override {
    return [this, &observed = trial.observed](const Stream& stream) {
      Random random = stream.open();
      Draw drawn{observed.pattern()};
      for (Point& point : drawn.pattern) point = {0.5 + spread_ * random.uniform(), 0.5, 0, point.type};
      return drawn;
    };
  }

 private:
  double spread_;
};

/// Each type's count times the replicate's first estimate, summed over the patterns, with a piece for each type.
class Totals final : public Analysis {
 public:
  explicit Totals(const AnalysisContext& context) : types_(context.patterns.types), work_(*this) {
    inputs = {context.others("fit").at(0)->index};
  }

  Schema schema() const override {
    return {.dimensions = {Dimension::scaled("type", types_, "types", "")},
            .columns = {{"count", {"type"}}},
            .gathered = {{"total", {"type"}}}};
  }
  void compute(const Work& work, Draft& record) const override {
    record.set("count", count_by_type(work.survey.pattern(), types_.size()));
  }
  const JointWork* joint_work() const override { return &work_; }
  std::unique_ptr<Gatherer> gatherer(const Scenario& /*scenario*/) const override {
    return std::make_unique<Pieces>(types_.size());
  }

 private:
  struct Sums final : JointWork {
    explicit Sums(const Totals& own) : own(own) { layout.add({"total"}); }
    std::size_t piece_count() const override { return own.types_.size(); }
    std::vector<Slice> slices(std::size_t piece) const override {
      return {{own.index, "count", piece}, {own.inputs[0], "estimate"}};
    }
    void compute(std::size_t /*piece*/, const JointInput& input, Draft& record) const override {
      record.set("total",
                 std::inner_product(input.tables[0].begin(), input.tables[0].end(), input.tables[1].begin(), 0.0));
    }

    const Totals& own;
  };
  struct Pieces final : Gatherer {
    explicit Pieces(std::size_t count) : totals(count, undefined) {}
    void add(std::uint32_t /*replicate*/, const Fields& /*record*/) override {}
    void add_piece(std::size_t piece, const Fields& record) override { totals[piece] = record.get("total"); }
    Gathered finish(const StripReader& /*read*/) override { return {.values = {{"total", totals}}}; }

    std::vector<double> totals;
  };

  Names types_;
  Sums work_;
};

class Extensions : public testing::Test {
 protected:
  static void SetUpTestSuite() {
    estimator_registry().push_back({{"counting", "the count over the area"}, make_estimator<Counting>});
    null_registry().push_back({{"huddle", "all near the middle", {{"spread", "how near"}}}, make_null<Huddle>});
    analysis_kinds().push_back(
        {"totals",
         [](const Setting&, const AnalysisContext& context) { return std::make_unique<Totals>(context); },
         {{"totals", "each type's total", {"total"}}}});
  }
  Extensions() { fs::create_directories(folder.parts()); }
  ~Extensions() override { fs::remove_all(folder.path); }

  static Study study_of(int replicates, const std::string& more = "") {
    return study_with(fmt::format(
        "replicates: {}, simulate: {{model: binomial, points: {{A: 2, B: 5}}}}, analyses: {{sums: {{totals: all}}, "
        "own: {{fit: counting}}, near: {{test: K, r: [0.01], against: huddle, spread: 0.001, simulations: 39}}, {}}}",
        replicates, more));
  }

  /// Works on a scope and on so many pieces, and leaves all that is done in results.h5 alone. Gives the pieces that
  /// were due.
  std::size_t run(const Study& study, const Scope& scope = {}, std::size_t pieces = SIZE_MAX) const {
    write_safely(folder.manifest(), [&](const h5::Node& file) { write_manifest(file, Manifest::of(study)); });
    Archive archive(folder, Manifest::of(study), &study, Archive::Care::skip);
    const auto work = [&](JobSource& plan, std::size_t most) {
      PartWriter writer(folder, study, 30, {});
      writer.add({work_through(study, plan, most)});
      writer.write();
      archive.refresh();
    };
    Plan plan(study, archive, scope, 1);
    work(plan, SIZE_MAX);
    JointPlan joint(study, archive);
    work(joint, pieces);
    write_results(study, archive, folder.results());
    for (const fs::path& part : folder.list_parts()) fs::remove(part);
    return joint.size();
  }

  std::vector<double> stored(const std::string& path) const {
    return Results(folder.results()).file()["analyses/" + path].read();
  }

  Folder folder{fs::temp_directory_path() / ("stipple-test-" + unique_name())};
};

TEST_F(Extensions, AnEstimatorGetsItsIntervalsMeasuresAndTable) {
  run(study_of(3));
  EXPECT_THAT(stored("own/estimate"), testing::Each(7));
  EXPECT_THAT(stored("own/lower"), testing::Each(testing::DoubleNear(7 * std::exp(-1.96 / std::sqrt(7)), 1e-4)));
  EXPECT_THAT(stored("own/bias"), testing::ElementsAre(1));
  EXPECT_THAT(stored("own/coverage"), testing::ElementsAre(1));
  EXPECT_THAT(render(result_tables(Results(folder.results()), {{"own"}}), Format::csv),
              testing::HasSubstr("own,density,6,7,0,7,1,"));
}

TEST_F(Extensions, AnEstimatorWithoutAModelIsRefusedWhereOneIsNeeded) {
  for (const char* use :
       {"test: L, against: own", "map: fitted, fit: own", "summary: K, intensity: own", "response: own"})
    EXPECT_THAT([&] { study_of(1, fmt::format("other: {{{}}}", use)); },
                testing::ThrowsMessage<InputError>(testing::HasSubstr("no model")));
}

TEST_F(Extensions, ANullGetsItsEnvelopeAndRejectionRate) {
  run(study_of(3));
  EXPECT_THAT(stored("near/central"), testing::Each(testing::DoubleNear(1, 1e-12)));  // every pair is close
  EXPECT_THAT(stored("near/rejection_rate"), testing::ElementsAre(1));
  EXPECT_THROW(study_of(1, "other: {test: L, spread: 1}"), InputError);
}

TEST_F(Extensions, JointWorkWaitsForItsReplicatesResumesAndIsKept) {
  EXPECT_EQ(run(study_of(3), {0, 2}), 0);
  EXPECT_EQ(run(study_of(3), {}, 1), 2);
  EXPECT_NE(Results(folder.results()).partial_note(), "");
  EXPECT_EQ(run(study_of(3)), 1);
  EXPECT_EQ(Results(folder.results()).partial_note(), "");
  EXPECT_EQ(run(study_of(3, "more: {summary: G}")), 0);
  EXPECT_THAT(stored("sums/total"), testing::ElementsAre(3 * 2 * 7, 3 * 5 * 7));
  EXPECT_EQ(run(study_of(4, "more: {summary: G}")), 2);  // more replicates give other totals
  EXPECT_THAT(stored("sums/total"), testing::ElementsAre(4 * 2 * 7, 4 * 5 * 7));
}

TEST_F(Extensions, AKindIsExportedAndTabled) {
  run(study_of(3));
  const Results results(folder.results());
  const fs::path path = folder.path / "export.csv";
  std::FILE* const out = std::fopen(path.c_str(), "w");
  export_csv(results, {"totals"}, out);
  std::fclose(out);
  std::ifstream in(path);
  EXPECT_EQ(std::string(std::istreambuf_iterator<char>(in), {}),
            "scenario,analysis,type,total\n0,sums,A,42\n0,sums,B,105\n");
  EXPECT_THAT(render(result_tables(results, {{"sums"}}), Format::csv), testing::HasSubstr("sums,B,105"));
}

}  // namespace
}  // namespace stipple
