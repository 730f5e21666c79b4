// Two kinds of analysis that no other code knows, with the shapes of those to come: values for every pair of types, and
// a result that needs all replicates of another analysis.
#include <gmock/gmock.h>

#include <fstream>

#include "exports/export.hpp"
#include "formats/yaml.hpp"
#include "load/study_file.hpp"
#include "report/views.hpp"
#include "store/merge.hpp"
#include "store/strips.hpp"

namespace stipple {
namespace {

namespace fs = std::filesystem;

class StripSums final : public Gatherer {
 public:
  explicit StripSums(std::optional<int> source) : source_(source) {}

  void add(std::uint32_t /*replicate*/, std::span<const double> /*values*/) override {
    ++result_.remarks["it was seen"];
  }
  Gathered finish(const StripReader& read) override {
    if (!source_) return {};
    std::vector<double>& sums = result_.values["sum"];
    read(*source_, "product", [&](const Strip& strip) {
      sums.resize(strip.first + strip.width);
      for (std::size_t i = 0; i < strip.values.size(); ++i) sums[strip.first + i % strip.width] += strip.values[i];
    });
    return result_;
  }

 private:
  std::optional<int> source_;
  Gathered result_;
};

std::vector<Dimension> pair_dimensions() {
  return {Dimension::scaled("from", Names{"A", "B"}, "types", ""),
          Dimension::scaled("to", Names{"A", "B"}, "types", ""),
          Dimension::scaled("r", std::vector{1.0, 10.0, 100.0}, "distances", "")};
}

/// r times the count of `from`, plus the count of `to`.
struct CountProducts final : Analysis {
  Schema schema() const override {
    return {pair_dimensions(), {{"product", {"from", "to", "r"}, Column::Type::real, true}, {"own", {"to"}}}};
  }
  std::vector<double> compute(const Work& work) const override {
    const std::vector<std::size_t> counts = count_by_type(work.survey.pattern(), 2);
    std::vector<double> values;
    for (const std::size_t from : counts) {
      for (const std::size_t to : counts) {
        for (const std::size_t r : {1, 10, 100}) values.push_back(static_cast<double>(r * from + to));
      }
    }
    append(values, counts);
    return values;
  }
  std::unique_ptr<Gatherer> gatherer(const Scenario& /*scenario*/, Stream /*stream*/) const override {
    return std::make_unique<StripSums>(std::nullopt);
  }
};

/// It has nothing of its own for a replicate.
struct Totals final : Analysis {
  Schema schema() const override {
    return {.dimensions = pair_dimensions(), .gathered = {{"sum", {"from", "to", "r"}}}};
  }
  std::vector<double> compute(const Work& work) const override {
    if (work.inputs.at(0).size() != 14) throw std::runtime_error("its input is not the other's record");
    return {};
  }
  std::unique_ptr<Gatherer> gatherer(const Scenario& /*scenario*/, Stream /*stream*/) const override {
    return std::make_unique<StripSums>(inputs[0]);
  }
};

class NewKinds : public testing::Test {
 protected:
  NewKinds() {
    const auto totals = std::make_shared<Totals>();
    const auto products = std::make_shared<CountProducts>();
    totals->name = totals->kind = "totals";
    totals->inputs = {1};
    products->name = products->kind = "products";
    study.scenarios[0].analyses = {totals, products};
    study.scenarios[0].order = working_order(study.analyses());
    study.history = History::blank(2, 1);
    fs::create_directories(folder.parts());
  }
  ~NewKinds() override { fs::remove_all(folder.path); }

  /// Works on a scope, and leaves all that is done in results.h5 alone.
  void run(const Scope& scope) {
    Archive archive(folder, Manifest::of(study), &study, Archive::Care::skip);
    PartWriter writer(folder, Manifest::of(study), 30, 0);
    Plan plan(study, archive, scope, 1);
    while (const std::optional<Job> job = plan.next()) {
      Outcome outcome = run_job(study, *job);
      EXPECT_TRUE(outcome.failures.empty());
      plan.finished(*job, outcome.handed_back);
      writer.add(std::move(outcome));
    }
    writer.write();
    archive.refresh();
    write_results(study, archive, folder.results());
    for (const fs::path& part : folder.list_parts()) fs::remove(part);
  }

