#include "scripts/function.hpp"

#include <fmt/format.h>

#include <chrono>
#include <numeric>

#include "scripts/pool.hpp"
#include "scripts/request.hpp"
#include "support/hearing.hpp"

namespace stipple {
namespace {

std::string one_line_of(std::string text) {
  std::ranges::replace_if(text, [](unsigned char c) { return c < 0x20 || c == 0x7F; }, ' ');
  text.erase(std::ranges::unique(text, [](char a, char b) { return a == ' ' && b == ' '; }).begin(), text.end());
  while (text.ends_with('.') || text.ends_with(' ')) text.pop_back();
  return shortened(std::move(text), 500);
}

/// A message names the script as the study does. That name may change between runs, and a result may not.
std::string without_name(std::string message, const Script& script) {
  return message.starts_with(script.file.name + ":") ? message.replace(0, script.file.name.size() + 1, "line ")
                                                     : message;
}

}  // namespace

ScriptFunction::ScriptFunction(const Setting& block, std::optional<PatternLabels> labels, std::vector<double> r,
                               const Names& used)
    : script_(block.at("file").stands_for<Script>()), labels_(std::move(labels)), r_(std::move(r)) {
  if (!script_) block.at("file").fail("a script can run only in a study.", "Write one, and run it with the command.");
  const bool is_r = script_->language == Language::r;
  signature_ = {block.at("function").text(),
                {labels_ ? is_r ? "X" : "pattern" : "window"},
                used,
                block.at("function").where(),
                script_->may_read_covariates()};
  if (!r_.empty()) signature_.leading.emplace_back("r");
  if (!labels_ && !is_r) signature_.leading.emplace_back("rng");
  const Setting with = block.has("with") ? block.at("with") : Setting::mapping();
  if (!with.is_mapping()) with.fail("`with` must give arguments by name.", "Write it like {r: 0.05}.");
  for (const Setting& item : with.items) {
    if (item.key.empty() || index_of(signature_.named, item.key) >= 0 || item.key == "covariates")
      item.fail(fmt::format("`{}` cannot name an argument here.", excerpt(item.key)),
                "Give it a name that is neither `covariates` nor under `uses`.");
    signature_.named.push_back(item.key);
  }
  with_ = Literal{script_->language}.setting(with);
  script_->note_call(signature_);
}

std::vector<std::size_t> ScriptFunction::covariates(std::size_t count) const {
  std::vector<std::size_t> places(signature_.offers_covariates ? count : 0);
  std::iota(places.begin(), places.end(), 0);
  return places;
}

std::optional<Value> ScriptFunction::call(const Occasion& occasion) const {
  try {
    return ask(occasion);
  } catch (const std::runtime_error& error) {
    throw ScriptFailure(error.what());
  }
}

std::optional<Value> ScriptFunction::ask(const Occasion& occasion) const {
  const auto start = std::chrono::steady_clock::now();
  const Lease interpreter(*script_);
  const bool takes_covariates = interpreter->examine(*script_, signature_);
  Hearing::excuse(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());

  RequestWriter writer({script_->language}, name(), with_, occasion.random);
  writer.add_window(occasion.window, *interpreter);
  if (takes_covariates) writer.add_covariates(occasion.covariates(), occasion.window, *interpreter);
  if (labels_) writer.add_pattern(occasion, *labels_, r_);
  Reply reply;
  script_->require_unchanged();
  try {
    reply = interpreter->ask(writer.request, script_->timeout);
  } catch (const Child::Lost& lost) {
    throw std::runtime_error(fmt::format("in `{}` of {}, {}", name(), script_->file.name, lost.what()));
  }
  script_->require_unchanged();

  for (const std::string& warning : reply.warnings) {
    log_output(*script_, "warning: " + warning);
    remark("warned: " + one_line_of(warning));
  }
  if (reply.status == Reply::Status::done) return std::move(reply.value);
  log_output(*script_, interpreter->take_output() + "error: " + reply.message);
  if (reply.status == Reply::Status::failure || !labels_)
    throw std::runtime_error(fmt::format("`{}` stopped at {}", name(), one_line_of(reply.message)));
  remark("stopped at " + one_line_of(without_name(reply.message, *script_)));
  return std::nullopt;
}

void ScriptFunction::remark(const std::string& text) const {
  Hearing::remark(fmt::format("`{}` {}", excerpt(name()), text));
}

void ScriptFunction::refuse(const std::string& returned, const std::string& wanted) const {
  throw ScriptFailure(
      fmt::format("`{}` of {} returned {}, but must return {}", name(), script_->file.name, returned, wanted));
}

}  // namespace stipple
