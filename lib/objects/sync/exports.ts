import type { HandleRecord } from '../../runtime/record.js';
import { brokenIn } from '../device/mistakes.js';

// An imported payload may be exported again, so an object that is shared already is not checked.

/** @before vkGetSemaphoreFdKHR @safety */
export function checkSemaphoreExportable(owner: string, path: string, semaphore: HandleRecord<'Semaphore'>): void {
  if (semaphore.state.isExportable || semaphore.state.isShared) return;
  const problem = 'cannot be exported. Create it with next.ExportSemaphoreCreateInfo';
  throw brokenIn(owner, 'handleType-01132', `${path}semaphore`, problem);
}

/** @before vkGetFenceFdKHR @safety */
export function checkFenceExportable(owner: string, path: string, fence: HandleRecord<'Fence'>): void {
  if (fence.state.isShared) return;
  const problem = 'cannot be exported. Create it with next.ExportFenceCreateInfo';
  throw brokenIn(owner, 'handleType-01453', `${path}fence`, problem);
}
