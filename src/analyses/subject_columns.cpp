#include "analyses/subject_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "support/names.hpp"
#include "support/numbers.hpp"

namespace stipple {

namespace {

Names few_of(Names names) {
  if (names.size() > 5) {
    names.resize(5);
    names.emplace_back("...");
  }
  return names;
}

class SubjectColumns {
 public:
  SubjectColumns(const Setting& block, const Samples& samples, Design& design)
      : block_(block), samples_(samples), design_(design), model_(design.model) {}

  void read() {
    if (const Setting* listed = block_.find("adjust_for")) {
      listed->names();
      for (const Setting& column : listed->one_or_many()) add_adjuster(column);
    }
    if (const Setting* predictor = block_.find("predictor")) add_predictor(*predictor);
    if (const Setting* survival = block_.find("survival")) add_survival(*survival);
    if (model_.is_plain()) return;
    const std::vector<std::size_t> complete = model_.scored(std::vector<double>(design_.subjects.size()));
    const AdjustingBasis basis(model_, design_.subjects, complete);
    for (const std::string& name : complete.size() > basis.columns().size() + 1 ? basis.redundant() : Names{}) {
      warn(fmt::format(
          "`{}` has one value, or is collinear with {}the columns before it, so adjusting for it changes nothing.",
          excerpt(name), block_.has("blocks") ? "the blocks or " : ""));
    }
    if (model_.is_survival()) warn_of_events(complete, basis.columns().size() + 1);
  }

 private:
  void warn(std::string sentence) { design_.warnings.push_back(std::move(sentence)); }

  /// By subject; empty where none of its patterns has a value.
  Names texts_of(const Setting& column, bool is_category) {
    Names values = samples_.column(column);
    if (is_category && !samples_.has_exact_names) {
      Twins twins(values, column.text());
      values = std::move(twins.spellings);
      append(design_.warnings, twins.warnings);
    }
    Names texts(design_.subjects.size());
    for (std::size_t pattern = 0; pattern < values.size(); ++pattern) {
      const int subject = design_.subject_of[pattern];
      if (subject < 0 || values[pattern].empty()) continue;
      std::string& own = texts[subject];
      if (own.empty()) own = values[pattern];
      if (own != values[pattern] &&
          (is_category || !parse_number(own) || parse_number(own) != parse_number(values[pattern])))
        column.fail(
            fmt::format("`{}` varies within the subject `{}`, whose patterns have `{}` and `{}`.",
                        excerpt(column.text()), excerpt(design_.subject_names[subject]), excerpt(own),
                        excerpt(values[pattern])),
            "A subject has one score, so it needs one value here. Correct the samples, or give each subject its mean.");
    }
    Names lacking;
    for (std::size_t k = 0; k < texts.size(); ++k) {
      if (texts[k].empty()) lacking.push_back(excerpt(design_.subject_names[k]));
    }
    if (lacking.size() == texts.size())
      column.fail(fmt::format("no subject has a value under `{}`.", excerpt(column.text())),
                  "Fill it in, or name another column.");
    if (!lacking.empty())
      warn(fmt::format("it leaves out {} of {} subjects, for a missing value under `{}`: {}.", lacking.size(),
                       texts.size(), excerpt(column.text()), join(few_of(lacking))));
    return texts;
  }

  std::vector<double> numbers_of(const Setting& column) {
    std::vector<double> numbers;
    for (const std::string& text : texts_of(column, false)) {
      if (!text.empty() && !parse_number(text))
        column.fail(fmt::format("`{}` must hold numbers, but the subject `{}` has `{}`.", excerpt(column.text()),
                                excerpt(design_.subject_names[numbers.size()]), excerpt(text)),
                    "Correct it, or leave it empty if it is not known.");
      numbers.push_back(parse_number(text).value_or(undefined));
    }
    return numbers;
  }

  void add_adjuster(const Setting& column) {
    if (!holds_categories(column, samples_)) {
      model_.adjusters.push_back({column.text(), false, numbers_of(column)});
      return;
    }
    const Names texts = texts_of(column, true);
    std::set<std::string> categories(texts.begin(), texts.end());
    categories.erase("");
    std::vector<double> values(texts.size());
    std::ranges::transform(texts, values.begin(), [&](const std::string& text) {
      return text.empty() ? undefined : static_cast<double>(std::distance(categories.begin(), categories.find(text)));
    });
    if (categories.size() > 200 || (categories.size() > 4 && 3 * categories.size() > 2 * texts.size()))
      column.fail(fmt::format("`{}` has {} categories among {} subjects, such as `{}`.", excerpt(column.text()),
                              categories.size(), texts.size(), excerpt(*categories.begin())),
                  "If it is a measure or a date, write it as plain numbers. For matched sets, use `blocks`.");
    model_.adjusters.push_back({column.text(), true, std::move(values)});
  }

  /// Puts the subjects for which the test holds into the second of two groups.
  template <class Test>
  void halve(Names groups, Test is_second) {
    design_.groups = std::move(groups);
    for (std::size_t k = 0; k < design_.subjects.size(); ++k) design_.subjects[k].group = is_second(k) ? 1 : 0;
  }

  static double median_among(std::vector<double> values) {
    std::erase_if(values, [](double value) { return std::isnan(value); });
    return quantile(values, 0.5);
  }

