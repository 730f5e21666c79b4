#include "geometry/overlap_table.hpp"
#include "geometry/packing.hpp"
#include "geometry/surroundings.hpp"
#include "support.hpp"
#include "survey/boundary_distances.hpp"
#include "survey/test_locations.hpp"

namespace stipple::test {
namespace {

Window random_window(Random& random) {
  if (const std::size_t kind = random.below(8); kind < 4)
    return std::array{Window(), holed_polygon(), distant_plots(), bent_strip()}.at(kind);
  std::vector<Face> faces;
  const double gap = std::pow(10, 0.4 + 1.5 * random.uniform());
  for (std::size_t k = 1 + random.below(3); k-- > 0;) {
    const Vertex centre{gap * static_cast<double>(k), gap * random.uniform()};
    faces.push_back({random_star(centre, 1, 8 + random.below(40), random), random_star(centre, 0.3, 5, random)});
  }
  return Window(Polygon(faces));
}

/// The integral of x^i y^j over a window, by Green's theorem.
double moment(const Window& window, int i, int j) {
  double sum = 0;
  for (const Segment& edge : window.edges()) {
    const Vertex along = edge.to - edge.from;
    sum += integrate(
        [&](double t) {
          return std::pow(edge.from.x + t * along.x, i + 1) / (i + 1) * std::pow(edge.from.y + t * along.y, j) *
                 along.y;
        },
        0, 1, 1);
  }
  return sum;
}

RC_GTEST_PROP(Cover, IntegratesEveryQuadraticExactlyWithFewPieces, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window = random_window(random);
  const double wanted = std::pow(10, 3 * random.uniform());
  const Grid grid = window.cover_grid(wanted);
  std::vector<Piece> pieces;
  for_each_piece(window.edges(), grid, [&](const Piece& piece) { pieces.push_back(piece); });
  RC_ASSERT(static_cast<double>(pieces.size()) < 12 * wanted + 12);
  for (const auto& [i, j] : {std::pair(0, 0), {1, 0}, {0, 1}, {2, 0}, {1, 1}, {0, 2}}) {
    double sum = 0;
    for (const Piece& piece : pieces) {
      for (const Vertex& node : piece.nodes()) sum += piece.area / 4 * std::pow(node.x, i) * std::pow(node.y, j);
    }
    RC_ASSERT(std::abs(sum - moment(window, i, j)) < 1e-7 * (1 + std::abs(sum)));
  }
  // A cover of one of its cells, which the edges reach beyond.
  const Piece& one = pieces[random.below(pieces.size())];
  double area = 0;
  for_each_piece(window.edges(), {grid.cell(one.column, one.row), 3, 2},
                 [&](const Piece& piece) { area += piece.area; });
  RC_ASSERT(std::abs(area - one.area) < 1e-7);
}

/// A star whose hundreds of spikes may be shallow or deep.
Window ragged_window(Random& random) {
  Ring ring(20 + random.below(600));
  const double depth = square(random.uniform());
  for (std::size_t k = 0; k < ring.size(); ++k) {
    const double angle = 2 * pi * static_cast<double>(k) / static_cast<double>(ring.size());
    ring[k] = Vertex{1e5, -300} + (1 - 0.9 * depth * random.uniform()) * Vertex{std::cos(angle), std::sin(angle)};
  }
  return Window(Polygon({{ring}}));
}

RC_GTEST_PROP(Window, GivesTheDistancesOfBunchesOfPlacesAsOfEachAlone, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window = random.below(2) == 0 ? ragged_window(random) : random_window(random);
  const double most = random.below(4) == 0 ? infinity : std::sqrt(window.area()) * square(random.uniform());
  const double count = std::pow(10, 1 + 3.3 * random.uniform());
  const TestLocations locations(window, count, most);
  std::vector<std::pair<double, double>> found;
  for (const auto& [places, boundary, clearance] : locations.tiles()) {
    for (std::size_t k = 0; k < places.size; ++k) {
      const double alone = window.boundary_distance({places.x[k], places.y[k]});
      RC_ASSERT(std::min(boundary[k], most) == std::min(alone, most) && clearance <= alone);
      RC_ASSERT(places.box.holds({places.x[k], places.y[k]}));
      found.emplace_back(places.x[k], places.y[k]);
    }
  }
  std::vector<std::pair<double, double>> expected;
  const Grid grid = window.cover_grid(count);
  for_each_piece(window.edges(), grid, [&](const Piece& piece) {
    const Box cell = grid.cell(piece.column, piece.row);
    const Vertex spot = irregular_spot(piece.column, piece.row);
    const Point place{cell.x0 + spot.x * grid.cell_size().x, cell.y0 + spot.y * grid.cell_size().y};
    if (piece.is_whole || window.encloses(place)) expected.emplace_back(place.x, place.y);
  });
  RC_ASSERT(
      std::ranges::equal(std::multiset(found.begin(), found.end()), std::multiset(expected.begin(), expected.end())));

  if (window.polygon() == nullptr) return;
  const Pattern pattern = uniform_pattern(window, static_cast<std::size_t>(count / 4), random);
  const std::vector<double> distances = boundary_distances(pattern, PointGrid(pattern, any_type, window));
  for (std::size_t i = 0; i < pattern.size(); ++i) RC_ASSERT(distances[i] == window.boundary_distance(pattern[i]));
}

RC_GTEST_PROP(Window, GivesUniformPointsAndTheirDistancesToItsEdges, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window = random_window(random);
  std::array<Moments, 2> means;
  for (const Point& point : uniform_pattern(window, 1000, random)) {
    double least = infinity;
    for (const Segment& edge : window.edges()) least = std::min(least, edge.distance({point.x, point.y}));
    RC_ASSERT(window.contains(point) && std::abs(window.boundary_distance(point) - least) < 1e-12);
    means[0].add(point.x);
    means[1].add(point.y * point.y);
  }
  RC_ASSERT(z_score(means[0], moment(window, 1, 0) / window.area()) < 4.5);
  RC_ASSERT(z_score(means[1], moment(window, 0, 2) / window.area()) < 4.5);
}

RC_GTEST_PROP(OverlapTable, IsWithinATenthOfAPerCentOfTheExactOverlap, (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window = random_window(random);
  if (window.polygon() == nullptr) return;
  const double longest = std::pow(10, 0.3 - 2 * random.uniform());
  const OverlapTable table(window, longest, 0.01);
  for (int trial = 0; trial < 200; ++trial) {
    Vertex shift{longest * (1.4 * random.uniform() - 0.7), longest * (1.4 * random.uniform() - 0.7)};
    if (trial < 20) (trial % 2 == 0 ? shift.x : shift.y) = 0;
    const double exact = window.polygon()->overlap(shift) / window.area();
    RC_ASSERT(std::abs(table.share(shift) - exact) < 1e-3 * std::max(exact, 0.01));
  }
}

RC_GTEST_PROP(SparseWindows, HaveSurroundingsThatHoldTheirMarginAndPackingsThatKeepNearDistances,
              (std::uint32_t seed)) {
  Random random = Stream{seed}.open();
  const Window window = random_window(random);
  if (!window.is_sparse()) return;
  const double margin = std::pow(10, -2 * random.uniform());
  const Window around = surroundings(window, margin);
  const Pattern pattern = uniform_pattern(window, 100, random);
  for (const Point& point : pattern)
    RC_ASSERT(around.contains(point) && around.boundary_distance(point) > 1.999 * margin);
  RC_ASSERT(around.area() < 2 * window.area() + 5 * margin * window.perimeter() + 100 * square(margin));
  const std::optional<Packing> packing = Packing::of(window, margin);
  if (!packing) return;
  const Pattern packed = packing->pack(pattern);
  const Pattern back = packing->unpack(packed);
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    RC_ASSERT(packing->window().contains(packed[i]) && plain_distance(window, back[i], pattern[i]) < 1e-12);
    for (std::size_t j = 0; j < i; ++j) {
      const double before = std::min(plain_distance(window, pattern[i], pattern[j]), margin);
      RC_ASSERT(std::abs(std::min(plain_distance(window, packed[i], packed[j]), margin) - before) < 1e-12);
    }
  }
}

}  // namespace
}  // namespace stipple::test
