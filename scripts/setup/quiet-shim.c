// Preloaded beside Mesa's DRM shims, which print a line for each query that they have no answer to. Tests compare
// what a process prints, so this drops those lines, and no others.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static const char* const kDropped[] = {"DRM_IOCTL_GET_CAP: unhandled", "Unknown DRM_IOCTL_MSM_GET_PARAM",
                                       "Unknown DRM_IOCTL_I915_GET_PARAM", "Unknown drm_i915_query_item"};

// What fprintf is compiled to in Debian's builds.
int __fprintf_chk(FILE* stream, int level, const char* format, ...) {
  (void)level;
  for (size_t i = 0; i < sizeof kDropped / sizeof *kDropped; i++) {
    if (strncmp(format, kDropped[i], strlen(kDropped[i])) == 0) return 0;
  }
  va_list values;
  va_start(values, format);
  const int written = vfprintf(stream, format, values);
  va_end(values);
  return written;
}

// The nouveau shim answers the query for depth culling with zeros, by which NVK then divides. Older kernels refuse it.
static const unsigned long kZcullQuery = 0x80306453;

int ioctl(int file, unsigned long request, void* argument) {
  static int (*next)(int, unsigned long, void*);
  if (request == kZcullQuery) {
    errno = EINVAL;
    return -1;
  }
  if (!next) next = dlsym(RTLD_NEXT, "ioctl");
  return next(file, request, argument);
}
