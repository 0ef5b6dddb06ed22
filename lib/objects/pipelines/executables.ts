import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';

/** @before vkGetPipelineExecutableStatisticsKHR vkGetPipelineExecutableInternalRepresentationsKHR @safety */
export function checkExecutableIndex(
  device: HandleRecord<'Device'>,
  pipeline: HandleRecord<'Pipeline'>,
  executableIndex: number,
): void {
  const { length } = device.object.getPipelineExecutablePropertiesKHR({ pipeline: pipeline.object });
  if (executableIndex < length) return;
  const problem = `is ${executableIndex}, but the pipeline has ${length} executables, counted from 0`;
  throw broken('executableInfo.executableIndex', problem, 'VUID-VkPipelineExecutableInfoKHR-executableIndex-03275');
}
