#include "scripts/interpreter.hpp"

#include <fmt/format.h>

#include "scripts/bridges.hpp"
#include "support/error.hpp"

namespace stipple {
namespace {

constexpr double start_seconds = 30;  // beyond the script's timeout

const char* variable_of(Language language) { return language == Language::r ? "STIPPLE_RSCRIPT" : "STIPPLE_PYTHON"; }

template <class T>
std::span<char> bytes_of(T& values) {
  return {reinterpret_cast<char*>(values.data()), values.size() * sizeof values[0]};
}

/// The end of what a program printed, in one line.
std::string last_words(std::string output) {
  output.erase(0, output.size() - std::min<std::size_t>(output.size(), 240));
  std::ranges::replace_if(output, [](unsigned char c) { return c < 0x20 || c >= 0x7F; }, ' ');
  return trim(output).empty() ? "" : fmt::format("; it last printed: {}", trim(output));
}

}  // namespace

std::string Interpreter::program(Language language) {
  const char* const given = std::getenv(variable_of(language));
  return given != nullptr && *given != '\0' ? given : language == Language::r ? "Rscript" : "python3";
}

Interpreter::Interpreter(const Script& script) : literal_{script.language} {
  const bool is_r = script.language == Language::r;
  const std::filesystem::path bridge = child_.folder() / (is_r ? "bridge.R" : "bridge.py");
  write_file(bridge, is_r ? r_bridge : python_bridge);
  const std::filesystem::path source = child_.folder() / "source";
  write_file(source, script.file.text);
  try {
    child_.start(is_r ? Names{program(script.language), bridge} : Names{program(script.language), "-B", "-u", bridge});
  } catch (const std::system_error& error) {
    throw InputError(fmt::format(
        "{}: its interpreter `{}` cannot be started: {}.\nInstall it, or give its path in the environment variable {}.",
        script.file.name, program(script.language), error.code().message(), variable_of(script.language)));
  }
  Names depends;
  for (const ScriptFile& file : script.depends) depends.push_back(file.name);
  const Request request{{{"do", literal_.text("load")},
                         {"file", literal_.text(script.file.name)},
                         {"source", literal_.text(source.string())},
                         {"directory", literal_.text(script.directory.string())},
                         {"depends", literal_.texts(depends)}}};
  script.require_unchanged();
  cautions_ = ask_before_work(script, request, "").value.texts;
  script.require_unchanged();
}

Reply Interpreter::ask_before_work(const Script& script, const Request& request, const std::string& place) {
  try {
    Reply reply = ask(request, script.timeout + start_seconds);
    if (reply.status == Reply::Status::done) return reply;
    throw InputError(fmt::format("{}{}\nMend the script{}, or what `{}` has installed; {} names another interpreter.",
                                 place.empty() ? "" : place + ": ", reply.message, place.empty() ? "" : " or the study",
                                 program(script.language), variable_of(script.language)));
  } catch (const Child::Lost& lost) {
    throw InputError(
        fmt::format("{}: while it loaded this script, {}.\nKeep a script's work inside its functions, and see that {} "
                    "names a working interpreter.",
                    script.file.name, lost.what(), variable_of(script.language)));
  }
}

bool Interpreter::examine(const Script& script, const Signature& signature) {
  const std::tuple key(signature.function, signature.leading, signature.named, signature.offers_covariates);
  if (const auto found = examined_.find(key); found != examined_.end()) return found->second;
  const Request request{{{"do", literal_.text("examine")},
                         {"name", literal_.text(signature.function)},
                         {"leading", literal_.texts(signature.leading)},
                         {"named", literal_.texts(signature.named)},
                         {"has_covariates", literal_.flag(signature.offers_covariates)}}};
  return examined_[key] = ask_before_work(script, request, signature.place).value.numbers.at(0) != 0;
}

// Each way, a message is two doubles that give the sizes of its numbers and its text, and then those. A reply's text
// is words that each end in a NUL.
Reply Interpreter::ask(const Request& request, double timeout) {
  std::string text = literal_.mapping(request.entries);
  std::array sizes{static_cast<double>(request.numbers.size()), static_cast<double>(text.size())};
  std::string bytes(bytes_of(sizes).data(), sizeof sizes);
  bytes.append(reinterpret_cast<const char*>(request.numbers.data()), request.numbers.size() * sizeof(double))
      .append(text);
  std::vector<double> numbers;
  try {
    child_.allow(timeout);
    child_.write(bytes);
    child_.read(bytes_of(sizes));
    if (!(sizes[0] >= 6 && sizes[0] < 1e9 && sizes[1] >= 1 && sizes[1] < 2e9))
      throw Child::Lost("sent something that is no reply");
    numbers.resize(static_cast<std::size_t>(sizes[0]));
    text.resize(static_cast<std::size_t>(sizes[1]));
    child_.read(bytes_of(numbers));
    child_.read(text);
  } catch (const Child::Lost& lost) {
    output_ += child_.take_output();
    throw Child::Lost(
        fmt::format("{} {}{}", literal_.language == Language::r ? "R" : "Python", lost.what(), last_words(output_)));
  }
  output_ += child_.take_output();
  Names words;
  for (std::size_t start = 0; start < text.size(); start += words.back().size() + 1)
    words.emplace_back(text.c_str() + start);
  const std::size_t warnings = std::min(static_cast<std::size_t>(numbers[1]), words.size() - 1);
  std::span<const std::string> other_words = std::span(words).subspan(1 + warnings);
  std::span<const double> other_numbers = std::span(numbers).subspan(2);
  Reply reply{.status = static_cast<Reply::Status>(numbers[0]),
              .message = words[0],
              .value = Value::take(other_words, other_numbers)};
  append(reply.warnings, std::span(words).subspan(1, warnings));
  return reply;
}

}  // namespace stipple
