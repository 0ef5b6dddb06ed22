import * as vk from 'vulkan-napi';

/** Tests for the places in a call that are given no huge number, though it would be valid. */
export function smallPlacesOf(deviceName) {
  // A layout with a binding number of 65,536 takes it longer than a program is given.
  return (place) => deviceName.includes('Turnip') && /^createDescriptorSetLayout.*binding$/.test(place);
}

/** Valid Vulkan that crashes or hangs a driver by itself. The generator keeps it out of that driver's programs. */
export function faultsOf({ deviceName, apiVersion }, isUnderLayer) {
  const isLavapipe = deviceName.includes('llvmpipe');
  const isLavapipe22 = isLavapipe && apiVersion < vk.API_VERSION_1_4;
  const isSwiftShader = deviceName.includes('SwiftShader');
  return {
    /** It reads every inline block of a pipeline's layout, though the shader uses none and no set is bound. */
    readsUnusedInlineBlocks: isLavapipe22,
    /** They read every descriptor of a bound set. Under the layer, the library cannot mend those that are not good. */
    readsUnusedDescriptors: isUnderLayer && (isLavapipe22 || isSwiftShader || deviceName.includes('RADV')),
    /** It reads these kinds after a program may destroy them. Without `safety` they are left until the program ends. */
    readsLate: isLavapipe ? ['pipelineLayout', 'descriptorUpdateTemplate', 'semaphore'] : [],
    /** After push constants for graphics, `beginQuery` reads the graphics pipeline, though none is bound. */
    queriesNeedPipeline: isLavapipe22,
    /** `getQueryPoolResults` waits for the whole device, and so for work that waits for the host. */
    idlesForQueries: isLavapipe,
    /** A subpass resolves all of its attachment, past the end of a smaller one. */
    resolvesWholeImages: isSwiftShader,
    staysSmall: smallPlacesOf(deviceName),
  };
}
