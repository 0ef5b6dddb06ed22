import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { featureRows, prerequisiteRows, promotionRows } from '../../../lib/generated/capabilities.js';
import * as at from '../../generated/offsets.js';
import { expectError, open, underLayer } from '../../support/gpu.js';
import { low32, testLoader } from '../../support/test-loader.js';

/** `npm run check:drivers` opens a device for every name. Otherwise, those that no rule names share a few devices. */
const isWhole = process.env.VULKAN_NAPI_TEST_SWEEP === 'whole';

/** One feature from the struct of each version, which puts that struct in the chain. */
const VERSION_FEATURES = {
  1.2: ['multiview', 'hostQueryReset'],
  1.3: ['synchronization2'],
  1.4: ['maintenance5'],
};

/** What the device offers, found without `openDevice`'s own tables of dependencies. */
function offers() {
  const { physicalDevice, destroy } = open({ validation: false });
  const { apiVersion } = physicalDevice.getProperties();
  const namesOf = (list) => list.map(({ extensionName }) => extensionName);
  const extensions = namesOf(physicalDevice.enumerateDeviceExtensionProperties());
  const has = (name) => extensions.includes(name) || (/^1\.\d$/.test(name) && ((apiVersion >> 12) & 0x3ff) >= name[2]);
  const structs = featureRows()
    .filter(([struct, providers]) => struct !== 'PhysicalDeviceFeatures' && providers.split(' ').some(has))
    .map(([struct]) => struct);
  const { features, next } = physicalDevice.getFeatures2(structs);
  destroy();
  const supported = [features, ...Object.values(next)].flatMap((all) => Object.keys(all).filter((name) => all[name]));
  return {
    features: [...new Set(supported)],
    extensions: [...extensions, ...namesOf(vk.enumerateInstanceExtensionProperties())],
    versionFeatures: Object.entries(VERSION_FEATURES).flatMap(([version, names]) => (has(version) ? names : [])),
  };
}

/** Opens a device for each request, and lists those that failed or made the layer speak of an error. */
function failures(requests) {
  const { options, messages } = underLayer();
  return requests.flatMap((request) => {
    try {
      vk.openDevice({ ...options, ...request }).destroy();
      return [];
    } catch (error) {
      messages.length = 0;
      // An older loader hides the instance extensions that it does not know.
      if (error.message.endsWith('lacks what VK_KHR_swapchain_maintenance1 depends on')) return [];
      return [`${JSON.stringify(request)}: ${error.message}`];
    }
  });
}

/** Lists of names to open together. Neighbours, which are the likeliest to need each other, are kept apart. */
function groupsOf(names, alone) {
  if (isWhole) return names.map((name) => [name]);
  const rest = names.filter((name) => !alone.test(name));
  return [
    ...names.filter((name) => alone.test(name)).map((name) => [name]),
    ...Array.from({ length: 8 }, (_, group) => rest.filter((__, i) => i % 8 === group)),
  ];
}

describe('under the layer, a device opens with', { timeout: 1_800_000 }, () => {
  test('each feature, alone and beside the structs of the versions', () => {
    const { features, versionFeatures } = offers();
    const ruled = [
      ...prerequisiteRows().map(([feature]) => feature),
      'robustBufferAccess',
      'fragmentDensityMap',
      'shadingRateImage',
    ];
    const groups = groupsOf(features, new RegExp(`^(${ruled.join('|')})$`));
    expect(groups.flat().length).toBeGreaterThan(60);
    expect(
      failures(groups.flatMap((group) => [{ features: group }, { features: [...group, ...versionFeatures] }])),
    ).toEqual([]);
  });

  test('each extension, alone and beside the structs of the versions', () => {
    const { extensions, versionFeatures } = offers();
    const ruled = [...promotionRows().map(([name]) => name), 'EXT_buffer_device_address', 'KHR_swapchain_maintenance1'];
    const groups = groupsOf(extensions, new RegExp(ruled.join('|')));
    expect(groups.flat().length).toBeGreaterThan(60);
    expect(
      failures(groups.flatMap((group) => [{ extensions: group }, { extensions: group, features: versionFeatures }])),
    ).toEqual([]);
  });

  test('a feature from the extension that is named, where its core twin would be invalid', ({ skip }) => {
    const { device } = open({
      extensions: ['VK_EXT_buffer_device_address'],
      features: ['bufferDeviceAddress', 'hostQueryReset'],
      skip,
    });
    expect(device.destroyed).toBe(false);
  });
});

/** Makes the device report these values in one of its chained structs. */
function report(loader, struct, sType, values) {
  for (const [member, value] of Object.entries(values))
    loader.poke('vkGetPhysicalDeviceFeatures2', { argument: 1, sType, offset: at[`${struct}Offsets`][member], value });
}

/** Notes members of the first struct in the chain that a device is created with. */
function watchFirstStruct(loader, struct, members) {
  for (const member of members)
    loader.watch(
      'vkCreateDevice',
      1,
      at.DeviceCreateInfoOffsets.pNext,
      member === 'sType' ? 0 : at[`${struct}Offsets`][member],
    );
}

