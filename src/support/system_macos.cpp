#include <crt_externs.h>
#include <fcntl.h>
#include <libproc.h>
#include <mach-o/dyld.h>
#include <malloc/malloc.h>
#include <sys/proc.h>
#include <sys/sysctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <thread>

#include "support/numbers.hpp"
#include "support/system.hpp"

namespace stipple::os {

std::filesystem::path own_program() {
  std::array<char, 4096> path{};
  std::uint32_t size = path.size();
  if (_NSGetExecutablePath(path.data(), &size) != 0) return {};
  std::error_code unknown;
  return std::filesystem::canonical(path.data(), unknown);
}

char** environment() { return *_NSGetEnviron(); }

/// No process is bound to cores here.
Cores own_cores() {
  Cores cores;
  const std::size_t count = std::min<std::size_t>(std::thread::hardware_concurrency(), cores.size());
  for (std::size_t core = 0; core < count; ++core) cores.set(core);
  return cores;
}

std::string process_numbering() {
  std::array<char, 128> boot{};
  std::size_t size = boot.size() - 1;
  return sysctlbyname("kern.bootsessionuuid", boot.data(), &size, nullptr, 0) == 0 ? boot.data() : "";
}

std::string start_of_process(int number) {
  proc_bsdinfo facts{};
  if (proc_pidinfo(number, PROC_PIDTBSDINFO, 0, &facts, sizeof facts) != sizeof facts || facts.pbi_status == SZOMB)
    return "";
  return std::to_string(facts.pbi_start_tvsec * 1'000'000 + facts.pbi_start_tvusec);
}

double resident_bytes() {
  proc_taskinfo facts{};
  proc_pidinfo(getpid(), PROC_PIDTASKINFO, 0, &facts, sizeof facts);
  return static_cast<double>(facts.pti_resident_size);
}

double cgroup_limit(const std::filesystem::path& /*root*/) { return infinity; }

void keep_freed_buffers() {}  // this allocator has no such setting

void release_free_memory() { malloc_zone_pressure_relief(nullptr, 0); }

void advise_huge_pages(void* /*start*/, std::size_t /*bytes*/) {}  // there are none to ask for

std::timespec time_of_writing(const struct stat& facts) { return facts.st_mtimespec; }

std::timespec time_of_change(const struct stat& facts) { return facts.st_ctimespec; }

/// A network file system may have only the plain one.
int sync_to_disk(int descriptor) {
  if (fcntl(descriptor, F_FULLFSYNC) == 0) return 0;
  return errno == ENOTSUP || errno == ENOTTY || errno == EINVAL ? fsync(descriptor) : -1;
}

// These locks belong to the process, and go when it closes any descriptor of their file. That only costs time, since
// nothing that is stored rests on a lock.
int set_lock_command() { return F_SETLK; }

int test_lock_command() { return F_GETLK; }

}  // namespace stipple::os
