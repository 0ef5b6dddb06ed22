import * as vk from 'vulkan-napi';
import { someBuffer, someRange } from './resources.js';
import { GENERAL } from './targets.js';

const { ALL_COMMANDS } = vk.PipelineStageFlags;
const ACCESS = { srcAccessMask: vk.AccessFlags.MEMORY_WRITE, dstAccessMask: vk.AccessFlags.MEMORY_READ };
const STAGES = { srcStageMask: ALL_COMMANDS, dstStageMask: ALL_COMMANDS };

function recordBarrier(recorder, buffers, images) {
  const lists = [[{}], buffers, images].map((list) => list.map((barrier) => ({ ...ACCESS, ...barrier })));
  if (recorder.random.oneIn(2)) return recorder.record('pipelineBarrier', ALL_COMMANDS, ALL_COMMANDS, 0, ...lists);
  const [memoryBarriers, bufferMemoryBarriers, imageMemoryBarriers] = lists.map((list) =>
    list.map((barrier) => ({ ...STAGES, ...barrier })),
  );
  recorder.record('pipelineBarrier2', { memoryBarriers, bufferMemoryBarriers, imageMemoryBarriers });
}

export function barrier(recorder) {
  const { world, random } = recorder;
  const buffers = random.several(0, 1, () => {
    const buffer = someBuffer(world);
    const [offset, size] = random.span(buffer.size);
    return { buffer, offset, size: random.pick([size, vk.WHOLE_SIZE]) };
  });
  const image = recorder.buffer.queue.canDraw && random.pick(world.all('image'));
  const layouts = { oldLayout: GENERAL, newLayout: GENERAL };
  recordBarrier(recorder, buffers, image ? [{ image, ...layouts, subresourceRange: someRange(world, image) }] : []);
}

/** Gives every image that the buffer uses the general layout, whatever ran before. */
export function prepareImages(recorder, images) {
  const barriers = images.map((image) => ({
    image,
    oldLayout: vk.ImageLayout.UNDEFINED,
    newLayout: GENERAL,
    subresourceRange: { aspectMask: image.aspectMask, levelCount: image.mipLevels, layerCount: image.arrayLayers },
  }));
  recordBarrier(recorder, [], barriers);
}

/** A barrier in two halves, around `work`. */
export function splitBarrier(recorder, work) {
  const event = recorder.world.create('event', {});
  const dependency = { memoryBarriers: [{ ...STAGES, ...ACCESS }] };
  const isSecondForm = recorder.random.oneIn(2);
  recorder.record(...(isSecondForm ? ['setEvent2', event, dependency] : ['setEvent', event, ALL_COMMANDS]));
  work();
  if (isSecondForm) recorder.record('waitEvents2', [event], [dependency]);
  else recorder.record('waitEvents', [event], ALL_COMMANDS, ALL_COMMANDS, [ACCESS]);
  recordBarrier(recorder, [], []);
  recorder.record(isSecondForm ? 'resetEvent2' : 'resetEvent', event, ALL_COMMANDS);
}
