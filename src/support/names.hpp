#pragma once

#include "support/text.hpp"

/// The one rule by which the names of types, images, subjects, groups, categories and columns are compared.
namespace stipple {

/// How alike two names are. Each takes in those before it.
enum class Likeness : std::uint8_t {
  exact,
  same,     ///< They differ in Unicode's form, in invisible signs, or as 1 and 1.0 or TRUE and True do.
  meant,    ///< One is how a study writes the other: true for 1, or 0.5 for 0,5.
  resaved,  ///< One is what a spreadsheet or a scanner makes of the other: 7 of 007, or a.tif of a.
  similar,  ///< They differ in letter case, in their spaces and underscores, or by a full stop at the end.
};

/// Two names are that alike if their keys are equal.
std::string name_key(std::string_view name, Likeness likeness);

/// The place of the known name that is most like this one; -1 if there is none, or if two are equally so.
int find_name(const Names& known, std::string_view name, Likeness loosest = Likeness::meant);

/// What becomes of the names in one column.
struct Twins {
  /// They are the values of a `column`, or else the `things` of a study, such as its types.
  Twins(const Names& names, std::string_view column, std::string_view things = "");

  Names spellings;  ///< For each name, the one that stands for it.
  bool has_joined = false;
  Names warnings;  ///< Of those that were joined, and of those that may be one and were not.
};

/// The name in backticks, with its invisible signs and loose accents spelt out, as in `T\u00a0cell`.
std::string show_name(std::string_view name);

}  // namespace stipple