describe('what cannot be enabled together', () => {
  test.for([
    [
      ['VK_EXT_buffer_device_address', 'VK_KHR_buffer_device_address'],
      /VK_EXT_buffer_device_address with VK_KHR_buffer_device_address \(VUID-\S+03328\)/,
    ],
    [['VK_AMD_negative_viewport_height'], /VK_AMD_negative_viewport_height with Vulkan 1\.1 \(VUID-\S+01840\)/],
  ])('is refused, with its rule: %s', ([extensions, message]) => {
    const loader = testLoader();
    for (const name of extensions) loader.offerDeviceExtension(name);
    expectError(() => open({ ...loader.options, extensions }), vk.LoaderError, message);
    expect(loader.calls()).not.toContain('vkCreateDevice');
  });

  test('may follow from a prerequisite, and depend on a property', ({ skip }) => {
    const features = ['robustBufferAccess2', 'descriptorBindingStorageBufferUpdateAfterBind'];
    const withProperty = (value) => {
      const loader = testLoader();
      const sType = vk.StructureType.PHYSICAL_DEVICE_DESCRIPTOR_INDEXING_PROPERTIES;
      const offset = at.PhysicalDeviceDescriptorIndexingPropertiesOffsets.robustBufferAccessUpdateAfterBind;
      loader.poke('vkGetPhysicalDeviceProperties2', { argument: 1, sType, offset, value });
      return open({ ...loader.options, features, skip });
    };
    expect(withProperty(1).device.destroyed).toBe(false);
    expectError(
      () => withProperty(0),
      vk.LoaderError,
      /robustBufferAccess with descriptorBindingStorage\w+ \(VUID-\S+10247\)/,
    );
  });
});

test("a version's struct is done without, if the device denies in it what an extension needs", () => {
  const loader = testLoader();
  report(loader, 'PhysicalDeviceVulkan12Features', vk.StructureType.PHYSICAL_DEVICE_VULKAN_1_2_FEATURES, {
    drawIndirectCount: 0,
  });
  loader.offerDeviceExtension('VK_KHR_draw_indirect_count');
  watchFirstStruct(loader, '', ['sType']);
  open({ ...loader.options, extensions: ['VK_KHR_draw_indirect_count'], features: ['timelineSemaphore'] });
  expect(low32(loader.seen()[0])).toBe(vk.StructureType.PHYSICAL_DEVICE_TIMELINE_SEMAPHORE_FEATURES);
});

describe('the portability subset', () => {
  const STRUCT = 'PhysicalDevicePortabilitySubsetFeaturesKHR';
  const S_TYPE = vk.StructureType.PHYSICAL_DEVICE_PORTABILITY_SUBSET_FEATURES_KHR;

  function portabilityDriver() {
    const loader = testLoader();
    loader.mode('portability');
    loader.offerDeviceExtension('VK_KHR_portability_subset');
    report(loader, STRUCT, S_TYPE, { events: 1, imageViewFormatSwizzle: 1, triangleFans: 0 });
    return loader;
  }

  test.for([[[]], [['events']]])('has all its supported features enabled, when asked for %j', ([features]) => {
    const loader = portabilityDriver();
    watchFirstStruct(loader, STRUCT, ['sType', 'events', 'imageViewFormatSwizzle', 'triangleFans']);
    open({ ...loader.options, features });
    const seen = loader.seen();
    expect([...seen.slice(0, 4).map(low32), seen[4]]).toEqual([S_TYPE, 1, 1, 0, 'VK_KHR_portability_subset']);
  });

  test('lacks the others', () => {
    expectError(
      () => open({ ...portabilityDriver().options, features: ['triangleFans'] }),
      vk.LoaderError,
      /lacks the feature triangleFans$/,
    );
  });

  test('counts as present on a full driver, which is told nothing of it', () => {
    const [asked, usual] = [open({ features: ['events', 'triangleFans'] }), open()];
    expect([...asked.features].filter((name) => !usual.features.has(name))).toEqual(['events', 'triangleFans']);
    expect(asked.extensions.has('VK_KHR_portability_subset')).toBe(false);
  });
});

test.for([
  ['by default', {}, true],
  ['with safety: false', { safety: false }, false],
  ['with descriptor buffers, whose sizes it would change', { features: ['descriptorBuffer'] }, false],
  [
    'with update-after-bind, if the driver allows both',
    { features: ['descriptorBindingStorageBufferUpdateAfterBind'] },
    undefined,
  ],
])('robustBufferAccess %s', ([, options, isOn], { skip }) => {
  const loader = testLoader();
  // The feature is the first word of the struct that `pEnabledFeatures` points to.
  loader.watch('vkCreateDevice', 1, at.DeviceCreateInfoOffsets.pEnabledFeatures, 0);
  const features = [...(options.features ?? []), 'shaderClipDistance'];
  const { physicalDevice } = open({ ...options, features, loader: loader.path, skip });
  const name = 'PhysicalDeviceVulkan12Properties';
  const allowsBoth = physicalDevice.getProperties2([name]).next[name].robustBufferAccessUpdateAfterBind;
  expect(loader.seen().map(low32)).toEqual([Number(isOn ?? allowsBoth)]);
});
