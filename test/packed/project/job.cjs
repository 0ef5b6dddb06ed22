// The work that every host is given. It takes the library as an argument, and uses no timer or module of its own.

const SQUARES = `#version 450
  layout(binding = 0) buffer Data { float values[]; };
  void main() { values[gl_GlobalInvocationID.x] *= values[gl_GlobalInvocationID.x]; }`;

/** What `runJob` gives, on any host. */
const EXPECTED = {
  squares: [1, 4, 9, 16],
  fromKernel: [25, 36, 49, 64],
  waits: ['TIMEOUT', 'SUCCESS', 'SUCCESS', 'AbortError'],
  encoded: 3,
  hasTimelines: true,
  message: 'größer',
};

function open(vk, options) {
  return vk.openDevice({ features: ['timelineSemaphore'], ...options });
}

function timeline(vk, device) {
  return device.createSemaphore({ next: { SemaphoreTypeCreateInfo: { semaphoreType: vk.SemaphoreType.TIMELINE } } });
}

async function square(vk, { device, queue }, code) {
  const data = vk.allocateBuffer(device, { size: 16, usage: vk.BufferUsageFlags.STORAGE_BUFFER, access: 'host' });
  data.write(Float32Array.of(1, 2, 3, 4));
  const [stage, descriptorType] = [vk.ShaderStageFlags.COMPUTE, vk.DescriptorType.STORAGE_BUFFER];
  const setLayout = device.createDescriptorSetLayout({
    bindings: [{ descriptorType, descriptorCount: 1, stageFlags: stage }],
  });
  const layout = device.createPipelineLayout({ setLayouts: [setLayout] });
  const module = device.createShaderModule({ code });
  const [pipeline] = await device.createComputePipelinesAsync(null, [
    { layout, stage: { stage, module, name: 'main' } },
  ]);
  const dstSet = new vk.DescriptorAllocator(device).allocate(setLayout);
  device.updateDescriptorSets([{ dstSet, descriptorType, bufferInfo: [{ buffer: data.buffer, range: 16 }] }]);
  await new vk.CommandAllocator(queue).run((cmd) => {
    cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, pipeline);
    cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, layout, 0, [dstSet]);
    cmd.dispatch(4, 1, 1);
    const toHost = { srcAccessMask: vk.AccessFlags.SHADER_WRITE, dstAccessMask: vk.AccessFlags.HOST_READ };
    cmd.pipelineBarrier(vk.PipelineStageFlags.COMPUTE_SHADER, vk.PipelineStageFlags.HOST, 0, [toHost]);
  });
  return [...data.read(new Float32Array(4))];
}

/** The same through a kernel: on bytes, and on a buffer between two transfers. */
async function squareByKernel(vk, { device, queue }, code) {
  const [kernel, commands] = [vk.createKernel(queue, code), new vk.CommandAllocator(queue)];
  const data = vk.allocateBuffer(device, { size: 8, usage: vk.BufferUsageFlags.STORAGE_BUFFER, access: 'device' });
  const values = Float32Array.of(5, 6, 7, 8);
  await Promise.all([
    commands.upload(data, values.subarray(2)),
    kernel.run({ values: data }, { threads: 2 }),
    commands.download(data, values.subarray(2)),
    kernel.run({ values: values.subarray(0, 2) }, { threads: 2 }),
  ]);
  return [...values];
}

/** A wait that times out, one on a thread, one that is polled, and one that is aborted. None can end at once. */
async function waitInEveryWay(vk, device) {
  const [gate, other] = [timeline(vk, device), timeline(vk, device)];
  const forGate = { semaphores: [gate], values: [1] };
  const forEither = { flags: vk.SemaphoreWaitFlags.ANY, semaphores: [gate, other], values: [1, 1] };
  const controller = new AbortController();
  const waits = [
    device.waitSemaphoresAsync(forGate, 20e6),
    device.waitSemaphoresAsync(forGate, Infinity),
    device.waitSemaphoresAsync(forEither, Infinity),
    device.waitSemaphoresAsync(forGate, Infinity, { signal: controller.signal }),
  ].map((wait) =>
    wait.then(
      (result) => vk.Result[result],
      (error) => (error.name === 'AbortError' ? error.name : String(error)),
    ),
  );
  await waits[0];
  controller.abort();
  device.signalSemaphore({ semaphore: gate, value: 1 });
  return Promise.all(waits);
}

/** Sends a message through the loader to a debug callback. */
function echo(vk, message) {
  const instance = vk.createInstance({ enabledExtensionNames: [vk.EXT_DEBUG_UTILS_EXTENSION_NAME] });
  const messageSeverity = vk.DebugUtilsMessageSeverityFlagsEXT.WARNING_EXT;
  const messageType = vk.DebugUtilsMessageTypeFlagsEXT.PERFORMANCE_EXT;
  let heard = '';
  const userCallback = (_severity, _types, data) => void (heard = data.message);
  instance.createDebugUtilsMessengerEXT({ messageSeverity, messageType, userCallback });
  instance.submitDebugUtilsMessageEXT(messageSeverity, messageType, { message });
  instance.destroy();
  return heard;
}

/** `code` is `SQUARES`, for a host that cannot run a shader compiler. The other options go to `openDevice`. */
async function runJob(vk, { code = vk.compileShader(SQUARES, { stage: 'compute' }), ...options } = {}) {
  const context = open(vk, options);
  try {
    const { next } = context.physicalDevice.getFeatures2(['PhysicalDeviceTimelineSemaphoreFeatures']);
    return {
      squares: await square(vk, context, code),
      fromKernel: await squareByKernel(vk, context, code),
      waits: await waitInEveryWay(vk, context.device),
      encoded: vk.encodeStruct('DrawIndirectCommand', { vertexCount: 3 })[0],
      hasTimelines: next.PhysicalDeviceTimelineSemaphoreFeatures.timelineSemaphore,
      message: echo(vk, EXPECTED.message),
    };
  } finally {
    context.destroy();
  }
}

/** Leaves a device with work running, work that waits for JavaScript, and promises of both. */
function leaveWorkPending(vk, options = { validation: true }) {
  const { device, queue } = open(vk, options);
  const { buffer } = vk.allocateBuffer(device, { size: 1 << 26, usage: vk.BufferUsageFlags.TRANSFER_DST });
  const commands = new vk.CommandAllocator(queue);
  // Several, so that some end while the process is on its way out.
  for (let i = 0; i < 8; i++) void commands.run((cmd) => cmd.fillBuffer(buffer, 0, 1 << 26, 7));
  const [gate, fence] = [timeline(vk, device), device.createFence()];
  const next = { TimelineSemaphoreSubmitInfo: { waitSemaphoreValues: [1] } };
  queue.submit([{ waitSemaphores: [gate], waitDstStageMask: [vk.PipelineStageFlags.ALL_COMMANDS], next }], fence);
  void device.waitForFencesAsync([fence], true, Infinity);
  void device.waitSemaphoresAsync({ semaphores: [gate], values: [1] }, 60e9);
}

module.exports = { EXPECTED, leaveWorkPending, runJob, SQUARES };
