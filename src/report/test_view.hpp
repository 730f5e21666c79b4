#pragma once

#include "report/series.hpp"
#include "report/views.hpp"

/// What the views of tests of one curve and of all pairs share.
namespace stipple {

/// A figure may stand alone, so its title names the null.
std::string test_title(const FigureMaker& maker);
std::string test_caption(const FigureMaker& maker);
void draw_envelope(CurveFigureMaker& maker, const Panel& panel, std::size_t curve);

Table pair_test_table(const TableMaker& maker, const std::string& name);
void draw_pair_tests(CurveFigureMaker& maker);

}  // namespace stipple
