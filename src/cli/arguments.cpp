#include "cli/arguments.hpp"

#include <fmt/format.h>

#include <boost/program_options.hpp>
#include <sstream>

#include "cli/voice.hpp"
#include "support/duration.hpp"
#include "support/error.hpp"

namespace stipple {

namespace po = boost::program_options;

Names Arguments::texts(const std::string& name) const {
  Names texts;
  for (const Setting& value : all(name)) texts.push_back(value.scalar);
  return texts;
}

std::optional<double> Arguments::duration(const std::string& name) const {
  const Setting* const value = find(name);
  if (value == nullptr) return std::nullopt;
  const std::optional<double> seconds = parse_duration(value->scalar);
  if (!seconds)
    value->fail(fmt::format("`{}` is not a time for {}.", excerpt(value->scalar), value->key),
                "Write it like 90, 15m, 2h or 02:00:00.");
  return seconds;
}

int Command::run(const Names& words) const {
  po::options_description described("options", 110);
  Names flags{"--help"};
  for (const Option& option : options) {
    flags.push_back("--" + option.name.substr(0, option.name.find(',')));
    if (option.value.empty()) {
      described.add_options()(option.name.c_str(), option.help.c_str());
    } else {
      described.add_options()(option.name.c_str(), po::value<std::string>()->value_name(option.value),
                              option.help.c_str());
    }
  }
  described.add_options()("json", "for programs: give each message as a line of JSON");
  if (index_of(words, "--json") >= 0) say_in_json();
  described.add_options()("help,h", "print this help");
  const auto place = std::make_shared<const std::string>("stipple " + name);
  const std::string usage = fmt::format("usage: stipple {}{}{} [options]", name, operand.empty() ? "" : " ", operand);

  Arguments arguments;
  Names operands;
  try {
    // Abbreviated flags are off: a new flag would break the scripts that used one.
    const int style = po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
    for (const po::option& given : po::command_line_parser(words).options(described).style(style).run().options) {
      const std::string value = given.value.empty() ? "" : given.value[0];
      if (given.position_key >= 0) {
        operands.push_back(value);
      } else {
        arguments.values_[given.string_key].push_back(
            {.kind = Setting::Kind::scalar, .key = "--" + given.string_key, .scalar = value, .file = place});
      }
    }
  } catch (const po::unknown_option& error) {
    throw InputError(fmt::format("{}: unknown option `{}`.\n{}", *place, excerpt(error.get_option_name()),
                                 suggest(error.get_option_name(), flags)));
  } catch (const po::error& error) {
    throw InputError(fmt::format("{}: {}.\nSee `stipple {} --help`.", *place, error.what(), name));
  }
  if (arguments.has("help")) {
    std::ostringstream text;
    text << described;
    fmt::print("{}\n\n{}{}.\n\n{}{}", usage, static_cast<char>(std::toupper(help[0])), help.substr(1), text.str(),
               details.empty() ? "" : "\n" + details + "\n");
    return 0;
  }
  const std::size_t most = operand.empty() ? 0 : 1;
  if (operands.size() > most)
    throw InputError(fmt::format("{}: did not expect `{}`.\n{}", *place, excerpt(operands[most]), usage));
  if (operands.size() < most && !operand.starts_with('['))
    throw InputError(fmt::format("{}: {} is missing.\n{}", *place, operand, usage));
  if (!operands.empty()) arguments.operand_ = operands[0];
  return act(arguments);
}

}  // namespace stipple
