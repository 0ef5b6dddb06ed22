// Seen in lavapipe 25. Tested in descriptors/descriptor-buffers.test.ts.
// It binds a descriptor buffer for each bit of a layout's stages, and `ALL` has more bits than it has stages.
// It takes a layout that lacks the flag for descriptor buffers too, so all are changed.
import { ShaderStageFlags } from '../../generated/enums.js';
import { DescriptorSetLayoutBindingReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { RAY_STAGES } from '../recording/bind-point.js';

/** @before vkCreateDescriptorSetLayout @safety @when walksEveryStageBit @follows readSetLayout */
export function spellOutStages(
  device: HandleRecord<'Device'>,
  bindingCount: number,
  bindings: ArrayAt<At<'DescriptorSetLayoutBinding'>>,
): void {
  const scope = scopeOf(device);
  // The layer takes only the bits of enabled extensions.
  const stages =
    ShaderStageFlags.ALL_GRAPHICS |
    ShaderStageFlags.COMPUTE |
    (scope.hasExtension('VK_EXT_mesh_shader') ? ShaderStageFlags.TASK_EXT | ShaderStageFlags.MESH_EXT : 0) |
    (scope.hasExtension('VK_KHR_ray_tracing_pipeline') ? RAY_STAGES : 0);
  const { element, stageFlags, setStageFlags } = DescriptorSetLayoutBindingReader;
  for (let i = 0; i < bindingCount; i++)
    if (stageFlags(element(bindings, i)) === ShaderStageFlags.ALL) setStageFlags(element(bindings, i), stages);
}
