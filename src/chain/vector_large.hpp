// A large pattern and its statistic. vector_chain.cpp includes this once for each vector target.

namespace stipple::HWY_NAMESPACE {

/// Of steps that are drawn together before any is made.
constexpr int longest_batch = 64;

/// Unmarked points in a grid whose cells mostly fill one vector. With `has_terms` the statistic is that of
/// NeighbourTerms, and each point's count of neighbours lies beside it; otherwise it is the number of close pairs.
template <bool has_terms>
class LargePattern {
 public:
  /// A location with all that a search about it needs.
  struct Spot {
    Vertex at;
    kernels::Around cells;
    std::array<std::int16_t, 2> coarse;
  };
  struct Site {
    const Spot* spot;
    int index;
  };
  static constexpr bool marked = false;
  static constexpr bool has_radii = false;
  static constexpr bool is_large = true;

  LargePattern(const Start& start, const Scale& scale, CellGrid grid)
      : band_(everywhere(FixedReach::band(start, scale))),
        stretch_x_(scale.stretch(scale.steps.x)),
        stretch_y_(scale.stretch(scale.steps.y)),
        terms_(has_terms ? start.rule.terms : std::vector{0.0}),
        statistic_(start),
        window_(start.proposer.window),
        range_(FixedReach::range(start)),
        outer_(static_cast<std::int16_t>(scale.outer(range_))),
        grid_(std::move(grid)),
        blocks_(grid_.size()),
        next_(blocks_.size()),
        owners_(blocks_.size() * width),
        entries_(2 * start.points.size()) {}

  int size() const { return size_; }
  /// How many steps are sure to fit, up to longest_batch.
  int room(bool /*only_moves*/) const { return is_jammed_ ? 0 : static_cast<int>(entries_.size()) - size_; }
  static bool fits(double /*radius*/) { return true; }
  Point operator[](int index) const { return {entries_[index].spot.at.x, entries_[index].spot.at.y}; }
  static int type(const Site& /*site*/) { return 0; }
  OneStatistic& statistic() { return statistic_; }
  const OneStatistic& statistic() const { return statistic_; }

  HWY_INLINE Site site(int index) const { return {&entries_[index].spot, index}; }
  HWY_INLINE void locate(std::uint64_t word, Spot& spot) const { locate(window_.lattice_point(word), spot); }
  HWY_INLINE void locate(const Point& point, Spot& spot) const {
    const CellGrid::Coarse coarse = grid_.coarse(point);
    spot.at.x = point.x;
    spot.at.y = point.y;
    spot.cells = grid_.cells_around(coarse);
    spot.coarse = {static_cast<std::int16_t>(coarse.x), static_cast<std::int16_t>(coarse.y)};
  }
  HWY_INLINE Site propose(const Spot& spot, int /*type*/, double /*radius*/) const { return {&spot, size_}; }

  /// Hints at what later steps will read: the entry of a far one's point, and the cells of a nearer one.
  HWY_INLINE void expect(int far, int near, const Spot& to) const {
    __builtin_prefetch(&entries_[far]);
#pragma GCC unroll 4
    for (std::size_t k = 0; k < 4; ++k) {
      for (const Block* block : {&blocks_[entries_[near].spot.cells[k]], &blocks_[to.cells[k]]}) {
        __builtin_prefetch(&block->x);
        __builtin_prefetch(&block->outer);
      }
    }
  }

  template <Step step, Care>
  HWY_INLINE Weight change(const Site& from, const Site& to) {
    // A move may have neighbours at both its ends.
    if (step == Step::move && window_.squared_distance((*this)[from.index], {to.spot->at.x, to.spot->at.y}) <=
                                  window_.close_limit(2.01 * range_)) [[unlikely]]
      return change_exactly<step>(from, to);
    const Tally tally = search<step, false>(from, to);
    if (!hn::AllTrue(shorts, hn::BitCast(shorts, hn::SaturatedSub(as_naturals(band_), tally.least)) ==
                                 hn::Zero(shorts))) [[unlikely]]
      return change_exactly<step>(from, to);
    return conclude<step>(tally, from);
  }

  template <Step step>
  HWY_INLINE void settle(std::int64_t mask, const Site& from, const Site& to) {
    if (mask == 0) return;
    statistic_.count(mask);
    if constexpr (step != Step::birth) {
      add_to_counts(left_, -1);
      const std::uint32_t lane = entries_[from.index].lane;
      blocks_[lane / width].outer[lane % width] = 0;
      if (lane >= grid_.size() * width) [[unlikely]]
        drop_if_empty(lane / width, from.spot->cells[0]);
    }
    if constexpr (step == Step::death) {
      --size_;
      owners_[entries_[size_].lane] = from.index;
      entries_[from.index] = entries_[size_];
    } else {
      add_to_counts(joined_, 1);
      size_ += step == Step::birth ? 1 : 0;
      put(*to.spot, from.index);
    }
  }

