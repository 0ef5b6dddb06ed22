// Gives each small block from calloc a page of its own, which free makes unreadable. A driver that reads such a block
// after freeing it then crashes every time. Include this in a program, or build it as a library to preload.
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

void* __libc_calloc(size_t count, size_t size);
void* __libc_realloc(void* block, size_t size);
void __libc_free(void* block);

enum { kPage = 4096, kPages = 30000, kSmall = 256 };

static _Alignas(kPage) char pages[kPages][kPage];
static atomic_size_t pages_taken;

static int IsGuarded(const void* block) { return (size_t)block - (size_t)pages < sizeof pages; }

void* calloc(size_t count, size_t size) {
  const size_t page = count == 1 && size <= kSmall ? pages_taken++ : kPages;
  return page < kPages ? pages[page] : __libc_calloc(count, size);
}

void free(void* block) {
  if (IsGuarded(block))
    mprotect(block, kPage, PROT_NONE);
  else
    __libc_free(block);
}

void* realloc(void* block, size_t size) {
  if (!IsGuarded(block)) return __libc_realloc(block, size);
  void* moved = malloc(size);
  if (moved) memcpy(moved, block, size < kSmall ? size : kSmall);
  return moved;
}
