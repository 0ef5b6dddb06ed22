import type { HandleRecord } from '../../runtime/record.js';
import { checkTargetSize } from '../../runtime/values/bytes.js';

/** @before vkGetRayTracingCaptureReplayShaderGroupHandlesKHR */
export function checkCaptureReplayHandles(device: HandleRecord<'Device'>, groupCount: number, dataSize: number): void {
  const { next } = device.state.physicalDevice.getProperties2(['PhysicalDeviceRayTracingPipelinePropertiesKHR']);
  const needed = groupCount * next.PhysicalDeviceRayTracingPipelinePropertiesKHR.shaderGroupHandleCaptureReplaySize;
  checkTargetSize(dataSize, needed, 'VUID-vkGetRayTracingCaptureReplayShaderGroupHandlesKHR-dataSize-03484');
}
