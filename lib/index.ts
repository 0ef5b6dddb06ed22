import './generated/tables.js';
import './objects/setup/device-creation.js';
import './objects/presentation/swapchain.js';
import './objects/setup/driver-hooks.js';
import './toolkit/jobs/new-resources.js';
import { bodies } from './generated/bodies.js';
import { computingBodies } from './generated/computing-bodies.js';
import { drawingBodies } from './generated/drawing-bodies.js';
import { coreBodies } from './generated/core-bodies.js';
import { extensionBodies } from './generated/extension-bodies.js';

Object.assign(bodies, {
  computing: computingBodies,
  drawing: drawingBodies,
  core: coreBodies,
  extension: extensionBodies,
});

export type { FeatureName } from './generated/capabilities.js';
export * from './generated/public.js';
export { compileShader, compileShaderAsync, type ShaderOptions } from './glsl/compile.js';
export { chain, type ChainBuilder } from './objects/structs/chain-builder.js';
export { DescriptorPool } from './objects/descriptors/pool.js';
export { DeviceMemory } from './objects/resources/memory/device-memory.js';
export type { PoolUsage } from './objects/descriptors/account.js';
export { encodeStruct } from './objects/structs/encode-struct.js';
export {
  createInstance,
  enumerateInstanceExtensionProperties,
  enumerateInstanceLayerProperties,
  enumerateInstanceVersion,
  type InstanceOptions,
} from './objects/instance/instance.js';
export { PhysicalDevice, type DeviceOptions } from './objects/instance/physical-device.js';
export { shareWithNative } from './objects/setup/share-with-native.js';
export type { LayerMessage } from './objects/instance/validation.js';
export { apiVersionMajor, apiVersionMinor, apiVersionPatch, makeApiVersion } from './objects/instance/versions.js';
export { LoaderError, ValidationError, VulkanError, type Shortfall } from './runtime/errors.js';
export type { Handle } from './runtime/handle.js';
export type { Bytes } from './runtime/values/bytes.js';
export { CommandAllocator } from './toolkit/command-allocator.js';
export { DescriptorAllocator } from './toolkit/descriptor-allocator.js';
export { createKernel, createKernelAsync, type Kernel, type KernelOptions } from './toolkit/kernels/kernel.js';
export { openDevice, type DeviceContext, type OpenDeviceOptions } from './toolkit/open-device.js';
export { descriptorPoolInfoFor, type PoolDemand } from './toolkit/pool-sizes.js';
export {
  allocateBuffer,
  type AllocatedBuffer,
  type BufferOptions,
  type DataBufferOptions,
} from './toolkit/resources/buffers.js';
export type { HeapUsage } from './toolkit/memory/heaps.js';
export { allocateImage, type AllocatedImage, type ImageOptions } from './toolkit/resources/images.js';
export type { Sequence } from './toolkit/jobs/sequence.js';
export type { StepTiming } from './toolkit/jobs/timings.js';
export { memoryUsage } from './toolkit/memory/sub-allocator.js';
export { adoptSurface, createWindowSurface } from './toolkit/windows/surfaces.js';
export { createPresenter, type Presenter, type PresenterOptions } from './toolkit/windows/presenter.js';
export type { DrawOptions, Pass } from './toolkit/drawing/pass.js';
export { createProgram, type Program, type ProgramOptions } from './toolkit/drawing/program.js';
export { render } from './toolkit/drawing/render.js';
export type { RenderTargets } from './toolkit/drawing/targets.js';
export {
  pipelineLayoutFor,
  type PipelineLayoutOptions,
  type ShaderLayouts,
} from './toolkit/shaders/pipeline-layout.js';
export { reflectShader, type ShaderReflection } from './toolkit/shaders/reflect.js';
