// The continuum random cluster process: the statistic is minus the number of components of the r-close graph.
#include "chain/chain.hpp"
#include "models/registry.hpp"
#include "process/reading.hpp"

namespace stipple {
namespace {

/// A new point joins the components of its neighbours into one. Searches of the graph that start from all of those
/// neighbours at once find how many components they are in, and stop as soon as one search is left.
class DiscComponents {
 public:
  explicit DiscComponents(double radius) : radius_(radius) {}

  static std::array<double, 1> blank() { return {}; }
  void prepare(const DynamicPoints& points) { search_ = points.prepare(radius_); }

  void gain(DynamicPoints& points, const Point& added, Slot except, std::array<double, 1>& out) {
    points.find(added, search_, except, found_);
    if (++quiet_gains_ == points.size()) label_components(points);
    out[0] = (labels_.empty() ? count_components({found_.begin(), found_.end()}) : count_labels()) - 1;
  }

  /// The graph keeps the point until it is known to be gone; the searches step round it meanwhile.
  void leave(DynamicPoints& /*points*/, Slot slot, std::array<double, 1>& out) {
    forget_labels();
    forget_leaver();
    leaver_ = slot;
    out[0] = count_components(nodes_[slot].links) - 1;
  }

  void enter(DynamicPoints& points, Slot slot, bool is_new) {
    forget_labels();
    if (!is_new) {
      leaver_ = no_slot;
      return;
    }
    forget_leaver();
    if (nodes_.size() < points.slot_limit()) nodes_.resize(points.slot_limit());
    nodes_[slot].links.assign(found_.begin(), found_.end());
    for (const Slot other : found_) nodes_[other].links.push_back(slot);
  }

 private:
  struct Node {
    std::vector<Slot> links;
    std::uint64_t mark = 0;  // first_mark_ + the search that reached it, if one has in this round
  };
  struct Search {
    int merged_into;
    int waiting;  // its nodes in the queue
  };

  void forget_labels() {
    quiet_gains_ = 0;
    labels_.clear();
  }

  /// An integral asks at many places while the pattern stays as it is, which repays one search of the whole graph.
  void label_components(const DynamicPoints& points) {
    labels_.assign(points.slot_limit(), no_slot);
    for (Slot first = 0; first < static_cast<Slot>(labels_.size()); ++first) {
      if (!points.holds(first) || first == leaver_ || labels_[first] != no_slot) continue;
      queue_.assign(1, labels_[first] = first);
      for (std::size_t next = 0; next < queue_.size(); ++next) {
        for (const Slot other : nodes_[queue_[next]].links) {
          if (other != leaver_ && std::exchange(labels_[other], first) == no_slot) queue_.push_back(other);
        }
      }
    }
  }

  /// Of the neighbours, which lie in five components at most.
  int count_labels() {
    queue_.clear();
    for (const Slot slot : found_) {
      if (std::ranges::find(queue_, labels_[slot]) == queue_.end()) queue_.push_back(labels_[slot]);
    }
    return static_cast<int>(queue_.size());
  }

  void forget_leaver() {
    if (leaver_ == no_slot) return;
    for (const Slot other : nodes_[leaver_].links) {
      std::vector<Slot>& links = nodes_[other].links;
      *std::ranges::find(links, leaver_) = links.back();
      links.pop_back();
    }
    leaver_ = no_slot;
  }

  int owner(Slot slot) const {
    auto search = static_cast<int>(nodes_[slot].mark - first_mark_);
    while (searches_[search].merged_into != search) search = searches_[search].merged_into;
    return search;
  }

  int count_components(std::span<const Slot> starts) {
    auto components = static_cast<int>(starts.size());
    if (components < 2) return components;
    first_mark_ += searches_.size();
    searches_.resize(starts.size());
    queue_.assign(starts.begin(), starts.end());
    for (int i = 0; i < components; ++i) {
      searches_[i] = {i, 1};
      nodes_[starts[i]].mark = first_mark_ + i;
    }
    int active = components;
    for (std::size_t next = 0; active > 1; ++next) {
      const int own = owner(queue_[next]);
      for (const Slot other : nodes_[queue_[next]].links) {
        if (other == leaver_) continue;
        if (nodes_[other].mark < first_mark_) {
          nodes_[other].mark = first_mark_ + own;
          queue_.push_back(other);
          ++searches_[own].waiting;
        } else if (const int met = owner(other); met != own) {
          searches_[met].merged_into = own;
          searches_[own].waiting += searches_[met].waiting;
          --components;
          if (--active == 1) return components;
        }
      }
      if (--searches_[own].waiting == 0) --active;
    }
    return components;
  }

  double radius_;
  SearchRadius search_;
  Neighbours found_;
  std::vector<Node> nodes_;
  std::vector<Search> searches_;
  std::vector<Slot> queue_;
  std::vector<Slot> labels_;     // by slot: the first of its component; empty if not known
  std::size_t quiet_gains_ = 0;  // since the pattern last changed
  std::uint64_t first_mark_ = 1;
  Slot leaver_ = no_slot;
};

Model read_random_cluster(const Setting& setting, const Names& /*types*/) {
  Model model = read_beta_and_gamma(setting, false);
  const double r = setting.at("r").positive();
  model.gibbs = make_gibbs(DiscComponents(r), r, infinity);
  return model;
}

}  // namespace

ModelEntry random_cluster_model() {
  return {{"random_cluster", "a factor 1 / gamma for each connected component",
           gibbs_keys({{"r", "two points are connected within this distance"}})},
          read_random_cluster};
}

}  // namespace stipple
