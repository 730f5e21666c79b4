#pragma once

#include <vector>

#include "support/text.hpp"

/// The pieces that every kind of figure is drawn from. Lengths are in pixels.
namespace stipple {

inline constexpr double page_width = 420;
inline constexpr double line_height = 16;

std::string text_at(double x, double y, std::string_view text, std::string_view anchor = "middle",
                    std::string_view more = "");
/// Text that reads upwards.
std::string upright_text_at(double x, double y, std::string_view text, std::string_view anchor);
/// Moves `top` down past what it draws.
std::string title_lines(const std::string& title, double width, double& top);

/// Circle, triangle, square, diamond, and the triangle turned over.
std::string marker_path(double x, double y, int shape, double r);

/// Round values within the range, about so many.
std::vector<double> round_ticks(double low, double high, double about);
Names tick_labels(const std::vector<double>& ticks);

/// `millimetres` is its width on paper, if it is meant for that.
std::string svg_document(double width, double height, const std::string& title, const std::string& body,
                         double millimetres = 0);

}  // namespace stipple
