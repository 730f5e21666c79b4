#include <fmt/format.h>

#include <fstream>

#include "formats/point_text.hpp"
#include "store/folder.hpp"
#include "support.hpp"
#include "support/error.hpp"

namespace stipple::test {
namespace {

struct ScratchFile {
  explicit ScratchFile(const std::string& bytes) { std::ofstream(path, std::ios::binary) << bytes; }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile() { std::filesystem::remove(path); }

  std::filesystem::path path = std::filesystem::temp_directory_path() / ("stipple-" + unique_name());
};

/// All that a reading gives, or its refusal.
std::string outcome_of(const std::function<PointFile()>& read) {
  try {
    const PointFile file = read();
    std::string text = file.note + join(file.warnings, "\n");
    for (const PointGroup& shelved : file.groups) {
      const PointGroup group = shelved.fetched();
      for (std::size_t i = 0; i < group.pattern.size(); ++i)
        text += fmt::format("\n{} {} {} {} {} {}", group.name, group.pattern[i].x, group.pattern[i].y,
                            file.types.at(group.pattern[i].type), group.lines[i], group.rows[i]);
    }
    return text;
  } catch (const InputError& error) {
    return error.what();
  }
}

std::string table_with_oddities(Random& random) {
  using namespace std::string_literals;
  const Names odd{"",
                  "# a remark, \"open",
                  "x,y,type,image,note",
                  "1,NA,a,p,",
                  "1,2,a,p",
                  "1,2,\"a\"\"b\",p,\"two\nlines\n1,2,a,p,\"",
                  " 3 , 4 ,\"b\", q ,",
                  "\uFEFF5,6,a,p,",
                  "7,8,\xE9,p,",
                  "7,8,\xC3\xA9,p,",
                  "1,2,a,p,,"};
  const Names endings{
      "",     "1,2,a,p,", "Exported today\n\nby hand\n", "Mean,2,a,p,\n", "\0settings\n"s, "1,2,\"a,p,\n3,4,a,p,\n",
      "\x1A", "\n\n"};
  const std::size_t kinds = 1 + random.below(odd.size());
  const std::string end = Names{"\n", "\r\n", "\r"}[random.below(3)];
  std::string text = "x,y,type,image,note" + end;
  for (int row = 0; row < 1300; ++row) {
    text += row > 900 && random.below(20) == 0
                ? odd[random.below(kinds)]
                : fmt::format("{},{},{:c},{:c},", random.uniform() - 0.5, row, 'a' + row % 3, 'p' + random.below(3));
    text += end;
  }
  return text + endings[random.below(endings.size())];
}

RC_GTEST_PROP(PointFile, IsTheSameInBlocksOfAnySizeAndForSeveralFilters, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  std::string bytes = table_with_oddities(random);
  if (random.below(6) == 0) {
    std::string wide;
    for (const char c : bytes) wide += {c, '\0'};
    bytes = wide;
  }
  const ScratchFile file(bytes);
  std::vector<Setting> variants;
  for (const char* filter : {"{}", "{image: [p, q]}", "{type: {not: a}}", "{y: {min: 500}}"})
    variants.push_back(yaml(fmt::format("{{by: image, drop: missing, filter: {}}}", filter)));
  std::atomic<int> idle = 2;
  const Reading reading{
      .spool = std::make_shared<Spool>("", 0), .cores = SpareCores(idle), .block = 20 + random.below(400)};
  const std::size_t chosen = random.below(variants.size());
  const std::string whole = outcome_of([&] { return parse_point_file(bytes, "t", variants[chosen]); });
  RC_ASSERT(outcome_of([&] { return read_point_text(file.path, "t", {&variants[chosen], 1}, reading)[0]; }) == whole);
  const std::string jointly = outcome_of([&] { return read_point_text(file.path, "t", variants, reading)[chosen]; });
  RC_ASSERT(jointly == whole || jointly.starts_with("t:"));  // another filter's rows may have a fault
}

TEST(Spool, GivesBackWhatItTookAndNoticesAChangedByte) {
  const ScratchFile file("");
  std::filesystem::remove(file.path);
  std::vector<double> values(50'000);
  std::ranges::generate(values, [random = Stream{1}.open()]() mutable { return random.uniform(); });
  const std::map<std::string, std::optional<Names>> index{{"a", Names{"b", ""}}, {"c", std::nullopt}};
  Spool spool(file.path, file.path.string() + ".draft");
  const Spool::Extent extent = spool.put(values);
  spool.publish(spool.put(index));
  const std::shared_ptr<Spool> found = Spool::open(file.path);
  std::remove_const_t<decltype(index)> other;
  std::vector<double> again;
  found->get(found->index(), other);
  found->get(extent, again);
  EXPECT_EQ(other, index);
  EXPECT_EQ(again, values);
  std::fstream(file.path, std::ios::in | std::ios::out).seekp(300'000) << "changed";
  EXPECT_THROW(found->get(extent, again), std::runtime_error);
  EXPECT_EQ(Spool::open(file.path), nullptr);
}

}  // namespace
}  // namespace stipple::test