 private:
  using Values = std::array<std::int16_t, width>;
  /// A lane is vacant if its `outer` is 0.
  struct alignas(64) Block {
    Values x;
    Values y;
    Values outer;
    Values counts;
  };
  struct Entry {
    Spot spot;
    std::uint32_t lane;  // counted over all blocks
  };
  /// Counts start from here, so that a lookup of bytes clears the upper one.
  static constexpr int none = -32768;
  /// It bounds a point's neighbours, and so keeps the counts and the weights in range.
  static constexpr int most_blocks_in_a_cell = 2048 / width;

  /// The blocks of one search, each with 1 in the lanes of the neighbours. Only with terms.
  struct Found {
    alignas(64) std::array<Values, std::size_t{4} * most_blocks_in_a_cell> near;
    std::array<Block*, std::size_t{4} * most_blocks_in_a_cell> blocks;
    std::size_t size;
  };
  /// The sums of a step's searches, lane by lane. The point that leaves is among its own neighbours.
  struct Tally {
    Words rises;
    Shorts neighbours;                  // those joined; without terms, less those left
    hn::Vec<decltype(naturals)> least;  // of the rooms less 1
  };

  HWY_INLINE static Shorts load(const Values& values) { return hn::Load(shorts, values.data()); }

  HWY_INLINE Words sum_rises(Shorts near, Shorts counts) const {
    const Shorts capped = hn::Min(counts, everywhere(none + TermTable::last));
    return sums_of_products(near, hn::TableLookupBytesOr0(hn::BitCast(shorts, terms_.rises()), capped));
  }

  template <Step step, bool exact>
  HWY_INLINE Tally search(const Site& from, const Site& to) {
    Tally tally{hn::Zero(words), hn::Zero(shorts), hn::Set(naturals, 0xFFFF)};
    if constexpr (step != Step::birth) {
      search_about<exact>(*from.spot, -1, left_, tally, [&](const Block& block, Shorts near) STIPPLE_INLINED {
        if constexpr (has_terms) tally.rises -= sum_rises(near, load(block.counts) - near);
        if constexpr (!has_terms) tally.neighbours -= near;
      });
    }
    if constexpr (step != Step::death) {
      const int except = step == Step::move ? from.index : -1;
      search_about<exact>(*to.spot, except, joined_, tally, [&](const Block& block, Shorts near) STIPPLE_INLINED {
        tally.neighbours += near;
        Shorts counts = load(block.counts);
        for (std::size_t k = 0; exact && step == Step::move && k < left_.size; ++k) {
          if (left_.blocks[k] == &block) counts -= load(left_.near[k]);
        }
        if constexpr (has_terms) tally.rises += sum_rises(near, counts);
      });
    }
    return tally;
  }

  /// Calls visit(block, near) for the blocks about a spot. Only an exact search leaves out the point `except`.
  template <bool exact, class Visit>
  HWY_INLINE void search_about(const Spot& spot, int except, Found& found, Tally& tally, Visit visit) {
    const Shorts x = everywhere(spot.coarse[0]);
    const Shorts y = everywhere(spot.coarse[1]);
    Block* const blocks = blocks_.data();
    std::size_t size = 0;
    const auto look = [&](std::size_t index) STIPPLE_INLINED {
      Block& block = blocks[index];
      Shorts room = room_within(load(block.outer), hn::MulFixedPoint15(load(block.x) - x, stretch_x_),
                                hn::MulFixedPoint15(load(block.y) - y, stretch_y_));
      if constexpr (exact) {
        if (except >= 0 && entries_[except].lane / width == index)
          room = hn::And(room, all_but(entries_[except].lane % width));
        for (Bits doubtful = bits_of(shorts, hn::AndNot(room > band_, room > hn::Zero(shorts))); doubtful != 0;
             doubtful &= doubtful - 1) {
          const int lane = std::countr_zero(doubtful);
          if (window_.squared_distance({spot.at.x, spot.at.y}, (*this)[owners_[index * width + lane]]) >
              window_.close_limit(range_))
            room = hn::And(room, all_but(lane));
        }
      }
      tally.least = hn::Min(tally.least, as_naturals(room - everywhere(1)));  // 0 wraps round to the top
      const Shorts near = hn::Min(room, everywhere(1));
      visit(block, near);
      if constexpr (has_terms) {
        hn::Store(near, shorts, found.near[size].data());
        found.blocks[size++] = &block;
      }
    };
    const auto [a, b, c, d] = spot.cells;
    const bool is_crowded = (next_[a] | next_[b] | next_[c] | next_[d]) != 0;
    look(a);
    look(b);
    look(c);
    look(d);
    if (is_crowded) [[unlikely]] {
      for (const std::uint32_t cell : spot.cells) {
        for (std::uint32_t index = next_[cell]; index != 0; index = next_[index]) look(index);
      }
    }
    found.size = size;
  }

