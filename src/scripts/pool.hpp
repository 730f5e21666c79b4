#pragma once

#include "scripts/interpreter.hpp"

/// The interpreters of this process. Each has one script, so that no script can disturb another.
namespace stipple {

/// Lets this process run scripts, which none does unless it is told to. It starts up to `copies` interpreters for each,
/// and throws InputError for a script that cannot be loaded or called. What they print goes to the file `log`, unless
/// that is empty. Returns the warnings.
Names start_scripts(const std::vector<std::shared_ptr<const Script>>& scripts, std::size_t copies,
                    const std::filesystem::path& log);

/// An interpreter that has loaded the script, and is this thread's while this lives.
class Lease {
 public:
  explicit Lease(const Script& script);
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  /// If an exception ends it, the interpreter ends too.
  ~Lease();

  Interpreter* operator->() const { return interpreter_.get(); }
  Interpreter& operator*() const { return *interpreter_; }

 private:
  const Script& script_;
  std::unique_ptr<Interpreter> interpreter_;
  int exceptions_ = std::uncaught_exceptions();
};

/// Adds to the log, under the name of the work that is being heard.
void log_output(const Script& script, const std::string& text);

}  // namespace stipple
