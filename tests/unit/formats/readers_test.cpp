#include <fmt/format.h>

#include "formats/point_text.hpp"
#include "formats/window_file.hpp"
#include "support.hpp"

namespace stipple::test {
namespace {

PointFile read_points(const std::string& text, const std::string& options = "{}") {
  return parse_point_file(text, "points.csv", yaml(options));
}

/// Encodes text whose letters are all in Latin-1, as its only letter beyond ASCII, µ, is.
std::string encode(const std::string& utf8, std::size_t encoding) {
  if (encoding < 2) return (encoding == 0 ? "" : "\xEF\xBB\xBF") + utf8;
  std::string bytes = std::array{"", "\xFF\xFE", "\xFE\xFF"}.at(encoding - 2);
  for (const char c : utf8) {
    if (c == '\xC2') continue;
    if (encoding == 4) bytes += '\0';
    bytes += c;
    if (encoding == 3) bytes += '\0';
  }
  return bytes;
}

RC_GTEST_PROP(PointFile, ReadsBackARandomPatternInARandomDialect, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const auto maybe = [&] { return random.below(2) == 0; };
  const auto one_of = [&](const Names& choices) { return choices[random.below(choices.size())]; };
  for (int round = 0; round < 20; ++round) {
    const std::string separator = one_of({",", ", ", ";", "\t", " ", "  \t"});
    const bool by_blanks = separator[0] == ' ';
    const bool quotes_all = maybe();
    const bool decimal_comma = maybe() && (separator[0] != ',' || quotes_all);
    const std::string line_end = (maybe() && !by_blanks ? separator : "") + one_of({"\n", "\r\n", "\r"});
    const bool row_names = maybe();
    const std::size_t spelling = random.below(4);
    std::vector<std::size_t> order{0, 1, 2, 3};
    random.shuffle(order);
    const auto row = [&](const Names& cells, const std::string& first) {
      Names written = first.empty() ? Names{} : Names{'"' + first + '"'};
      for (const std::size_t k : order)
        written.push_back(quotes_all ||
                                  cells[k].find_first_of(by_blanks ? " ," : separator.substr(0, 1)) != std::string::npos
                              ? '"' + cells[k] + '"'
                              : cells[k]);
      return join(written, separator) + line_end;
    };
    std::string text = one_of({"", "Survey of plot 7\n\n", "# x and y in m\n", "Trees, 2020; x, y and more\n"});
    text += row({Names{"x", "X", "Easting", "Centroid X µm"}[spelling],
                 Names{"y", "Y", "Northing", "Centroid Y µm"}[spelling], one_of({"type", "Type"}), "height"},
                "");
    const Names types{"oak", "red, dead", "1", "µ"};
    Pattern pattern = uniform_pattern(Window({-50, 1e4, 0, 1}), 1 + random.below(8), random, 4);
    for (std::size_t i = 0; i < pattern.size(); ++i) {
      Names cells{fmt::format("{}", pattern[i].x), fmt::format("{:.17e}", pattern[i].y), types[pattern[i].type],
                  one_of({"3", "NA"})};
      for (int k = 0; k < 2 && decimal_comma; ++k) std::ranges::replace(cells[k], '.', ',');
      text += row(cells, row_names ? std::to_string(i + 1) : "") + (random.below(5) == 0 ? line_end : "");
    }
    RC_LOG() << text << "\n\n";
    const PointFile file = read_points(encode(text, random.below(5)));
    RC_ASSERT(file.groups.at(0).pattern.size() == pattern.size());
    for (std::size_t i = 0; i < pattern.size(); ++i) {
      const Point& point = file.groups[0].pattern[i];
      RC_ASSERT(point.x == pattern[i].x && point.y == pattern[i].y &&
                file.types.at(point.type) == types[pattern[i].type]);
    }
  }
}

TEST(PointFile, ReadsOrdinaryForms) {
  const Pattern expected{{1.5, 2}, {1234.25, -4}};
  for (const char* text :
       {"1.5,2\n1234.25,-4", "1,5 2\n1234,25 -4\n", "1,5;2\n1.234,25;−4\n", "# x y\n1.5 2\n1234.25 -4\n",
        "x,y\n1.5,2\n\"1,234.25\",-4\n", "sep=;\nx;y\n1.5;2\n;\n1234.25;-4\n", "x y\n1 1.5 2\n2 1234.25 -4\n",
        ",x,y\n0,1.5,2\n1,1234.25,-4\n", "x,y\n1.5,2\n# moved, 2 m\nx,y\n1234.25,-4\n",
        "id,Location_Center_X,Location_Center_Y\n#1,1.5,2\n#2,1234.25,-4\n",
        "2\nPLOT\n0 20000 100 -100 10\n15 20\n12342.5 -40\n-EOR-\n"}) {
    EXPECT_EQ(read_points(text).groups.at(0).pattern, expected) << text;
  }
  EXPECT_EQ(read_points("a,b,c\n7,2,1.5\n8,-4,1234.25\n", "{x: c, y: B}").groups.at(0).pattern, expected);
  EXPECT_EQ(read_points("7,2,1.5\n8,-4,1234.25\n", "{x: 3, y: 2}").groups.at(0).pattern, expected);
}

TEST(PointFile, RefusesWhatIsAmbiguousOrBrokenAndGivesTheLine) {
  for (const auto& [text, message] : std::initializer_list<std::pair<const char*, const char*>>{
           {"x\ty\n1,234\t2,500\n", "points.csv:2: the comma in `1,234` could mark decimals or thousands"},
           {"x;y\n1.5;2\n3,5;4\n", "points.csv:3: `3,5` may have a decimal comma"},
           {"x,y\n1,5,2,5\n", "points.csv:2: the row has 4 cells"},
           {"x,y\n1,5,2\n", "points.csv:2: the row has 3 cells"},
           {"1,5,2,5\n", "4 columns and no header"},
           {"x,y\n1,2\n3,4o\n", "points.csv:3: `4o`"},
           {"x,y\n1o,2\n3,4\n", "points.csv:2: `1o`"},
           {"x,y\n1,2\ninf,4\n", "points.csv:3: `inf`"},
           {"x,y\n#N/A,2\n3,\n5,6\n", "2 rows with a missing value under `x` or `y`: lines 2, 3"},
           {"x,y,type\n1,2,\"oak\n3,4,ash\n", "points.csv:2: a quote is not closed"},
           {"Centroid X px,Centroid Y px,Centroid X µm,Centroid Y µm\n1,2,3,4\n", "could each be x"},
           {"x,y\n1,2\n#DIV/0!,4\n", "1 row with a missing value under `x`: line 3"},
           {"id,x,y\n#1,1,2\n#2,NA,4\n", "1 row with a missing value under `x`: line 3"},
           {"x,y,type\nm,m,\n1,2,oak\n", "If the row gives units"},
           {"x,y,Type,TYPE\n1,2,oak,ash\n", "several columns are called `type`"},
           {"a,b\n1,2\n", "no column is called x"},
           {"3\nPLOT\n0 9 0 9 1\n1 2\n", "says that it has 3 points"},
           {"PK\x03\x04", "Save the sheet as CSV"},
           {"\x1F\x8B\x08", "cut short"},
           {"", "found no header"}}) {
    EXPECT_THAT(refusal([own = text] { read_points(own); }), HasSubstr(message));
  }
}

TEST(PointFile, FiltersSplitsAndDropsOnRequest) {
  const PointFile file = read_points(
      "Image\tCell X Position\tCell Y "
      "Position\tPhenotype\tRegion\nb\t1\t2\tT\tin\na\t3\t4\t\tin\na\t5\t6\tB\tin\nb\t7\t8\tB\tout\n",
      "{by: image, type: Phenotype, filter: {Region: in}, drop: missing}");
  ASSERT_EQ(file.groups.size(), 2);
  EXPECT_EQ(file.groups[0].name, "b");
  EXPECT_EQ(file.groups[0].pattern, (Pattern{{1, 2, 0, 0}}));
  EXPECT_EQ(file.groups[1].pattern, (Pattern{{5, 6, 0, 1}}));
  EXPECT_EQ(file.groups[1].dropped_missing, 1);
}

TEST(WindowFile, GivesOneRegionInEveryFormat) {
  for (
      const char* text :
      {"MULTIPOLYGON (((0 0, 4 0, 4 4, 0 4, 0 0), (1 1, 2 1, 1 2, 1 1)), ((5 0, 5 2, 6 0, 5 0)))",
       "SRID=32633;multipolygon z(((0 0 9,0 4 9,4 4 9,4 0 9),(1 1 9,1 2 9,2 1 9)),((5 0 9,6 0 9,5 2 9)))",
       R"({"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates":
                              [[[[0,0],[4,0],[4,4],[0,4],[0,0]], [[1,1],[2,1],[1,2],[1,1]]], [[[5,0],[6,0],[5,2],[5,0]]]]}}]})",
       "ring;x;y\nh;1;1\nh;2;1\nh;1;2\na;0;0\na;4;0\na;4;4\na;0;4\nb;5;0\nb;6;0\nb;5;2\n",
       "x,y\n0,0\n4,0\n4,4\n0,4\n0,0\n1,1\n2,1\n1,2\n1,1\n5,0\n6,0\n5,2\n"}) {
    const Window window{Polygon(parse_window_file(text, "plot", yaml("{}")).faces)};
    EXPECT_EQ(window.area(), 16.5) << text;
    EXPECT_FALSE(window.contains({1.2, 1.2}));
    EXPECT_TRUE(window.contains({1.5, 1.5}));
  }
}

