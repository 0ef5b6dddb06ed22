import * as vk from 'vulkan-napi';
import { open } from './gpu.js';
import { testLoader } from './test-loader.js';

/** A swapchain that exists only in the test loader, whose acquire gives image 2. */
export function fakeSwapchain() {
  const loader = testLoader();
  loader.offerInstanceExtension('VK_EXT_headless_surface');
  loader.stub(
    'vkCreateHeadlessSurfaceEXT',
    'vkDestroySurfaceKHR',
    'vkCreateSwapchainKHR',
    'vkDestroySwapchainKHR',
    'vkAcquireNextImageKHR',
    'vkGetSwapchainImagesKHR',
  );
  loader.poke('vkAcquireNextImageKHR', { argument: 5, value: 2 });
  const context = open({ ...loader.options, extensions: ['VK_KHR_swapchain', 'VK_EXT_headless_surface'] });
  const surface = context.instance.createHeadlessSurfaceEXT();
  const swapchain = context.device.createSwapchainKHR({
    surface,
    imageUsage: vk.ImageUsageFlags.COLOR_ATTACHMENT,
    preTransform: vk.SurfaceTransformFlagsKHR.IDENTITY_KHR,
    compositeAlpha: vk.CompositeAlphaFlagsKHR.OPAQUE_KHR,
  });
  return { ...context, loader, surface, swapchain, semaphore: context.device.createSemaphore() };
}
