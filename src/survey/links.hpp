#pragma once

#include "survey/pairs.hpp"

namespace stipple {

/// A change in the weights between a point and one of its neighbours, which holds from one value of r onwards.
struct LinkStep {
  std::uint32_t other;  ///< By its place.
  std::uint32_t bin;
  double forward;   ///< Of the pair that has the point as its centre, and
  double backward;  ///< of the pair that has the neighbour.
};

/// The weights between all the points of a pattern, whatever their types: K's for the pairs within r, or 1 for each of
/// a point's r nearest neighbours and for those that tie with the last. Points go by their places in order().
class Links {
 public:
  /// The survey must outlive it.
  Links(Survey& survey, const Query& query, bool among_nearest);
  Links(const Links&) = delete;
  Links& operator=(const Links&) = delete;

  /// The points' indices in the pattern.
  const std::vector<std::uint32_t>& order() const { return search_.targets.members(); }
  /// The points' types, by their places.
  const std::vector<Label>& types() const { return search_.types; }
  /// No fewer than the ordered pairs that have a weight, and seldom more than twice as many.
  double most_pairs() const;

  struct Scratch {
    Distances found{.wants_places = true};
    std::vector<std::uint32_t> places;
  };

  /// The working space of one thread.
  class Finder {
   public:
    /// With `each_once`, a point's neighbours are those in later places.
    Finder(const Links& links, bool each_once);
    /// The steps of one neighbour come together, in the order of their bins. Valid until the next call.
    std::span<const LinkStep> steps(std::size_t place);

   private:
    void find_within(std::size_t place);
    void find_nearest(std::size_t place);
    double backward_weight(std::size_t place, std::size_t other, double distance) const;
    /// Adds `change` to the forward weight from one bin and to the backward weight from another, if they are on the
    /// axis.
    void add_steps(std::size_t other, std::size_t forward_bin, std::size_t backward_bin, double change);

    const Links& links_;
    bool each_once_;
    Neighbourhood near_;
    Scratch scratch_;
    std::vector<LinkStep> steps_;
  };

 private:
  /// For each place, a list of other places.
  struct Lists {
    std::vector<std::size_t> starts{0};
    std::vector<std::uint32_t> entries;

    std::span<const std::uint32_t> of(std::size_t place) const {
      return std::span(entries).subspan(starts[place], starts[place + 1] - starts[place]);
    }
  };

  void keep_edge_weights(Survey& survey);
  void list_nearest(Survey& survey);
  void list_admirers(Survey& survey);
  std::span<const std::uint32_t> nearest(std::size_t place, Scratch& scratch) const;
  /// The distance to a point's furthest neighbour.
  double reach(std::size_t place) const { return among_nearest_ ? reaches_[(place + 1) * size() - 1] : query_.r.max(); }
  /// The first bin in which a point at this squared distance is among the nearest; size() if there is none.
  std::size_t nearest_bin(std::size_t place, double squared) const;
  const Point& point(std::size_t place) const { return search_.survey.pattern()[order()[place]]; }
  double squared_distance(std::size_t a, std::size_t b) const {
    return search_.survey.window().squared_distance(point(a), point(b));
  }
  std::size_t size() const { return query_.r.size(); }

  Query query_;
  bool among_nearest_;
  PairSearch search_;
  std::vector<double> boundary_;  // by place
  std::vector<double> reaches_;   // by place and bin: the distance to the last of the nearest
  Lists nearest_;                 // empty where a point has too many to keep
  Lists admirers_;                // the points that have it among their nearest, and are not among its own
  /// By place, if kept: the neighbours whose circles cross the boundary, in order, each with its weight.
  std::vector<std::vector<std::pair<std::size_t, double>>> edge_weights_;
};

}  // namespace stipple
