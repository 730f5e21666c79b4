#include "study/annex.hpp"

#include <sstream>

#include "support/numbers.hpp"

namespace stipple {
namespace {

static_assert(Hearing::most_remarks * (Hearing::longest_remark + 1) <= text_bytes);

Names lines_of(std::span<const double> message) {
  Names lines;
  std::istringstream text(unpack_text(message));
  for (std::string line; std::getline(text, line);) lines.push_back(line);
  return lines;
}

class AnnexGatherer final : public Gatherer {
 public:
  AnnexGatherer(Annex annex, std::unique_ptr<Gatherer> inner) : annex_(annex), inner_(std::move(inner)) {}

  void add(std::uint32_t replicate, const Fields& record) override {
    inner_->add(replicate, record);
    if (annex_.has_seconds) seconds_.add(record.get("seconds"));
    if (!annex_.has_message) return;
    const Names lines = lines_of(record["message"]);
    for (const std::string& line : lines) {
      if (counts_.size() < most_texts || counts_.contains(line)) ++counts_[line];
    }
    others_ += std::ranges::any_of(lines, [&](const std::string& line) { return !counts_.contains(line); }) ? 1 : 0;
  }
  void add_piece(std::size_t piece, const Fields& record) override { inner_->add_piece(piece, record); }
  void add_peer(std::uint32_t replicate, const Fields& record) override { inner_->add_peer(replicate, record); }
  Gathered finish(const StripReader& read) override {
    Gathered result = inner_->finish(read);
    result.remarks.merge(counts_);
    if (others_ > 0)
      result.remarks["the script said other things, which `stipple export --what messages` gives"] = others_;
    if (!annex_.has_seconds) return result;
    result.values["mean_seconds"] = {seconds_.mean()};
    result.values["mean_seconds_error"] = {seconds_.standard_error()};
    return result;
  }

 private:
  static constexpr std::size_t most_texts = 6;  // a text with a number in it may differ in every replicate

  Annex annex_;
  std::unique_ptr<Gatherer> inner_;
  Moments seconds_;
  std::map<std::string, std::size_t> counts_;
  std::size_t others_ = 0;
};

}  // namespace

Schema Annex::added_to(Schema schema) const {
  if (has_message) {
    schema.columns.push_back({"message", {}, Column::Type::text});
    schema.format = 3;
  }
  if (has_seconds) {
    schema.columns.push_back({"seconds"});
    append(schema.gathered, std::vector<Column>{{"mean_seconds"}, {"mean_seconds_error"}});
  }
  return schema;
}

std::unique_ptr<Gatherer> Annex::around(std::unique_ptr<Gatherer> inner) const {
  if (!has_message && !has_seconds) return inner;
  return std::make_unique<AnnexGatherer>(*this, std::move(inner));
}

double AnnexWriter::seconds() const {
  return earlier_seconds_ + std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count() -
         hearing_.excused_seconds();
}

void AnnexWriter::finish(Draft& record) const {
  if (annex_.has_message) record.set("message", pack_text(join(remarks(), "\n")));
  if (annex_.has_seconds) record.set("seconds", seconds());
}

void AnnexWriter::finish(std::vector<double>& chunk) const {
  if (annex_.has_message) append(chunk, pack_text(join(remarks(), "\n")));
  if (annex_.has_seconds) chunk.push_back(seconds());
}

void AnnexWriter::repeat(const Fields& record) { std::ranges::for_each(lines_of(record["message"]), Hearing::remark); }

std::span<const double> AnnexWriter::take(std::span<const double> chunk) {
  const std::size_t size = (annex_.has_message ? text_width : 0) + (annex_.has_seconds ? 1 : 0);
  if (chunk.size() < size) throw std::runtime_error("the stored simulations do not fit the test");
  if (annex_.has_seconds) earlier_seconds_ += chunk.back();
  if (annex_.has_message) std::ranges::for_each(lines_of(chunk.last(size).first(text_width)), Hearing::remark);
  return chunk.first(chunk.size() - size);
}

}  // namespace stipple
