#pragma once

#include "store/folder_lock.hpp"
#include "study/plan.hpp"

namespace stipple {

/// Refuses a study that would alter the results in a folder, but for those of the analyses to be redone.
void check_folder(const Study& study, const Folder& folder, const Names& redo);

/// Gives a study the history of the one in the folder, which it must extend, and warnings of the errata in it.
void inherit_history(Study& study, const Folder& folder);

/// Makes the folder this study's: checks it, gives the study its history with a new edition of each analysis to be
/// redone, and writes study.h5. A redo that is under way goes on. Returns warnings.
Names claim_folder(Study& study, const Folder& folder, const Scope& scope, const Names& redo, FolderLock& lock);

/// The folder's manifest, if this version has finished just this study there, and the study names no file that could
/// have changed.
std::optional<Manifest> find_finished(const Setting& root, const Folder& folder);

}  // namespace stipple
