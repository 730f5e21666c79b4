// couple_in_lanes(). vector_chain.cpp includes this once for each vector target.

namespace stipple::HWY_NAMESPACE {

/// The upper process fills the lanes, and the lower one is some of them. So one search serves both.
class CoupledLanes {
 public:
  CoupledLanes(const Past& past, const Window& window, const Scale& scale, double r, double theta)
      : lanes_(window, scale, scale.band(r)),
        reach_(window, scale, r),
        past_(past),
        theta_(theta),
        indices_(past.lives.size(), -1) {}

  std::optional<Coupling> run() {
    if (std::ssize(past_.oldest) >= most_points) return std::nullopt;
    for (const std::uint32_t life : past_.oldest) admit(life, propose(life), -1, 0);
    for (const auto [life, is_birth] : std::views::reverse(past_.events)) {
      if (!is_birth) {
        remove(life);
        continue;
      }
      const Centre to = propose(life);
      Search<Step::birth, Care::quick> search(lanes_, to, to);
      std::array<int, 2> counts = count(search);
      if (search.is_doubtful()) [[unlikely]]
        counts = count_exactly(to.index);
      // Each process follows the other's conditional intensity.
      const auto admits = [&](int neighbours) {
        return -std::int64_t{theta_ * neighbours > past_.lives[life].threshold};
      };
      admit(life, to, admits(counts[1]), admits(counts[0]));
      if (lanes_.size() >= most_points) [[unlikely]]
        return std::nullopt;
    }
    Coupling coupling;
    int in_lower = 0;
    for (const Bits bits : lower_.bits) in_lower += std::popcount(bits);
    coupling.has_met = in_lower == lanes_.size();
    coupling.upper.reserve(lanes_.size());
    for (const std::size_t life : std::span(lives_).first(lanes_.size()))
      coupling.upper.push_back(past_.lives[life].point);
    return coupling;
  }

 private:
  static constexpr int most_points = capacity - Lanes::spares;

  HWY_INLINE Centre propose(std::uint32_t life) {
    Lanes::Spot spot;
    lanes_.locate(past_.lives[life].point, spot);
    return lanes_.propose<false>(spot, 0, 0, 0);
  }

  /// The neighbours in the upper process, and in the lower.
  template <class Search>
  HWY_INLINE std::array<int, 2> count(Search& search) const {
    std::array<int, 2> counts{};
    search.for_each_group(reach_, [&](std::size_t k, Bits, Bits near) STIPPLE_INLINED {
      counts = {counts[0] + std::popcount(near), counts[1] + std::popcount(near & lower_.bits[k])};
    });
    return counts;
  }
  HWY_NOINLINE std::array<int, 2> count_exactly(int index) const {
    Search<Step::birth, Care::exact> search(lanes_, lanes_.centre(index), lanes_.centre(index));
    return count(search);
  }

  /// The masks are all ones or none.
  HWY_INLINE void admit(std::uint32_t life, const Centre& to, std::int64_t to_upper, std::int64_t to_lower) {
    lives_[lanes_.size()] = life;
    indices_[life] = lanes_.size() | static_cast<int>(~to_upper);
    lower_.flip_if(to_lower, to.lane);
    lanes_.settle<Step::birth, false>(to_upper, to, to);
  }

  HWY_INLINE void remove(std::uint32_t life) {
    const int index = indices_[life];
    if (index < 0) return;
    const Centre from = lanes_.centre(index);
    lower_.erase(from.lane);
    lanes_.settle<Step::death, false>(-1, from, from);
    indices_[lives_[index] = lives_[lanes_.size()]] = index;
  }

  Lanes lanes_;
  FixedReach reach_;
  LaneSet lower_;
  const Past& past_;
  double theta_;
  std::array<std::uint32_t, capacity> lives_{};  // by index in the lanes
  std::vector<int> indices_;                     // the inverse; -1 if it is not there
};

std::optional<Coupling> couple(const Past& past, const Window& window, double r, double theta) {
  const Scale scale = Scale::of_whole(window, r);
  if (!scale.suits(r, scale.band(r), past.oldest.size())) return std::nullopt;
  return std::make_unique<CoupledLanes>(past, window, scale, r, theta)->run();
}

}  // namespace stipple::HWY_NAMESPACE
