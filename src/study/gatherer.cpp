#include "study/gatherer.hpp"

namespace stipple {
namespace {

class PlainGatherer final : public Gatherer {
 public:
  PlainGatherer(Gathered known, std::function<void(const Fields&, Gathered&)> remark)
      : result_(std::move(known)), remark_(std::move(remark)) {}

  void add(std::uint32_t /*replicate*/, const Fields& record) override {
    if (remark_) remark_(record, result_);
  }
  Gathered finish(const StripReader& /*read*/) override { return std::move(result_); }

 private:
  Gathered result_;
  std::function<void(const Fields&, Gathered&)> remark_;
};

}  // namespace

std::unique_ptr<Gatherer> plain_gatherer(Gathered known, std::function<void(const Fields&, Gathered&)> remark) {
  return std::make_unique<PlainGatherer>(std::move(known), std::move(remark));
}

}  // namespace stipple
