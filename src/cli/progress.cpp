#include "cli/progress.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include "cli/common.hpp"
#include "dispatch/signals.hpp"
#include "plot/rendering.hpp"

namespace stipple {

ProgressDisplay::ProgressDisplay(const Study& study)
    : study_(study), on_terminal_(isatty(STDERR_FILENO) != 0 && !says_in_json()) {}

std::string ProgressDisplay::begin(std::size_t count, const char* unit, int ranks, std::size_t threads) {
  clear();
  count_ = static_cast<double>(count);
  unit_ = unit;
  is_one_round_ = count <= threads;
  share_ = 0;
  start_ = process_seconds();
  next_ = start_ + (on_terminal_ ? 0.2 : 2);
  return counted(static_cast<std::int64_t>(threads), "thread") + (ranks > 1 ? " in " + counted(ranks, "rank") : "");
}

void ProgressDisplay::started_joint_work(const Names& analyses, std::size_t pieces, int ranks, std::size_t threads) {
  const std::string crew = begin(pieces, "pieces", ranks, threads);
  say(Saying::progress, fmt::format("{}: {} of work across the patterns, on {}", excerpt(join(analyses)),
                                    counted(static_cast<std::int64_t>(pieces), "piece"), crew));
}

void ProgressDisplay::started(std::size_t replicates, int ranks, std::size_t threads) {
  const std::string crew = begin(replicates, "replicates", ranks, threads);
  const std::string work =
      replicates == 0 ? "nothing is left to compute"
                      : fmt::format("{} of {} to compute, on {}", replicates,
                                    counted(static_cast<std::int64_t>(study_.unit_count()), "replicate"), crew);
  say(Saying::progress, excerpt(study_.name) + ": " + work);
}

std::string ProgressDisplay::describe(const Activity& activity) const {
  const auto& [scenario, item, replicate] = activity.key;
  const std::string what = item.index >= 0 ? excerpt(study_.analyses()[item.index]->name) : "simulation";
  const std::string where = study_.unit_count() > 1 ? fmt::format(" of {}:{}", scenario, replicate) : "";
  return fmt::format("{}{}: {:.0f}%, {} left", what, where, std::floor(100 * activity.share),
                     duration_text(activity.seconds * (1 - activity.share) / activity.share));
}

void ProgressDisplay::progressed(double share, const std::optional<Activity>& longest) {
  const double now = process_seconds();
  if (now < next_) return;
  const double elapsed = now - start_;
  next_ = now + (on_terminal_ ? 0.2 : std::clamp(elapsed, 5.0, 300.0));
  share = share_ = std::max(share_, share);
  std::string pace = fmt::format("{} {}/s  {} left", short_number(share * count_ / elapsed), unit_,
                                 share > 0 ? duration_text(elapsed * (1 - share) / share) : "unknown time");
  // The items of a replicate differ too much in cost for one of them to foretell the others.
  const bool is_long = longest && longest->seconds > 1 && longest->share > 0 && longest->key.item.chunk == Item::whole;
  if (is_long) pace = is_one_round_ ? describe(*longest) : pace + "  (" + describe(*longest) + ")";
  const std::string text = fmt::format("{:3.0f}%  {}", std::floor(100 * share), pace);
  const std::size_t width = is_long && !is_one_round_ ? 5 : 30;
  const auto filled = static_cast<std::size_t>(share * static_cast<double>(width));
  if (on_terminal_) {
    std::fputs(
        fmt::format("\r[{}{}] {}\033[K", std::string(filled, '#'), std::string(width - filled, '.'), text).c_str(),
        stderr);
  } else {
    say(Saying::progress, text);
  }
  bar_shown_ = on_terminal_;
}

void ProgressDisplay::warn(const std::string& warning) {
  clear();
  print_warning(warning);
}

void ProgressDisplay::clear() {
  if (std::exchange(bar_shown_, false)) std::fputs("\r\033[K", stderr);
}

ReadingDisplay::ReadingDisplay()
    : on_terminal_(isatty(STDERR_FILENO) != 0 && !says_in_json()),
      start_(process_seconds()),
      next_(start_ + (on_terminal_ ? 0.5 : 1)) {}

ReadingDisplay::~ReadingDisplay() {
  if (is_shown_) std::fputs("\r\033[K", stderr);
}

void ReadingDisplay::operator()(const std::string& what, double share) {
  const double now = process_seconds();
  if (now < next_) return;
  next_ = now + (on_terminal_ ? 0.2 : std::clamp(now - start_, 2.0, 300.0));
  const std::string text = excerpt(what) + (std::isnan(share) ? "" : fmt::format(": {:.0f}%", std::floor(100 * share)));
  is_shown_ = on_terminal_;
  if (on_terminal_) {
    std::fputs(("\r" + text + "\033[K").c_str(), stderr);
  } else {
    say(Saying::progress, text);
  }
}

}  // namespace stipple
