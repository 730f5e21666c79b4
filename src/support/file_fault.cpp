#include "support/file_fault.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

namespace stipple {
namespace {

const char* remedy_for(int number) {
  if (FileFault::may_pass(number))
    return "That is a fault of the file system, and nothing that was stored is lost. Try the same command again.";
  if (number == ENOSPC || number == EDQUOT || number == EFBIG)
    return "The stored results are unharmed. Free some disk space, and run the same command again.";
  return "The stored results are unharmed. Check the path and its permissions, and run the same command again.";
}

}  // namespace

FileFault::FileFault(std::string action, int number)
    : action_(std::move(action)),
      number_(number),
      message_("cannot " + action_ + ": " + std::strerror(number) + ".\n" + remedy_for(number)) {}

FileFault FileFault::passed_on(std::string message) {
  FileFault fault("", EIO);
  fault.message_ = std::move(message);
  fault.is_given_up_ = true;
  return fault;
}

/// Network file systems have many numbers for a server that does not answer, so the others are listed.
bool FileFault::may_pass(int number) {
  constexpr std::array lasting{ENOENT, ENOTDIR, EISDIR, EEXIST, ENOTEMPTY, ELOOP,  ENAMETOOLONG, EINVAL, EACCES,
                               EPERM,  EROFS,   ENOSPC, EDQUOT, EFBIG,     ESPIPE, EBADF,        EPIPE,  ENXIO};
  return std::ranges::count(lasting, number) == 0;
}

void Retries::after(FileFault fault) {
  constexpr double longest_pause = 8;
  fault.is_given_up_ |= pause_ > longest_pause;
  if (fault.is_given_up_ || !fault.may_pass()) throw std::move(fault);
  if (!wait_)
    wait_.emplace("the file system, which cannot " + fault.action_ + ": " + std::strerror(fault.number_) + ".");
  wait_->pause(pause_);
  pause_ *= 3;
}

}  // namespace stipple
