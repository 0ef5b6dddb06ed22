// Draws the scene in an X11 window until it is closed or Ctrl+C is pressed, and follows the window's size.
// Usage: window.ts [--still]
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import * as vk from 'vulkan-napi';
import { createScene, type Size, type Targets } from './graphics/scene.js';
import { openWindow } from './graphics/x11-window.js';

const closing = new AbortController();
process.once('SIGINT', () => closing.abort());
using window = await openWindow('vulkan-napi', 640, 360, () => closing.abort());
using context = vk.openDevice({ extensions: [vk.KHR_SWAPCHAIN_EXTENSION_NAME], queueFlags: vk.QueueFlags.GRAPHICS });
const { instance, physicalDevice, device, queue, queueFamilyIndex } = context;

const surface = vk.createWindowSurface(instance, window.id);
if (!physicalDevice.getSurfaceSupportKHR(queueFamilyIndex, surface))
  throw new Error('This queue cannot present to the window.');
const formats = physicalDevice.getSurfaceFormatsKHR(surface);
const { format, colorSpace } = formats.find((each) => each.format === vk.Format.B8G8R8A8_UNORM) ?? formats[0];
const scene = await createScene(context, format, vk.ImageLayout.PRESENT_SRC_KHR);

interface Frames {
  swapchain: vk.SwapchainKHR;
  targets: Targets;
  /** One for each image, since presenting one may still wait when the next is drawn. */
  rendered: vk.Semaphore[];
  destroy(): void;
}

function createFrames(size: Size, oldSwapchain?: vk.SwapchainKHR): Frames {
  const { minImageCount, currentTransform } = physicalDevice.getSurfaceCapabilitiesKHR(surface);
  const swapchain = device.createSwapchainKHR({
    surface,
    minImageCount,
    imageFormat: format,
    imageColorSpace: colorSpace,
    imageExtent: size,
    imageArrayLayers: 1,
    imageUsage: vk.ImageUsageFlags.COLOR_ATTACHMENT,
    preTransform: currentTransform,
    compositeAlpha: vk.CompositeAlphaFlagsKHR.OPAQUE_KHR,
    presentMode: vk.PresentModeKHR.FIFO_KHR,
    clipped: true,
    oldSwapchain,
  });
  const subresourceRange = { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: 1 };
  const views = device
    .getSwapchainImagesKHR(swapchain)
    .map((image) => device.createImageView({ image, format, viewType: vk.ImageViewType._2D, subresourceRange }));
  const targets = scene.createTargets(views, size);
  const rendered = views.map(() => device.createSemaphore());
  const destroy = (): void => [targets, ...views, swapchain, ...rendered].forEach((object) => object.destroy());
  return { swapchain, targets, rendered, destroy };
}

const cmd = new vk.CommandAllocator(queue).allocate();
const [acquired, finished] = [device.createSemaphore(), device.createFence()];

/** Returns whether the swapchain still suits the window. */
async function drawFrame({ swapchain, targets, rendered }: Frames, seconds: number): Promise<boolean> {
  try {
    const { value: index } = await device.acquireNextImageKHRAsync(swapchain, 1e9, acquired);
    if (index === undefined) return true;
    cmd.begin();
    scene.record(cmd, targets, index, seconds);
    cmd.end();
    const afterAcquire = {
      waitSemaphores: [acquired],
      waitDstStageMask: [vk.PipelineStageFlags.COLOR_ATTACHMENT_OUTPUT],
    };
    queue.submit([{ ...afterAcquire, commandBuffers: [cmd], signalSemaphores: [rendered[index]] }], finished);
    await device.waitForFencesAsync([finished], true, Infinity);
    device.resetFences([finished]);
    return (
      queue.presentKHR({ waitSemaphores: [rendered[index]], swapchains: [swapchain], imageIndices: [index] }) ===
      vk.Result.SUCCESS
    );
  } catch (error) {
    if (error instanceof vk.OutOfDateKHRError) return false;
    throw error;
  }
}

let frames: Frames | undefined;
let isCurrent = false;
/* oxlint-disable no-await-in-loop -- one frame follows another */
while (!closing.signal.aborted) {
  // Not every driver reports a resize, so the size is compared too. A minimised window has none.
  const size = physicalDevice.getSurfaceCapabilitiesKHR(surface).currentExtent;
  if (size.width * size.height === 0) {
    await sleep(100);
    continue;
  }
  const isNew =
    !frames || !isCurrent || size.width !== frames.targets.size.width || size.height !== frames.targets.size.height;
  if (isNew || !frames) {
    await device.waitIdleAsync();
    const old: Frames | undefined = frames;
    frames = createFrames(size, old?.swapchain);
    old?.destroy();
  }
  isCurrent = await drawFrame(frames, process.argv.includes('--still') ? 0 : performance.now() / 1000);
  if (isNew) console.log(`Window 0x${window.id.toString(16)} is drawing at ${size.width}x${size.height}`);
  // A frame that is ready at once would otherwise keep signals and window events waiting.
  await nextTurn();
}