  void add_predictor(const Setting& column) {
    const std::vector<double>& values = model_.predictor = numbers_of(column);
    const double median = median_among(values);
    const bool has_higher = std::ranges::any_of(values, [&](double value) { return value > median; });
    if (!has_higher && std::ranges::none_of(values, [&](double value) { return value < median; }))
      column.fail(fmt::format("`{}` does not tell the subjects apart.", excerpt(column.text())),
                  "Name a column with two or more values.");
    halve({"lower " + column.text(), "higher " + column.text()},
          [&](std::size_t k) { return has_higher ? values[k] > median : values[k] == median; });
  }

  std::vector<double> events_of(const Setting& event) {
    Setting column = event;
    Names fatal;
    if (event.is_mapping()) {
      if (event.items.size() != 1) event.fail("`event` names one column.", "Write it like {status: Dead}.");
      column = event.items[0];
      fatal = column.names();
      column.kind = Setting::Kind::scalar;
      column.scalar = column.key;
    }
    const Names texts = texts_of(column, true);
    const std::set distinct(texts.begin(), texts.end());
    const Names present(distinct.upper_bound(""), distinct.end());
    for (std::string& value : fatal) {
      const int found = find_name(present, value);
      if (found < 0)
        column.fail(fmt::format("no subject has `{}` under `{}`.", excerpt(value), excerpt(column.scalar)),
                    suggest(value, present));
      value = present[found];
    }
    for (const std::string& value : present) {
      if (event.is_mapping() && index_of(fatal, value) < 0 &&
          index_of({"unknown", "missing", "n/a", "?", "not available", "not reported"}, lower_case(value)) >= 0)
        warn(fmt::format("subjects with `{}` under `{}` count as censored. Leave those cells empty to leave them out.",
                         value, excerpt(column.scalar)));
    }
    std::vector<double> events;
    for (const std::string& text : texts) {
      const double number = parse_number(text).value_or(undefined);
      const bool is_yes = event.is_mapping() ? index_of(fatal, text) >= 0
                                             : number == 1 || index_of({"true", "yes"}, lower_case(text)) >= 0;
      if (!is_yes && !text.empty() && !event.is_mapping() && number != 0 &&
          index_of({"false", "no"}, lower_case(text)) < 0)
        column.fail(fmt::format("`{}` has the value `{}`, and an event is 1, true or yes against 0, false or no.",
                                excerpt(column.scalar), excerpt(text)),
                    fmt::format("Say which values are events, as in event: {{{}: {}}}.", excerpt(column.scalar),
                                excerpt(text)));
      events.push_back(text.empty() ? undefined : is_yes ? 1 : 0);
    }
    return events;
  }

  void add_survival(const Setting& survival) {
    if (!survival.is_mapping())
      survival.fail("`survival` names two columns.", "Write it like {time: months, event: died}.");
    survival.allow({"time", "event"});
    const Setting& column = survival.at("time");
    const std::vector<double>& times = model_.time = numbers_of(column);
    for (std::size_t k = 0; k < times.size(); ++k) {
      if (times[k] < 0)
        column.fail(fmt::format("the subject `{}` has the time {} under `{}`.", excerpt(design_.subject_names[k]),
                                times[k], excerpt(column.text())),
                    "Correct it, or leave it empty if it is not known.");
    }
    model_.event = events_of(survival.at("event"));
    const double median = median_among(times);
    halve({"the others", "early events"}, [&](std::size_t k) { return model_.event[k] == 1 && times[k] <= median; });
  }

  /// Vittinghoff and McCulloch (2007) find five for each term enough.
  void warn_of_events(const std::vector<std::size_t>& complete, std::size_t terms) {
    const auto events =
        static_cast<std::size_t>(std::ranges::count_if(complete, [&](std::size_t k) { return model_.event[k] == 1; }));
    if (events >= std::max<std::size_t>(5 * terms, 10)) return;
    warn(
        fmt::format("there are too few events to trust its p-values and intervals: {} for {}. Ten, and five for each "
                    "term, would do.",
                    events, counted(static_cast<std::int64_t>(terms), "term")));
  }

  const Setting& block_;
  const Samples& samples_;
  Design& design_;
  SubjectModel& model_;
};

}  // namespace

bool holds_categories(const Setting& column, const Samples& samples) {
  const std::size_t place = samples.place_of(column);
  if (samples.orders.contains(samples.columns[place])) return true;
  std::set<std::string> numbers(samples.values[place].begin(), samples.values[place].end());
  numbers.erase("");
  Names texts;
  std::ranges::copy_if(numbers, std::back_inserter(texts),
                       [](const std::string& value) { return !parse_number(value); });
  if (!texts.empty() && 2 * texts.size() < numbers.size())
    column.fail(fmt::format("`{}` holds numbers, and also `{}`.", excerpt(column.text()), excerpt(texts[0])),
                fmt::format("Correct that, or leave it empty if it is not known. If they are categories, list them "
                            "under `samples`, as in levels: {{{}: [...]}}.",
                            excerpt(column.text())));
  return !texts.empty();
}

void add_subject_columns(const Setting& block, const Samples& samples, Design& design) {
  SubjectColumns(block, samples, design).read();
}

}  // namespace stipple