  template <Step step>
  HWY_INLINE Weight conclude(const Tally& tally, const Site& from) {
    neighbours_ =
        has_terms && step == Step::death ? 0 : sum_of_lanes(sums_of_products(tally.neighbours, everywhere(1)));
    if constexpr (!has_terms) return statistic_.note(neighbours_ + (step != Step::birth ? 1 : 0));
    int change = sum_of_lanes(tally.rises) + (step != Step::death ? terms_.own(neighbours_) : 0);
    if constexpr (step != Step::birth) {
      const std::uint32_t lane = entries_[from.index].lane;
      const int left = blocks_[lane / width].counts[lane % width] - none;
      change += terms_.rise_to(left) - terms_.own(left);
    }
    return statistic_.note(change);
  }

  template <Step step>
  HWY_NOINLINE Weight change_exactly(Site from, Site to) {
    return conclude<step>(search<step, true>(from, to), from);
  }

  HWY_INLINE static void add_to_counts(const Found& found, int sign) {
    if constexpr (has_terms) {
      const auto add = [&](std::size_t k) STIPPLE_INLINED {
        Values& counts = found.blocks[k]->counts;
        const Shorts near = load(found.near[k]);
        hn::Store(sign > 0 ? load(counts) + near : load(counts) - near, shorts, counts.data());
      };
#pragma GCC unroll 4
      for (std::size_t k = 0; k < 4; ++k) add(k);
      for (std::size_t k = 4; k < found.size; ++k) add(k);
    }
  }

  /// Into the first vacant lane of its cell.
  HWY_INLINE void put(const Spot& spot, int owner) {
    std::uint32_t index = spot.cells[0];
    std::intptr_t lane = 0;
    for (int blocks = 1; (lane = hn::FindFirstTrue(shorts, load(blocks_[index].outer) == hn::Zero(shorts))) < 0;
         ++blocks) {
      if (next_[index] == 0) add_block(index, blocks);
      index = next_[index];
    }
    Block& block = blocks_[index];
    block.x[lane] = spot.coarse[0];
    block.y[lane] = spot.coarse[1];
    block.outer[lane] = outer_;
    block.counts[lane] = static_cast<std::int16_t>(none + neighbours_);
    const auto own = static_cast<std::uint32_t>(index * width + lane);
    owners_[own] = owner;
    entries_[owner].spot = spot;
    entries_[owner].lane = own;
  }

  HWY_NOINLINE void add_block(std::uint32_t last, int blocks) {
    is_jammed_ |= blocks + 2 + longest_batch / width >= most_blocks_in_a_cell;
    if (spare_.empty()) {
      spare_.push_back(static_cast<std::uint32_t>(blocks_.size()));
      blocks_.emplace_back();
      next_.push_back(0);
      owners_.resize(blocks_.size() * width);
    }
    next_[last] = spare_.back();
    spare_.pop_back();
  }

  HWY_NOINLINE void drop_if_empty(std::uint32_t block, std::uint32_t cell) {
    if (!hn::AllTrue(shorts, load(blocks_[block].outer) == hn::Zero(shorts))) return;
    while (next_[cell] != block) cell = next_[cell];
    next_[cell] = std::exchange(next_[block], 0);
    spare_.push_back(block);
  }

  Shorts band_;
  Shorts stretch_x_;
  Shorts stretch_y_;
  Found left_;
  Found joined_;
  TermTable terms_;
  OneStatistic statistic_;
  const Window& window_;
  double range_;
  std::int16_t outer_;
  CellGrid grid_;
  std::vector<Block> blocks_;         // one for each cell, and then those of the crowded cells
  std::vector<std::uint32_t> next_;   // by block: the same cell's next one, or 0
  std::vector<int> owners_;           // by lane: the index of its point
  std::vector<std::uint32_t> spare_;  // blocks
  std::vector<Entry> entries_;
  int size_ = 0;
  int neighbours_ = 0;  // of the last point that was proposed
  bool is_jammed_ = false;
};

}  // namespace stipple::HWY_NAMESPACE
