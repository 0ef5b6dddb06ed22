import { describe, expect, onTestFinished, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import * as at from '../../generated/offsets.js';
import { runProgram } from '../../support/child.js';
import { needsExecution } from '../../support/execution.js';
import { expectError, expectRule, open, thrownBy } from '../../support/gpu.js';
import { bufferWrite, computeInfo, layoutOf, STORAGE, storageBuffer, timeline } from '../../support/objects.js';
import { low32, testLoader, unbalanced } from '../../support/test-loader.js';
import { startXServer } from '../../support/x-server.js';

const { CPU, INTEGRATED_GPU, DISCRETE_GPU } = vk.PhysicalDeviceType;

function setEnvironment(name, value) {
  vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

describe('openDevice', () => {
  function among(...devices) {
    const loader = testLoader();
    for (const [type, name] of devices) loader.addDevice(type, name);
    return {
      loader,
      pick: (options) => open({ ...loader.options, ...options }).physicalDevice.getProperties().deviceName,
    };
  }
  const THREE = [
    [CPU, 'Soft Pipe'],
    [INTEGRATED_GPU, 'Laptop Chip'],
    [DISCRETE_GPU, 'Big basic Card'],
  ];

  test('prefers a discrete GPU, then an integrated one, then a CPU, among those that fit', () => {
    expect(among(...THREE).pick()).toBe('Big basic Card');
    expect(among(...THREE).pick({ features: ['robustBufferAccess'] })).toBe('Laptop Chip');
    expect(among(THREE[2], THREE[0]).pick({ features: ['robustBufferAccess'] })).toBe('Soft Pipe');
  });

  test('picks by index or by part of the name, from the option or else the environment', () => {
    const { pick } = among(...THREE);
    expect([0, '1', 'lAPTOP', ' pipe '].map((device) => pick({ device }))).toEqual([
      'Soft Pipe',
      'Laptop Chip',
      'Laptop Chip',
      'Soft Pipe',
    ]);
    setEnvironment('VULKAN_NAPI_DEVICE', 'SOFT');
    expect([pick(), pick({ device: 1 })]).toEqual(['Soft Pipe', 'Laptop Chip']);
  });

  test('takes digits as a part of a name if there is no such index, unless there is only one', () => {
    const { pick } = among([DISCRETE_GPU, 'Card 01 v7'], [CPU, 'Pipe'], [INTEGRATED_GPU, 'RX 6800']);
    expect(['6800', '01'].map((device) => pick({ device }))).toEqual(['RX 6800', 'Pipe']);
    for (const device of [6800, '7', '6900'])
      expectError(() => pick({ device }), vk.LoaderError, `is not the chosen device, '${device}'`);
    setEnvironment('VULKAN_NAPI_DEVICE', '6800');
    expect(pick()).toBe('RX 6800');
  });

  test('if none fits, lists each device and what it lacks, and leaves nothing behind', () => {
    const { loader, pick } = among(THREE[0], THREE[2]);
    const error = thrownBy(() =>
      pick({
        device: 'card',
        features: ['robustBufferAccess'],
        extensions: ['VK_HUAWEI_invocation_mask'],
        queueFlags: vk.QueueFlags.DATA_GRAPH_ARM,
      }),
    );
    expect([error.name, ...error.message.split('\n').slice(1)]).toEqual([
      'LoaderError',
      "  0: Soft Pipe is not the chosen device, 'card', and lacks the extension VK_HUAWEI_invocation_mask, a queue with DATA_GRAPH_ARM",
      '  1: Big basic Card lacks the extension VK_HUAWEI_invocation_mask, the feature robustBufferAccess, a queue with DATA_GRAPH_ARM',
    ]);
    expect(unbalanced(loader.calls())).toEqual({});
    expectError(() => pick({ features: ['timelineSemaphores'] }), TypeError, "Did you mean 'timelineSemaphore'?");
  });

  test('finds a portability driver, for which a plain createInstance names the flag', () => {
    const loader = testLoader();
    loader.mode('portability');
    loader.offerDeviceExtension('VK_KHR_portability_subset');
    expectError(
      () => vk.createInstance({}, loader.options),
      vk.LoaderError,
      /InstanceCreateFlags\.ENUMERATE_PORTABILITY_KHR/,
    );
    expect([open(loader.options).device.destroyed, loader.seen()]).toEqual([false, ['VK_KHR_portability_subset']]);
  });

  test("gives the device's highest version", ({ skip }) => {
    const { device, physicalDevice } = open();
    skip(physicalDevice.getProperties().apiVersion < vk.API_VERSION_1_4, 'the driver lacks Vulkan 1.4');
    expect(device.getRenderingAreaGranularity({}).width).toBeGreaterThan(0);
  });

  test('on an older device, takes a feature from its extension, with what that depends on', () => {
    const loader = testLoader();
    loader.poke('vkGetPhysicalDeviceProperties', { argument: 1, value: vk.API_VERSION_1_1 });
    loader.watch('vkCreateDevice', 1, at.DeviceCreateInfoOffsets.pNext, 0);
    const { device, extensions } = open({ ...loader.options, features: ['dynamicRendering', 'timelineSemaphore'] });
    // Dynamic rendering needs depth-stencil resolve, which needs the second version of render passes.
    const needed = ['dynamic_rendering', 'depth_stencil_resolve', 'create_renderpass2', 'timeline_semaphore'];
    expect(needed.filter((name) => !extensions.has(`VK_KHR_${name}`))).toEqual([]);
    expect(loader.seen().map(low32)).toEqual([vk.StructureType.PHYSICAL_DEVICE_DYNAMIC_RENDERING_FEATURES]);
    needsExecution();
    expect(device.getSemaphoreCounterValue(timeline(device, 5))).toBe(5n);
  });

  test('enables the optional features and extensions that the device has, and says what is on', () => {
    const { device, features, extensions } = open({
      validation: true,
      features: ['fullDrawIndexUint32'],
      optionalFeatures: ['timelineSemaphore', 'invocationMask'],
      optionalExtensions: [
        'VK_HUAWEI_invocation_mask',
        'VK_KHR_swapchain',
        'VK_EXT_not_invented',
        'VK_KHR_get_surface_capabilities2',
      ],
    });
    const on = (set, names) => names.filter((name) => set.has(name));
    expect(
      on(features, ['fullDrawIndexUint32', 'timelineSemaphore', 'robustBufferAccess', 'invocationMask', 'multiview']),
    ).toHaveLength(3);
    const wanted = ['VK_KHR_swapchain', 'VK_KHR_surface', 'VK_KHR_get_surface_capabilities2', 'VK_EXT_debug_utils'];
    expect(on(extensions, [...wanted, 'VK_HUAWEI_invocation_mask', 'VK_EXT_not_invented'])).toEqual(wanted);
    expect(timeline(device).destroyed).toBe(false);
    expect(() => features.add('invocationMask')).toThrow('read-only');
    expectError(() => open({ optionalFeatures: ['shaderInt46'] }), TypeError, /optionalFeatures\[0\].*Did you mean/);
  });

  test('does not choose a device by its optional features', () => {
    const { loader } = among(...THREE);
    const { physicalDevice, features } = open({ ...loader.options, optionalFeatures: ['fullDrawIndexUint32'] });
    expect([physicalDevice.getProperties().deviceName, features.has('fullDrawIndexUint32')]).toEqual([
      'Big basic Card',
      false,
    ]);
  });

  test("with validation: 'sync', a missing barrier throws, between copies and between dispatches", () => {
    function recordTwice(validation, record) {
      const { device, queue } = open({ validation });
      const cmd = new vk.CommandAllocator(queue).allocate();
      const { buffer } = storageBuffer(device);
      const setLayout = layoutOf(device, [[STORAGE, 1]]);
      const [info, set] = [computeInfo(device, [setLayout]), new vk.DescriptorAllocator(device).allocate(setLayout)];
      device.updateDescriptorSets([bufferWrite(set, 0, buffer)]);
      cmd.begin();
      cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, device.createComputePipelines(null, [info])[0]);
      cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, info.layout, 0, [set]);
      for (let i = 0; i < 2; i++) record(cmd, buffer);
    }
    for (const record of [(cmd, buffer) => cmd.fillBuffer(buffer, 0, 4, 1), (cmd) => cmd.dispatch(1, 1, 1)]) {
      recordTwice(true, record);
      expectRule(() => recordTwice('sync', record), undefined, /WRITE.AFTER.WRITE/);
    }
    expectError(() => open({ validation: 'all' }), TypeError, "options.validation must be a boolean or 'sync'");
  });

  test('can enable every extension that the driver offers, and the layer agrees', () => {
    const names = open()
      .physicalDevice.enumerateDeviceExtensionProperties()
      .map(({ extensionName }) => extensionName);
    // Two exclude their successors, and one needs an instance extension that older loaders hide.
    const extensions = names.filter(
      (name) => !/AMD_negative|EXT_buffer_device_address|KHR_swapchain_maintenance1/.test(name),
    );
    expect(open({ extensions }).device.destroyed).toBe(false);
  });
});

