import * as vk from 'vulkan-napi';
import job from '../job.cjs';

test('ends with work pending', () => {
  expect(() => job.leaveWorkPending(vk)).not.toThrow();
});
