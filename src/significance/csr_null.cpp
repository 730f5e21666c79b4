#include "process/independent_points.hpp"
#include "significance/null_registry.hpp"

namespace stipple {
namespace {

class Csr final : public Null {
 public:
  using Null::Null;

  Sampler sampler(const Trial& trial) const override {
    const Survey& observed = trial.observed;
    return [this, &observed,
            counts = count_by_type(observed.pattern(), std::max<std::size_t>(types_.size(), 1))](const Stream& stream) {
      Random random = stream.open();
      return with_marks(observed, {draw_binomial(Scatter(observed.window()), counts, random)}, stream);
    };
  }
  bool is_free_of_pattern() const override { return true; }
};

}  // namespace

NullEntry csr_null() {
  return {.description = {"csr", "uniform independent points, as many of each type as observed", {}},
          .read = make_null<Csr>,
          .reserves_name = true};
}

}  // namespace stipple
