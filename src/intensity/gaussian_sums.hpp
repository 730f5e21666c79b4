#pragma once

#include <span>

#include "geometry/pixels.hpp"
#include "support/parallel.hpp"

/// Sums of the kernel exp(-d^2 / (2 bandwidth^2)), which wraps round a torus. Their cost is in proportion to the number
/// of places, whatever the bandwidth.
namespace stipple {

/// The sum over the sources at each target. No `weights` means 1 for each. The terms from within four bandwidths are
/// right to about 10^-5 of themselves, and those from beyond nine are 0. All must lie in the window's box.
std::vector<double> gaussian_sums(const Window& window, double bandwidth, std::span<const Vertex> sources,
                                  std::span<const double> weights, std::span<const Vertex> targets,
                                  const SpareCores& cores = {});
/// The same at the centres of pixels, and quicker.
std::vector<double> gaussian_sums(const Window& window, double bandwidth, std::span<const Vertex> sources,
                                  const Pixels& targets, const SpareCores& cores = {});

/// The sum over the other places at each place. It keeps that relative error however far the others are, until it
/// underflows.
std::vector<double> gaussian_sums_of_others(const Window& window, double bandwidth, std::span<const Vertex> places,
                                            const SpareCores& cores = {});

/// The least bandwidth that the coordinates of this window can resolve.
double least_bandwidth(const Window& window);

}  // namespace stipple