TEST(StudyFile, ExpandsAliasesAndWritesWhatItReads) {
  const Setting root = yaml("a: &m {name: strauss, r: 1e-1}\nb: {<<: *m, r: 10_000, t: [on, '007', 'null', 'a: b']}\n");
  EXPECT_EQ(root.at("b").at("name").text(), "strauss");
  EXPECT_EQ(root.at("b").at("r").count(0, 1e6), 10'000);
  EXPECT_EQ(yaml(write_yaml(root)).canonical(),
            "{a: {name: strauss, r: 0.1}, b: {name: strauss, r: 10000, t: [on, 007, null, a: b]}}");
}

TEST(StudyFile, RefusesSlipsOfTheKeyboardWithTheirLine) {
  for (const auto& [text, message] :
       {std::pair("a:\n\tb: 1\n", "study.yaml:2: the line is indented with a tab"),
        {"a: 1\nb: 2\na: 3\n", "study.yaml:3: the key `a` is repeated"},
        {"a: 1\nb: {r: 0,05}\n", "study.yaml:2: `0,05` looks like a number with a decimal comma"},
        {"r: [0,2, 1,5]\n", "`0,2` looks like"},
        {"a: [1, 2\nb: 3\n", "not valid YAML"},
        {"a: &x [*x]\n", "refers to a block that holds it"},
        {"a: 1\n---\nb: 2\n", "second document"}}) {
    EXPECT_THAT(refusal([own = text] { yaml(own); }), HasSubstr(message));
  }
  EXPECT_EQ(yaml("{rectangle: [0,1, 0,1], c: [1,2,3]}").canonical(), "{c: [1, 2, 3], rectangle: [0, 1, 0, 1]}");
}

}  // namespace
}  // namespace stipple::test
