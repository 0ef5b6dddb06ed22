import * as vk from 'vulkan-napi';
import { CREATIONS } from './samples/creations.js';
import { DRAWING } from './samples/drawing.js';
import { EXTENDED_STATE } from './samples/extended-state.js';
import { GENERATED_COMMANDS } from './samples/generated-commands.js';
import { HOST_COMMANDS } from './samples/host-commands.js';
import { LAYOUTS } from './samples/layouts.js';
import { PLANES } from './samples/planes.js';
import { RARE_COMMANDS } from './samples/rare-commands.js';
import { RAYS } from './samples/rays.js';
import { SAMPLING } from './samples/sampling.js';
import { leavesOf, mapLeaves } from './steps.js';
import { World } from './world.js';

// Random programs seldom spoil a given member of a large struct. The sweep takes some small valid programs, and makes
// every one of a list of changes to each of their values in turn.

const SAMPLES = [
  DRAWING,
  EXTENDED_STATE,
  SAMPLING,
  CREATIONS,
  LAYOUTS,
  HOST_COMMANDS,
  RAYS,
  RARE_COMMANDS,
  GENERATED_COMMANDS,
  PLANES,
].flat();
export const SAMPLES_NEED = [...new Set(SAMPLES.flatMap(([, ...features]) => features))];

const NUMBERS = [-1, 0, 1, 2, 3, 4, 5, 6, 8, 10, 16, 33, 64, 257, 65_536, 2 ** 31 - 1, 2 ** 32 - 1];
const FORMATS = ['UNDEFINED', 'R8_UNORM', 'R8G8B8_UNORM', 'R32_UINT', 'R32G32B32A32_SFLOAT', 'R64G64B64A64_SFLOAT']
  .concat('D32_SFLOAT', 'S8_UINT', 'BC1_RGB_UNORM_BLOCK', 'ASTC_4x4_UNORM_BLOCK', 'G8_B8_R8_3PLANE_420_UNORM')
  .map((name) => vk.Format[name]);
const DYNAMIC_STATES = [...new Set(Object.values(vk.DynamicState).filter(Number.isInteger))];
/** Counts that are valid when huge, and then only take time or memory. */
const ONLY_SMALL =
  /^((draw(MeshTasksEXT)?|dispatch)\.[012]$|traceRaysKHR\.[456]|drawIndirectByteCountEXT\.[03]|createQueryPool.*Count|allocateCommandBuffers.*Count|allocateMemory.*Size|allocateImage.*(extent|arrayLayers))/;

function othersFor(leaf, place, faults) {
  if (typeof leaf === 'boolean') return [!leaf];
  // lavapipe takes this offset from the counter with no floor, and draws billions of vertices.
  if (typeof leaf !== 'number' || place === 'drawIndirectByteCountEXT.4') return [];
  if (/formats?(\.\d+)?$/i.test(place)) return FORMATS;
  if (place.endsWith('dynamicStates.0')) return DYNAMIC_STATES;
  if (/dynamicStates\.\d+$/.test(place)) return [];
  // A counter that is read out of step is a huge count too.
  if (place === 'endTransformFeedbackEXT.2.0') return NUMBERS.filter((each) => each % 4 === 0);
  return ONLY_SMALL.test(place) || faults.staysSmall(place)
    ? NUMBERS.filter((each) => each >= 0 && each < 1000)
    : NUMBERS;
}

/** `edit(parent, key)` changes a copy of the arguments at `path`. */
function edited(step, path, edit) {
  const [args, keys] = [mapLeaves(step.args, (leaf) => leaf), path.split('.').slice(1)];
  edit(
    keys.slice(0, -1).reduce((value, key) => value[key], args),
    keys.at(-1),
  );
  return [{ ...step, args }];
}

/** Each has what it does, and a function that gives the steps to take the place of this one. */
function* changesTo(step, faults) {
  yield [`dropped ${step.call}`, () => []];
  yield [`repeated ${step.call}`, () => [step, step]];
  const isSwept = (path) => step.sweeps?.test(path) ?? true;
  const leaves = leavesOf(step.args).filter(({ path }) => isSwept(path));
  const at = (path, did, edit) => [`${did} at args${path} of ${step.call}`, () => edited(step, path, edit)];
  for (const { leaf, path } of leaves)
    for (const other of othersFor(leaf, step.call + path, faults))
      if (other !== leaf) yield at(path, `put ${other}`, (parent, key) => (parent[key] = other));
  const branches = leaves.flatMap(({ path }) =>
    [...path.matchAll(/\b(?=\.|$)/g)].map(({ index }) => path.slice(0, index)),
  );
  for (const path of [...new Set(branches)].filter(isSwept)) {
    const isElement = /.\.\d+$/.test(path);
    yield at(path, 'left out', (parent, key) => (isElement ? parent.splice(key, 1) : (parent[key] = undefined)));
    for (const copies of isElement && path.endsWith('.0') ? [1, 8, 70] : [])
      yield at(path, `added ${copies} copies`, (list) => list.push(...Array(copies).fill(list[0])));
  }
}

function gcd(a, b) {
  return b === 0 ? a : gcd(b, a % b);
}

/** The samples that a device can run, and every change to them. */
export class Sweep {
  constructor(offer) {
    this.samples = SAMPLES.filter(([, ...needs]) => needs.every((name) => offer.enabled.has(name))).map(([add]) => {
      const world = new World(0, offer);
      add(world);
      return world;
    });
    this.changes = this.samples.flatMap((sample) =>
      sample.steps.flatMap((step, at) =>
        step.isUnswept ? [] : [...changesTo(step, offer.faults)].map((each) => [sample, at, ...each]),
      ),
    );
    // So that a few seeds in a row are spread over all the samples.
    this.stride = Math.round(this.changes.length * 0.618);
    while (gcd(this.stride, this.changes.length) !== 1) this.stride++;
  }

  valid(seed) {
    return { ...this.samples[seed % this.samples.length] };
  }

  spoiled(seed) {
    const [sample, at, did, replacement] = this.changes[(seed * this.stride) % this.changes.length];
    const spoiled = `in sample ${this.samples.indexOf(sample)}, step ${at}, ${did}`;
    return { ...sample, steps: sample.steps.toSpliced(at, 1, ...replacement()), spoiled };
  }
}