  Names exported(const Results& results, const std::string& name, const Export& recipe) const {
    const fs::path path = folder.path / "export.csv";
    std::FILE* const out = std::fopen(path.c_str(), "w");
    export_analyses(results, {.analyses = {name}}, recipe, out);
    std::fclose(out);
    Names lines;
    std::ifstream in(path);
    for (std::string line; std::getline(in, line);) lines.push_back(line);
    return lines;
  }

  Study study = build_study(
      parse_yaml(
          "{window: {rectangle: [0, 1, 0, 1]}, replicates: 3, simulate: {model: binomial, points: {A: 2, B: 5}}}",
          "study"),
      {});
  Folder folder{fs::temp_directory_path() / ("stipple-test-" + unique_name())};
};

TEST_F(NewKinds, ArePlannedStoredResumedGatheredAndExported) {
  run({0, 2});
  EXPECT_NE(Results(folder.results()).partial_note(), "");
  run({});
  const Results results(folder.results());
  EXPECT_EQ(results.partial_note(), "");
  EXPECT_EQ(results.analysis("products")["product"].dimensions(), (Names{"scenario", "replicate", "from", "to", "r"}));
  EXPECT_THAT(results.analysis("totals")["sum"].read(),
              testing::ElementsAre(12, 66, 606, 21, 75, 615, 21, 156, 1506, 30, 165, 1515));
  EXPECT_THAT(results.warnings(), testing::ElementsAre("totals: in 3 of 3 replicates it was seen."));

  const Export recipe{"products", "", {"product", "own"}};
  const Names lines = exported(results, "products", recipe);
  ASSERT_EQ(lines.size(), 1 + 3 * 12);
  EXPECT_EQ(lines[0], "scenario,replicate,pattern,analysis,from,to,r,product,own");
  EXPECT_EQ(lines[1 + 12 + 4], "0,1,s0r1,products,A,B,10,25,5");
  EXPECT_EQ(exported(results, "totals", {"sums", "", {"sum"}}).back(), "0,totals,B,B,100,1515");
  const TableOptions options;
  EXPECT_THAT(render({plain_table({results, options}, "products", recipe)}, Format::csv),
              testing::HasSubstr("products,2,B,A,100,502,2"));
}

TEST(StreamMemory, MakesEachValueOnceUntilItIsFull) {
  StreamMemory memory;
  int made = 0;
  const auto recall = [&](std::uint64_t index, std::size_t bytes) {
    return memory.recall<int>({.index = index}, [&] { return ++made; }, [&](int) { return bytes; });
  };
  EXPECT_EQ(
      (std::vector{recall(0, 1), recall(1, 1), recall(0, 1), recall(2, 1 << 30), recall(2, 1 << 30), recall(1, 1)}),
      (std::vector{1, 2, 1, 3, 4, 2}));
}

TEST_F(NewKinds, StripsCoverALargeColumnInOrder) {
  constexpr std::size_t replicates = 300'000;  // so many that a strip holds 13 values
  const h5::Shape shape{2, 3, 5};
  const h5::Node file = h5::Node::create(folder.path / "strips.h5");
  const h5::Node dataset = file.add_dataset("a", h5::Type::real, joined({2, replicates}, shape),
                                            joined({1, 1024}, strip_shape(shape, replicates)));
  std::vector<double> values;
  for (int i = 0; i < 30; ++i) values.push_back(i);
  dataset.write({1, 7, 0, 0, 0}, joined({1, 1}, shape), values);
  std::vector<double> seen;
  std::vector<std::size_t> widths;
  for_each_strip(dataset, 1, [&](const Strip& strip) {
    EXPECT_EQ(strip.first, seen.size());
    append(seen, strip.values.subspan(7 * strip.width, strip.width));
    widths.push_back(strip.width);
  });
  EXPECT_EQ(seen, values);
  EXPECT_THAT(widths, testing::ElementsAre(10, 5, 10, 5));
}

}  // namespace
}  // namespace stipple
