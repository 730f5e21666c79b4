#include "scripts/pool.hpp"

#include <fmt/format.h>

#include <fstream>
#include <list>

#include "support/hearing.hpp"
#include "support/parallel.hpp"

namespace stipple {
namespace {

constexpr std::size_t most_log_bytes = std::size_t{16} << 20;

/// Threads may use it while the process exits, so it is never destroyed.
struct Pool {
  std::mutex mutex;
  std::size_t room = 0;  // for idle interpreters; none may start while this is 0
  std::list<std::pair<std::string, std::unique_ptr<Interpreter>>> idle;  // the latest first
  std::filesystem::path log;
  std::size_t logged = 0;

  static Pool& get() {
    static auto* const pool = new Pool;
    return *pool;
  }
};

std::string key_of(const Script& script) { return script.canonical + script.file.name; }

std::unique_ptr<Interpreter> take_idle(const Script& script) {
  Pool& pool = Pool::get();
  const std::scoped_lock lock(pool.mutex);
  if (pool.room == 0) throw std::logic_error("only `run` and `check` start a script");
  const auto found = std::ranges::find(pool.idle, key_of(script), [](const auto& entry) { return entry.first; });
  if (found == pool.idle.end()) return nullptr;
  std::unique_ptr<Interpreter> interpreter = std::move(found->second);
  pool.idle.erase(found);
  return interpreter;
}

void put_back(const Script& script, std::unique_ptr<Interpreter> interpreter) {
  Pool& pool = Pool::get();
  const std::scoped_lock lock(pool.mutex);
  pool.idle.emplace_front(key_of(script), std::move(interpreter));
  if (pool.idle.size() > pool.room) pool.idle.pop_back();
}

}  // namespace

Names start_scripts(const std::vector<std::shared_ptr<const Script>>& scripts, std::size_t copies,
                    const std::filesystem::path& log) {
  Pool& pool = Pool::get();
  {
    const std::scoped_lock lock(pool.mutex);
    pool.room = 8 * std::max<std::size_t>(copies, 2);
    pool.log = log;
  }
  std::map<std::string, std::vector<const Script*>> alike;  // which differ only in their timeouts
  for (const auto& script : scripts) alike[key_of(*script)].push_back(script.get());
  Names warnings;
  for (const auto& [key, own] : alike) {
    std::vector<std::unique_ptr<Interpreter>> started(copies);
    std::atomic<int> idle = static_cast<int>(copies);
    SpareCores(idle).for_each(copies, [&, &own = own](std::size_t copy) {
      started[copy] = std::make_unique<Interpreter>(*own[0]);
      for (const Script* script : own) {
        for (const Signature& signature : script->calls()) started[copy]->examine(*script, signature);
      }
    });
    append(warnings, started[0]->cautions());
    for (std::unique_ptr<Interpreter>& interpreter : started) put_back(*own[0], std::move(interpreter));
  }
  return warnings;
}

Lease::Lease(const Script& script) : script_(script) {
  while ((interpreter_ = take_idle(script)) && !interpreter_->is_alive()) {
  }
  if (!interpreter_) interpreter_ = std::make_unique<Interpreter>(script);
}

Lease::~Lease() {
  log_output(script_, interpreter_->take_output());
  if (std::uncaught_exceptions() == exceptions_) put_back(script_, std::move(interpreter_));
}

void log_output(const Script& script, const std::string& text) {
  if (text.empty()) return;
  Pool& pool = Pool::get();
  const std::scoped_lock lock(pool.mutex);
  if (pool.log.empty() || pool.logged > most_log_bytes) return;
  std::error_code ignored;  // a log is not worth a failure
  if (pool.logged == 0) std::filesystem::create_directories(pool.log.parent_path(), ignored);
  const std::string entry =
      fmt::format("== {}: {}\n{}{}", script.file.name, Hearing::work(), text, text.ends_with('\n') ? "" : "\n");
  pool.logged += entry.size();
  std::ofstream(pool.log, std::ios::app) << entry
                                         << (pool.logged > most_log_bytes ? "== The log is full, and ends here.\n"
                                                                          : "");
}

}  // namespace stipple
