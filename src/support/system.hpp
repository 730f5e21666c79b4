#pragma once

#include <sys/stat.h>

#include <bitset>
#include <ctime>
#include <filesystem>
#include <string>

/// All that Linux and macOS do differently. system_linux.cpp and system_macos.cpp each define it.
namespace stipple::os {

/// The program that runs; empty if that is not known.
std::filesystem::path own_program();
/// As `environ`, which a library cannot name on macOS.
char** environment();

using Cores = std::bitset<1024>;
/// Those on which this process may run.
Cores own_cores();

/// The same for all processes that number each other alike; empty if this one cannot tell.
std::string process_numbering();
/// When a process started, which tells it from a later one with its number. Empty if it has ended, or is hidden.
std::string start_of_process(int number);

/// What this process holds now.
double resident_bytes();
/// The least limit of this process's control groups, or infinity. `root` is where /proc and /sys are.
double cgroup_limit(const std::filesystem::path& root);
/// Makes the allocator keep buffers of a few megabytes, so that they are not faulted in each time.
void keep_freed_buffers();
/// Hands back what finished work has freed, which the heaps of other threads would otherwise keep.
void release_free_memory();
void advise_huge_pages(void* start, std::size_t bytes);

/// Of the last change to a file's content, and of the last change of any kind.
std::timespec time_of_writing(const struct stat& facts);
std::timespec time_of_change(const struct stat& facts);
/// As fsync(), but through the disk's own cache too.
int sync_to_disk(int descriptor);
/// The commands of fcntl() that set and test a lock without waiting.
int set_lock_command();
int test_lock_command();

}  // namespace stipple::os
