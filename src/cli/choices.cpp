#include "cli/choices.hpp"

#include <sstream>

#include "cli/common.hpp"

namespace stipple {

std::vector<std::size_t> read_indices(const Arguments& arguments, const std::string& name, std::size_t count) {
  std::vector<std::size_t> indices;
  for (Setting value : arguments.all(name)) {
    const auto read = [&](std::string text, std::int64_t least) {
      value.scalar = std::move(text);
      return value.count(least, static_cast<std::int64_t>(count) - 1);
    };
    std::istringstream list(value.scalar + ",");
    for (std::string range; std::getline(list, range, ',');) {
      const std::size_t dash = range.find('-', 1);
      const std::int64_t first = read(range.substr(0, dash), 0);
      const std::int64_t last = dash == std::string::npos ? first : read(range.substr(dash + 1), first);
      for (std::int64_t index = first; index <= last; ++index) indices.push_back(index);
    }
  }
  return indices;
}

Names read_words(const Arguments& arguments, const std::string& name, const Names& known) {
  Names words;
  for (Setting value : arguments.all(name)) {
    std::istringstream list(value.scalar + ",");
    for (std::string word; std::getline(list, word, ',');) {
      value.scalar = trim(word);
      if (known.empty()) value.fail("the study has no sweep.", "Leave the option out.");
      if (index_of(words, known[value.choice(known)]) < 0) words.push_back(value.scalar);
    }
  }
  return words;
}

std::vector<Option> measure_options() {
  return {{"analysis", "NAME", "only this analysis; may be repeated"},
          {"parameter", "NAME", "only the measures of this parameter; may be repeated"},
          {"scenario", "LIST", "only the measures of these scenarios, counting from 0, as in 0,3,10-19"}};
}

MeasureChoice chosen_measures(const Arguments& arguments, const std::string& name, const Results& results) {
  Names known;
  for (const MeasureKind& kind : measure_kinds()) known.push_back(kind.name);
  return {read_words(arguments, name, known), chosen_analyses(arguments, results), arguments.texts("parameter"),
          read_indices(arguments, "scenario", results.scenarios())};
}

std::string measure_help() {
  std::string text = "The measures are";
  for (std::size_t k = 0; k < measure_kinds().size(); ++k)
    text += (k % 6 == 0 ? "\n  " : " ") + measure_kinds()[k].name + (k + 1 < measure_kinds().size() ? "," : "");
  return text;
}

}  // namespace stipple
