// A driver of Vulkan 1.1 or later accepts any apiVersion.
#include "fault.h"

int main(void) {
  VkInstance instance;
  MUST(CreateInstance(VK_API_VERSION_1_1, &instance));
  return Judge(CreateInstance(VK_MAKE_API_VERSION(0, 1, 4, 0), &instance));
}
