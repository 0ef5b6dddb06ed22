import { ShaderCodeTypeEXT, ShaderCreateFlagsEXT } from '../../generated/enums.js';
import { ShaderCreateInfoEXTReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { optionalRecordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { layoutOfSets, type PipelineLayoutState } from '../descriptors/pipeline-layout.js';
import { driverHooks } from '../device/driver-hooks.js';
import type { DeviceState } from '../device/device.js';
import { interfaceOf, readInterfaces, type Part, type PipelineInterfaces } from './pipeline-interface.js';
import type { Target } from './shaders/interface.js';
import { codeIn, readCode } from './shaders/module.js';
import { checkStageCode, type Stage } from './stage.js';

declare module '../device/driver-hooks.js' {
  interface DriverHooks {
    guardShaderObject(device: DeviceState, info: At<'ShaderCreateInfoEXT'>, layout: PipelineLayoutState | null): void;
  }
}

const Info = ShaderCreateInfoEXTReader;
const OWNER = 'VkShaderCreateInfoEXT';
const VUIDS: Target['vuids'] = {
  stage: 'VUID-VkShaderCreateInfoEXT-codeType-10383',
  type: 'VUID-VkShaderCreateInfoEXT-codeType-10384',
  count: 'VUID-VkShaderCreateInfoEXT-codeType-10385',
  pushStage: 'VUID-VkShaderCreateInfoEXT-codeType-10064',
  pushRange: 'VUID-VkShaderCreateInfoEXT-codeType-10065',
};

function layoutOfShader(info: At<'ShaderCreateInfoEXT'>): PipelineLayoutState | null {
  if (Info.flags(info) & ShaderCreateFlagsEXT.DESCRIPTOR_HEAP_EXT) return null;
  const [setLayouts, ranges] = [Info.setLayouts(info), Info.pushConstantRanges(info)];
  const sets = Array.from({ length: Info.setLayoutCount(info) }, (_, i) =>
    setLayouts === 0 ? null : (optionalRecordIn(setLayouts, i)?.state ?? null),
  );
  return layoutOfSets(sets, ranges, ranges === 0 ? 0 : Info.pushConstantRangeCount(info));
}

function readShader(
  device: HandleRecord<'Device'>,
  info: At<'ShaderCreateInfoEXT'>,
  layout: PipelineLayoutState | null,
): Part {
  if (Info.codeType(info) !== ShaderCodeTypeEXT.SPIRV_EXT) return { stages: Info.stage(info), bindings: null };
  const stage: Stage = {
    stage: Info.stage(info),
    name: Info.name(info),
    module: readCode(codeIn(Info, info), 'code', OWNER),
    specializationInfo: Info.specializationInfo(info),
    codePath: 'code',
    codeOwner: OWNER,
    nameVuid: 'VUID-VkShaderCreateInfoEXT-pName-08440',
  };
  const part = checkStageCode(device, stage, layout && { layout, vuids: VUIDS });
  driverHooks.guardShaderObject(device.state, info, layout);
  return part;
}

/** @before vkCreateShadersEXT */
export function readShaderObjects(
  device: HandleRecord<'Device'>,
  createInfoCount: number,
  createInfos: ArrayAt<At<'ShaderCreateInfoEXT'>>,
): PipelineInterfaces {
  return readInterfaces(device, createInfoCount, (index) => {
    const info = Info.element(createInfos, index);

    const layout = layoutOfShader(info);
    return interfaceOf([readShader(device, info, layout)], layout);
  });
}
