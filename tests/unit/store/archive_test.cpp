#include <fstream>

#include "store/merge.hpp"
#include "store/strips.hpp"
#include "study/running.hpp"

namespace stipple {
namespace {

class Stored : public testing::Test {
 protected:
  Stored() { std::filesystem::create_directories(folder.parts()); }
  ~Stored() override { std::filesystem::remove_all(folder.path); }

  Archive open(const Study& own, Archive::Care care = Archive::Care::skip) const {
    return {folder, Manifest::of(own), &own, care};
  }
  void write_part(Outcome outcome) const {
    PartWriter writer(folder, study, 30, {});
    writer.add(std::move(outcome));
    writer.write();
  }
  /// Adds a part, and keeps its records in `made`.
  void work(const Scope& scope = {}, std::size_t jobs = SIZE_MAX) {
    Archive archive = open(study);
    Plan plan(study, archive, scope, 1);
    std::vector<Record> records = work_through(study, plan, jobs);
    append(made, records);
    write_part({std::move(records)});
  }
  void fold_in() const {
    Archive archive = open(study);
    write_results(study, archive, folder.results());
    for (const std::filesystem::path& part : folder.list_parts()) std::filesystem::remove(part);
  }
  static void expect_record(Archive& archive, const RecordKey& key, const std::vector<double>& values) {
    ASSERT_TRUE(archive.has(key));
    EXPECT_THAT(archive.fetch(key).values, testing::Pointwise(testing::NanSensitiveDoubleEq(), values));
  }

  static std::string keys(const std::string& sweep, const std::string& more = "") {
    return "replicates: 4, sweep: {n: " + sweep + "}, simulate: {model: {name: poisson, intensity: {A: $n, B: 5}}}, " +
           "analyses: {" + more + "t: {test: G, simulations: 29, r: [0.1]}, near: {local: neighbours, r: 0.3}}";
  }

  Study study = study_with(keys("[3, 30]"));
  Folder folder{std::filesystem::temp_directory_path() / ("stipple-test-" + unique_name())};
  std::vector<Record> made;
};

TEST_F(Stored, RecordsComeBackFromPartsAndFromTheResults) {
  work({0, 2});
  fold_in();
  work({1, 2});
  for (const bool is_merged : {false, true}) {
    Archive archive = open(study);
    EXPECT_EQ(archive.is_merged(), is_merged);
    EXPECT_EQ(archive.tally().done, 8);
    for (const Record& record : made) {
      if (record.key.item.chunk == Item::whole) expect_record(archive, record.key, record.values);
    }
    fold_in();
  }
}

TEST_F(Stored, TheChunksOfUnfinishedTestsOutliveAMerge) {
  work({}, 25);
  fold_in();
  Archive archive = open(study);
  std::size_t kept = 0;
  for (const auto& [key, values, tail] : made) {
    if (key.item.chunk == Item::whole || archive.has({key.scenario, {key.item.index}, key.replicate})) continue;
    expect_record(archive, key, values);
    ++kept;
  }
  EXPECT_GT(kept, 0);
  EXPECT_GT(archive.tally().left(), 0);
}

TEST_F(Stored, RecordsFollowTheirScenarioAndAnalysisToNewPlaces) {
  work({0, 2});
  fold_in();
  work({1, 2});
  const Study longer = study_with(keys("[30, 9, 3]", "first: {summary: K}, "));
  Archive archive = open(longer);
  for (auto [key, values, tail] : made) {
    key.scenario = 2 - 2 * key.scenario;
    key.item.index += key.item.index >= 0 ? 1 : 0;
    if (key.item.chunk == Item::whole) expect_record(archive, key, values);
  }
  EXPECT_FALSE(archive.has({1, {}, 0}));
  EXPECT_FALSE(archive.has({0, {0}, 0}));
}

TEST_F(Stored, AnEarlierEditionIsNoResultAndItsPartMayGo) {
  work();
  study.history.editions[0] = 1;
  const Archive archive = open(study);
  EXPECT_FALSE(archive.has({0, {0}, 0}));
  EXPECT_TRUE(archive.has({0, {1}, 0}));
  EXPECT_EQ(archive.parts(), folder.list_parts());
}

TEST_F(Stored, AFailureCountsUntilItsResultComes) {
  write_part({.failures = {{{1, {0}, 2}, "it broke"}}});
  fold_in();
  ASSERT_EQ(open(study).failures().size(), 1);
  EXPECT_EQ(open(study).failures()[0].message, "it broke");
  EXPECT_EQ(open(study).tally().failed, 1);
  EXPECT_TRUE(open(study).is_empty());
  work();
  EXPECT_THAT(open(study).failures(), testing::IsEmpty());
}

TEST_F(Stored, ADamagedPartIsSetAsideAndTheOthersStay) {
  work({0, 2});
  const std::filesystem::path part = folder.list_parts().at(0);
  work({1, 2});
  const auto place = static_cast<std::streamoff>(h5::Node::open(part)["values"].file_offset());
  std::fstream(part, std::ios::in | std::ios::out | std::ios::binary).seekp(place).put('x');
  EXPECT_EQ(open(study, Archive::Care::trust).tally().done, 8);
  Archive archive = open(study, Archive::Care::set_aside);
  EXPECT_EQ(archive.tally().done, 4);
  EXPECT_THAT(archive.take_warnings(), testing::ElementsAre(testing::HasSubstr("checksum")));
  EXPECT_TRUE(std::filesystem::exists(folder.path / "damaged" / part.filename()));
}

TEST_F(Stored, APartWithAnotherLayoutIsReadByItsNames) {
  Study other = study_with("simulate: {model: binomial, points: 3}, analyses: {near: {local: neighbours, r: 0.3}}");
  const auto write_with = [&](const std::string& layout, std::vector<double> values) {
    const Layout present = std::exchange(const_cast<Analysis&>(*other.analyses()[0]).layout, Layout::parse(layout));
    PartWriter writer(folder, other, 30, {});
    writer.add({{{{0, {0}, 0}, std::move(values)}}});
    writer.write();
    const_cast<Analysis&>(*other.analyses()[0]).layout = present;
  };
  write_with("y:1r dropped:2 count:1i value:1r x:1r", {8, 9, 2, 0.3, 0.4, 5, 6, 0.1, 0.2});
  Archive archive = open(other);
  const Record record = archive.fetch({0, {0}, 0});
  const Fields fields(other.analyses()[0]->layout, record.values);
  EXPECT_THAT(fields["x"], testing::ElementsAre(0.1, 0.2));
  EXPECT_THAT(fields["value"], testing::ElementsAre(5, 6));
  EXPECT_THAT(fields["type"], testing::ElementsAre(-1, -1));
  EXPECT_EQ(fields.get("count"), 2);
}

TEST_F(Stored, StripsCoverALargeColumnInOrder) {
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
