// Ten sets of one descriptor need little memory, however large their layout's maximum.
#include <sys/resource.h>

#include "variable-count.h"

static long PeakKibibytes(void) {
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss;
}

int main(void) {
  const VkDevice device = OpenWithVariableCounts();
  const VkDescriptorSetLayoutBinding binding = {.descriptorType = VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE,
                                                .descriptorCount = 50000};
  const long before = PeakKibibytes();
  for (int i = 0; i < 10; i++) MUST(AllocateVariable(device, binding, 1, &(uint32_t){1}));
  const long mebibytes = (PeakKibibytes() - before) / 1024;
  printf("%ld MiB\n", mebibytes);
  return mebibytes < 16 ? kRight : kFaulty;
}
