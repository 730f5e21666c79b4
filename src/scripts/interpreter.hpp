#pragma once

#include "process/covariate.hpp"
#include "scripts/child.hpp"
#include "scripts/literal.hpp"
#include "scripts/value.hpp"

namespace stipple {

/// A literal mapping, and the numbers that its entries speak of, in their order.
struct Request {
  Literal::Entries entries;
  std::vector<double> numbers;
};

struct Reply {
  /// An `error` would happen again, whereas a `failure` is the machine's, as when memory or a package is lacking.
  enum class Status : std::uint8_t { done, error, failure };

  Status status = Status::done;
  std::string message;  ///< It starts with the script's line, if that is known.
  Names warnings;
  Value value;
};

/// R or Python, running its bridge, with one script loaded. One thread uses it at a time.
class Interpreter {
 public:
  /// Throws InputError if it cannot start, or cannot load the script.
  explicit Interpreter(const Script& script);

  /// Such as Rscript, or what the environment names in its place.
  static std::string program(Language language);

  bool is_alive() const { return child_.is_alive(); }
  /// What loading the script has shown to be unsafe in it.
  const Names& cautions() const { return cautions_; }
  /// Whether the function takes `covariates`. Throws InputError if it cannot be called so.
  bool examine(const Script& script, const Signature& signature);
  /// Throws Child::Lost, with the last that it printed, if it gives no reply.
  Reply ask(const Request& request, double timeout);
  std::string take_output() { return std::exchange(output_, {}); }

  /// What it keeps from one call to the next, and so need not be sent again.
  std::optional<Window> window;
  std::map<std::string, std::shared_ptr<const Field>> fields;

 private:
  Reply ask_before_work(const Script& script, const Request& request, const std::string& place);

  Literal literal_;
  Child child_;
  std::string output_;
  Names cautions_;
  std::map<std::tuple<std::string, Names, Names, bool>, bool> examined_;
};

}  // namespace stipple
