// Node parses all of a file that it loads. So the code for commands and for chained structs comes in tiers, each a
// file that loads on first use, and the first result of a short program needs only the small ones.
import type { Command, StructType } from './model/types.js';

export const COMMAND_TIERS = ['computing', 'drawing', 'core', 'extension'] as const;
export const CHAIN_TIERS = ['usual', 'core', 'extension'] as const;

export type CommandTier = (typeof COMMAND_TIERS)[number];
export type ChainTier = (typeof CHAIN_TIERS)[number];

function names(list: string): ReadonlySet<string> {
  return new Set(list.trim().split(/\s+/));
}

/** What `openDevice`, kernels and transfers of buffers call. */
const COMPUTING = names(`
  EnumeratePhysicalDevices EnumerateDeviceLayerProperties EnumerateDeviceExtensionProperties GetPhysicalDeviceProperties
  GetPhysicalDeviceProperties2 GetPhysicalDeviceFeatures GetPhysicalDeviceFeatures2 GetPhysicalDeviceMemoryProperties
  GetPhysicalDeviceMemoryProperties2 GetPhysicalDeviceQueueFamilyProperties CreateDevice GetDeviceQueue AllocateMemory
  CreateBuffer GetBufferMemoryRequirements GetBufferMemoryRequirements2 BindBufferMemory CreateShaderModule
  CreateComputePipelines CreatePipelineLayout CreateDescriptorSetLayout CreateDescriptorPool AllocateDescriptorSets
  UpdateDescriptorSets CreateCommandPool AllocateCommandBuffers BeginCommandBuffer EndCommandBuffer ResetCommandBuffer
  CmdBindPipeline CmdBindDescriptorSets CmdPushConstants CmdDispatch CmdCopyBuffer CmdFillBuffer CmdPipelineBarrier
  QueueSubmit QueueWaitIdle DeviceWaitIdle CreateFence ResetFences WaitForFences`);

/** What images, passes and the presenter call besides. */
const DRAWING = names(`
  GetPhysicalDeviceFormatProperties GetPhysicalDeviceImageFormatProperties CreateImage GetImageMemoryRequirements
  GetImageMemoryRequirements2 BindImageMemory CreateImageView CreateSampler CreateGraphicsPipelines CreateSemaphore
  CmdBeginRendering CmdEndRendering CmdSetViewport CmdSetScissor CmdBindVertexBuffers CmdBindIndexBuffer CmdDraw
  CmdDrawIndexed CmdBlitImage CmdCopyBufferToImage CmdCopyImageToBuffer CmdClearColorImage CmdClearDepthStencilImage
  GetPhysicalDeviceSurfaceSupportKHR GetPhysicalDeviceSurfaceCapabilitiesKHR GetPhysicalDeviceSurfaceFormatsKHR
  GetPhysicalDeviceSurfacePresentModesKHR CreateXcbSurfaceKHR CreateWaylandSurfaceKHR CreateWin32SurfaceKHR
  CreateMetalSurfaceEXT CreateSwapchainKHR GetSwapchainImagesKHR AcquireNextImageKHR QueuePresentKHR`);

const USUAL_CHAINS = names(`
  PhysicalDeviceVulkan11Features PhysicalDeviceVulkan12Features PhysicalDeviceVulkan13Features
  PhysicalDeviceVulkan14Features PhysicalDeviceDriverProperties PhysicalDevice16BitStorageFeatures
  PhysicalDevice8BitStorageFeatures PhysicalDeviceShaderFloat16Int8Features PhysicalDeviceMaintenance4Features
  PhysicalDeviceMaintenance4Properties PhysicalDeviceShaderSubgroupExtendedTypesFeatures
  PhysicalDeviceSubgroupSizeControlFeatures PhysicalDeviceRobustness2FeaturesKHR PhysicalDeviceDynamicRenderingFeatures
  PhysicalDeviceDescriptorIndexingFeatures PhysicalDeviceDepthStencilResolveProperties
  PhysicalDeviceMemoryBudgetPropertiesEXT MemoryDedicatedRequirements MemoryDedicatedAllocateInfo
  MemoryAllocateFlagsInfo PipelineRenderingCreateInfo SemaphoreTypeCreateInfo TimelineSemaphoreSubmitInfo`);

function isCore(command: Command): boolean {
  return [command, ...command.aliases].some(({ providers }) => providers.some((name) => /^\d/.test(name)));
}

export function tierOfCommand(command: Command): CommandTier {
  const name = command.cName.slice('vk'.length);
  return COMPUTING.has(name) ? 'computing' : DRAWING.has(name) ? 'drawing' : isCore(command) ? 'core' : 'extension';
}

export function tierOfChained({ name }: StructType): ChainTier {
  return USUAL_CHAINS.has(name) ? 'usual' : /[A-Z]{2}$/.test(name) ? 'extension' : 'core';
}
