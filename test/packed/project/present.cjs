/** Returns a function that presents one frame of a colour to a native window, and gives the result's name. */
module.exports = function presenterFor(vk, window, options) {
  const { instance, physicalDevice, device, queue } = vk.openDevice({
    extensions: [vk.KHR_SWAPCHAIN_EXTENSION_NAME],
    queueFlags: vk.QueueFlags.GRAPHICS,
    ...options,
  });
  const surface = vk.createWindowSurface(instance, window);
  const { minImageCount, currentExtent, currentTransform } = physicalDevice.getSurfaceCapabilitiesKHR(surface);
  const [{ format, colorSpace }] = physicalDevice.getSurfaceFormatsKHR(surface);
  const swapchain = device.createSwapchainKHR({
    surface,
    minImageCount,
    imageFormat: format,
    imageColorSpace: colorSpace,
    imageExtent: currentExtent,
    imageArrayLayers: 1,
    imageUsage: vk.ImageUsageFlags.TRANSFER_DST,
    preTransform: currentTransform,
    compositeAlpha: vk.CompositeAlphaFlagsKHR.OPAQUE_KHR,
    presentMode: vk.PresentModeKHR.FIFO_KHR,
  });
  const images = device.getSwapchainImagesKHR(swapchain);
  const [commands, acquired] = [new vk.CommandAllocator(queue), device.createFence()];
  const subresourceRange = { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: 1 };
  const { UNDEFINED, TRANSFER_DST_OPTIMAL, PRESENT_SRC_KHR } = vk.ImageLayout;
  const [{ TRANSFER }, { TRANSFER_WRITE }] = [vk.PipelineStageFlags, vk.AccessFlags];

  return async (color) => {
    const { value: index } = await device.acquireNextImageKHRAsync(swapchain, 10e9, null, acquired);
    await device.waitForFencesAsync([acquired], true, Infinity);
    device.resetFences([acquired]);
    await commands.run((cmd) => {
      const image = images[index];
      const barrier = (more) =>
        cmd.pipelineBarrier(TRANSFER, TRANSFER, 0, [], [], [{ image, subresourceRange, ...more }]);
      barrier({ oldLayout: UNDEFINED, newLayout: TRANSFER_DST_OPTIMAL, dstAccessMask: TRANSFER_WRITE });
      cmd.clearColorImage(image, TRANSFER_DST_OPTIMAL, { float32: color }, [subresourceRange]);
      barrier({ oldLayout: TRANSFER_DST_OPTIMAL, newLayout: PRESENT_SRC_KHR, srcAccessMask: TRANSFER_WRITE });
    });
    return vk.Result[queue.presentKHR({ swapchains: [swapchain], imageIndices: [index] })];
  };
};
