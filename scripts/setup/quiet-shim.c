// Preloaded beside Mesa's DRM shim, which prints a line whenever a driver asks it for this capability. Tests compare
// what a process prints, so this gives the shim's own answer, a refusal, without the line.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdint.h>

enum { kAddFb2Modifiers = 0x10 };

int drmGetCap(int fd, uint64_t capability, uint64_t* value) {
  if (capability == kAddFb2Modifiers) return -1;
  // A driver is loaded with its own scope of symbols, so RTLD_NEXT would not find libdrm.
  void* libdrm = dlopen("libdrm.so.2", RTLD_NOW);
  int (*real)(int, uint64_t, uint64_t*) = dlsym(libdrm, "drmGetCap");
  const int result = real(fd, capability, value);
  dlclose(libdrm);
  return result;
}
