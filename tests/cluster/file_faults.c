/* Preloaded, it stands in for a network file system that fails.
 *
 *   FAULT_KIND    open, read, write, close, sync, stat, list, rename, remove, mkdir, lock or flock
 *   FAULT_PATH    only calls about a file whose full name has this in it
 *   FAULT_FIRST   the first of those to fail, counting from 0; FAULT_COUNT of them do, with FAULT_ERRNO
 *   FAULT_LOG     gets a character for each of those calls: ! if it failed
 *   HURRY         how many times as fast the process's own clock runs
 */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static long setting(const char* name, long usual) { return getenv(name) != NULL ? atol(getenv(name)) : usual; }

static int is_kind(const char* kind) { return getenv("FAULT_KIND") != NULL && strcmp(getenv("FAULT_KIND"), kind) == 0; }

static int fails_at(const char* kind, const char* path) {
  static atomic_long calls;
  char full[8192] = "";
  if (!is_kind(kind) || (path[0] != '/' && getcwd(full, 4096) == NULL)) return 0;
  snprintf(full + strlen(full), 4096, "/%s", path);
  if (strstr(full, getenv("FAULT_PATH")) == NULL) return 0;
  const long place = calls++ - setting("FAULT_FIRST", 0);
  const int fails = place >= 0 && place < setting("FAULT_COUNT", 1);
  if (getenv("FAULT_LOG") != NULL) {
    const long log = syscall(SYS_openat, AT_FDCWD, getenv("FAULT_LOG"), O_WRONLY | O_APPEND | O_CREAT, 0666);
    syscall(SYS_write, log, fails ? "!" : ".", 1);
    syscall(SYS_close, log);
  }
  if (fails) errno = (int)setting("FAULT_ERRNO", EIO);
  return fails;
}

static int fails_on(const char* kind, int descriptor) {
  char link[64];
  char path[4096] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  return is_kind(kind) && readlink(link, path, sizeof path - 1) > 0 && path[0] == '/' && fails_at(kind, path);
}

/* What a client had kept back is lost when it cannot be sent. */
static void lose_half(const char* path) {
  const int number = errno;
  struct stat facts;
  if (syscall(SYS_newfstatat, AT_FDCWD, path, &facts, 0) == 0) syscall(SYS_truncate, path, facts.st_size / 2);
  errno = number;
}

static int loses(const char* kind, int descriptor, int is_written) {
  char link[64];
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  if (!fails_on(kind, descriptor)) return 0;
  if (is_written) lose_half(link);
  return 1;
}

#define BY_PATH(kind, type, failure, name, parameters, ...) \
  type name parameters { return fails_at(kind, path) ? failure : REAL(name)(__VA_ARGS__); }
#define BY_DESCRIPTOR(kind, type, name, parameters, ...) \
  type name parameters { return fails_on(kind, file) ? -1 : REAL(name)(__VA_ARGS__); }
#define OPENING(name)                                                      \
  int name(const char* path, int flags, ...) {                             \
    va_list rest;                                                          \
    va_start(rest, flags);                                                 \
    const mode_t mode = (flags & O_CREAT) != 0 ? va_arg(rest, mode_t) : 0; \
    va_end(rest);                                                          \
    return fails_at("open", path) ? -1 : REAL(name)(path, flags, mode);    \
  }