test('createWindowSurface takes an id or its bytes, and explains what it cannot do', async () => {
  const { display, createWindow } = await startXServer();
  const id = await createWindow();
  const { instance, physicalDevice } = open({ extensions: ['VK_KHR_swapchain'] });
  setEnvironment('DISPLAY', '');
  expectError(() => vk.createWindowSurface(instance, id), vk.LoaderError, /DISPLAY is not set.*--ozone-platform=x11/);
  setEnvironment('DISPLAY', display);
  for (const window of [id, BigInt(id), Buffer.from(Uint32Array.of(id).buffer), BigUint64Array.of(BigInt(id))]) {
    using surface = vk.createWindowSurface(instance, window);
    expect(physicalDevice.getSurfaceCapabilitiesKHR(surface).currentExtent).toEqual({ width: 48, height: 32 });
  }
  expectRule(() => vk.createWindowSurface(instance, id + 99), undefined, /is not an open X11 window/);
  expectError(() => vk.createWindowSurface(instance, Buffer.alloc(3)), RangeError, 'returns 4 or 8');
  expectRule(() => vk.createWindowSurface(open().instance, id), undefined, /needs VK_KHR_xcb_surface/);
});

describe('the vulkan-napi command', () => {
  const command = (args, env) => runProgram(process.execPath, ['dist/cli.cjs', ...args], { env });

  test('reports each device with its limits, and runs a dispatch that the layer accepts', async () => {
    needsExecution();
    const { deviceName, limits } = open().physicalDevice.getProperties();
    const { code, stdout } = await command(['--json'], { VK_INSTANCE_LAYERS: 'VK_LAYER_KHRONOS_validation' });
    const report = JSON.parse(stdout);
    expect([code, report.ok, report.problems]).toEqual([0, true, []]);
    expect(report.devices).toContainEqual(
      expect.objectContaining({
        name: deviceName,
        problem: null,
        descriptorLimits: expect.objectContaining({ maxBoundDescriptorSets: limits.maxBoundDescriptorSets }),
      }),
    );
    expect((await command([])).stdout).toMatch(
      /^Loader: \S+ \(Vulkan 1[^]*VK_LAYER_KHRONOS_validation[^]*Test dispatch: passed[^]*inlineUniformBlock/,
    );
  });

  test('gives the fix, and fails, with no driver', async () => {
    expect(await command([], { VK_ICD_FILENAMES: '/none.json' })).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/found no driver.*mesa-vulkan-drivers/),
    });
  });

  test('has --help and --version, and refuses other options', async () => {
    const [help, version, wrong] = await Promise.all(
      [['--help'], ['--version'], ['--jsno']].map((args) => command(args)),
    );
    expect([help.code, help.stdout.slice(0, 6), version.stdout, wrong.code]).toEqual([
      0,
      'Usage:',
      expect.stringMatching(/^\d+\.\d+\.\d+\n$/),
      2,
    ]);
  });
});
