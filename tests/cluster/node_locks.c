/* Preloaded, it stands in for a cluster's file system: each NODE has a lock file of its own, and fsync is slow. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int open(const char* path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const mode_t mode = (flags & O_CREAT) != 0 ? va_arg(rest, mode_t) : 0;
  va_end(rest);
  const size_t length = strlen(path);
  char own[4096];
  if (length >= 6 && strcmp(path + length - 6, "/.lock") == 0) {
    snprintf(own, sizeof own, "%s-%s", path, getenv("NODE"));
    path = own;
  }
  return openat(AT_FDCWD, path, flags, mode);
}

/* A process that cannot read this number takes every other for one on another machine. */
ssize_t readlink(const char* path, char* into, size_t size) {
  return readlinkat(AT_FDCWD, strcmp(path, "/proc/self/ns/pid") == 0 ? "" : path, into, size);
}

int fsync(int descriptor) {
  usleep(1000 * (useconds_t)atoi(getenv("SYNC_MILLISECONDS")));
  return fdatasync(descriptor);
}