// clang-format off
OPENING(open)
OPENING(open64)
BY_PATH("open", FILE*, NULL, fopen, (const char* path, const char* mode), path, mode)
BY_PATH("open", FILE*, NULL, fopen64, (const char* path, const char* mode), path, mode)
BY_DESCRIPTOR("read", ssize_t, read, (int file, void* to, size_t size), file, to, size)
BY_DESCRIPTOR("read", ssize_t, pread, (int file, void* to, size_t size, off_t at), file, to, size, at)
BY_DESCRIPTOR("read", ssize_t, pread64, (int file, void* to, size_t size, off_t at), file, to, size, at)
BY_DESCRIPTOR("write", ssize_t, write, (int file, const void* from, size_t size), file, from, size)
BY_DESCRIPTOR("write", ssize_t, pwrite, (int file, const void* from, size_t size, off_t at), file, from, size, at)
BY_DESCRIPTOR("write", ssize_t, pwrite64, (int file, const void* from, size_t size, off_t at), file, from, size, at)
BY_DESCRIPTOR("write", int, ftruncate, (int file, off_t size), file, size)
BY_DESCRIPTOR("write", int, ftruncate64, (int file, off_t size), file, size)
BY_PATH("stat", int, -1, stat, (const char* path, struct stat* facts), path, facts)
BY_PATH("stat", int, -1, stat64, (const char* path, struct stat64* facts), path, facts)
BY_PATH("stat", int, -1, lstat, (const char* path, struct stat* facts), path, facts)
BY_PATH("stat", int, -1, lstat64, (const char* path, struct stat64* facts), path, facts)
BY_DESCRIPTOR("stat", int, fstat, (int file, struct stat* facts), file, facts)
BY_DESCRIPTOR("stat", int, fstat64, (int file, struct stat64* facts), file, facts)
BY_PATH("list", DIR*, NULL, opendir, (const char* path), path)
BY_PATH("remove", int, -1, unlink, (const char* path), path)
BY_PATH("remove", int, -1, remove, (const char* path), path)
BY_PATH("mkdir", int, -1, mkdir, (const char* path, mode_t mode), path, mode)
BY_DESCRIPTOR("flock", int, flock, (int file, int operation), file, operation)

/* A program that was built for an older C library has these in place of stat() and fstat(). */
int __xstat(int version, const char* path, struct stat* facts) {
  return fails_at("stat", path) ? -1 : (int)syscall(SYS_newfstatat, AT_FDCWD, path, facts, 0);
}
int __fxstat(int version, int file, struct stat* facts) {
  return fails_on("stat", file) ? -1 : (int)syscall(SYS_fstat, file, facts);
}
// clang-format on

struct dirent* readdir(DIR* folder) { return fails_on("list", dirfd(folder)) ? NULL : REAL(readdir)(folder); }

int close(int file) {
  const int fails = is_kind("close") && loses("close", file, (REAL(fcntl)(file, F_GETFL) & O_ACCMODE) != O_RDONLY);
  const int number = errno;
  const int status = REAL(close)(file);
  if (fails) errno = number;
  return fails ? -1 : status;
}

int fsync(int file) { return loses("sync", file, 1) ? -1 : 0; }

/* Every other one that fails has been done all the same, as when only the server's answer is lost. */
int rename(const char* from, const char* to) {
  if (!fails_at("rename", to)) return REAL(rename)(from, to);
  if (setting("FAULT_FIRST", 0) % 2 == 1) REAL(rename)(from, to);
  return -1;
}

int fcntl(int file, int command, ...) {
  va_list rest;
  va_start(rest, command);
  void* const argument = va_arg(rest, void*);
  va_end(rest);
  const int is_lock = command == F_OFD_SETLK || command == F_OFD_GETLK;
  return is_lock && fails_on("lock", file) ? -1 : REAL(fcntl)(file, command, argument);
}

static struct timespec scaled(struct timespec time, long times, long over) {
  const __int128 nanoseconds = ((__int128)time.tv_sec * 1000000000 + time.tv_nsec) * times / over;
  return (struct timespec){(time_t)(nanoseconds / 1000000000), (long)(nanoseconds % 1000000000)};
}

int clock_gettime(clockid_t clock, struct timespec* time) {
  const int status = (int)syscall(SYS_clock_gettime, clock, time);
  if (clock == CLOCK_MONOTONIC) *time = scaled(*time, setting("HURRY", 1), 1);
  return status;
}

int nanosleep(const struct timespec* length, struct timespec* left) {
  const struct timespec shorter = scaled(*length, 1, setting("HURRY", 1));
  return REAL(nanosleep)(&shorter, left);
}

int pthread_cond_clockwait(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock,
                           const struct timespec* end) {
  const struct timespec sooner = scaled(*end, 1, clock == CLOCK_MONOTONIC ? setting("HURRY", 1) : 1);
  return REAL(pthread_cond_clockwait)(condition, mutex, clock, &sooner);
}
