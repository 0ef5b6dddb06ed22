import { ObjectType } from '../../generated/enums.js';
import { broken } from '../../runtime/fault.js';

/** @before vkSetDebugUtilsObjectNameEXT */
export function checkObjectName(objectType: number): void {
  if (objectType !== ObjectType.UNKNOWN) return;
  const problem = 'is UNKNOWN. Give the type of the object to name';
  throw broken('nameInfo.objectType', problem, 'VUID-vkSetDebugUtilsObjectNameEXT-pNameInfo-02587');
}
