import { endingsOf } from './endings.js';
import { leavesOf, mapLeaves, showStep, Thing } from './steps.js';

// Each way of spoiling changes the steps at one place, and says what it did. It returns nothing if it cannot apply.

function drop({ steps }, at) {
  return `dropped ${showStep(steps.splice(at, 1)[0])}`;
}

function repeat({ steps, random }, at) {
  const later = random.oneIn(2) ? at : random.between(at, steps.length - 1);
  steps.splice(later + 1, 0, steps[at]);
  return `repeated after step ${later}: ${showStep(steps[at])}`;
}

function swap({ steps }, at) {
  if (at + 1 === steps.length) return undefined;
  steps.splice(at, 2, steps[at + 1], steps[at]);
  return `swapped ${showStep(steps[at + 1])} with ${showStep(steps[at])}`;
}

function madeBefore(steps, at) {
  return new Set(steps.slice(0, at).flatMap(({ gives }) => gives ?? []));
}

function endEarly({ steps, random }, at) {
  const thing = random.pick([...madeBefore(steps, at)]);
  const resets = thing?.kind === 'commands' ? [{ on: thing, call: 'reset', args: [] }] : [];
  const step = thing && random.pick([...endingsOf(thing), ...resets]);
  if (!step) return undefined;
  steps.splice(at, 0, step);
  return `inserted ${showStep(step)}`;
}

/** Puts `choose(leaf, path)` in place of one of the leaves that `fits`. */
function changeLeaf({ steps, random }, at, fits, choose) {
  const { on, args } = steps[at];
  const found = random.pick(leavesOf({ on, args }).filter(({ leaf, path }) => fits(leaf, path)));
  const other = found && choose(found.leaf, found.path);
  if (other === undefined || other === found.leaf) return undefined;
  steps[at] = { ...steps[at], ...mapLeaves({ on, args }, (leaf, path) => (path === found.path ? other : leaf)) };
  return `changed ${found.path.slice(1)} from ${found.leaf.name ?? found.leaf} in ${showStep(steps[at])}`;
}

/** Numbers that are valid when huge, and then take more time or memory than a program is given. */
const NEVER_FAR = [
  /^(dispatch(Base)?\.|draw(Indexed)?\.args\.[01]$|drawMulti.*(Count|args\.1)$)/,
  // Drivers make a table as long as a layout's highest binding number.
  /^createDescriptorSetLayout.*binding$/,
  /^(allocateBuffer.*size|createQueryPool.*queryCount|allocateCommandBuffers.*Count)$/,
];
/** Indirect arguments that are read out of step are such numbers too. */
const IN_WHOLE_WORDS = /Indirect(Count)?\.args\.[135]$/;

function pushNumber(world, at) {
  const { random, steps } = world;
  return changeLeaf(
    world,
    at,
    (leaf) => typeof leaf === 'number',
    (value, path) => {
      const near = Number.isFinite(value) ? [value + 1, value - 1, value * 2, value + 4, value + 256] : [];
      const place = steps[at].call + path;
      const far =
        NEVER_FAR.some((each) => each.test(place)) || world.offer.faults.staysSmall(place)
          ? []
          : [65_536, 2 ** 24, 2 ** 31 - 1, 2 ** 32 - 4, 2 ** 32 - 1];
      return random.pick([0, 1000, ...near, ...far].filter((each) => each % 4 === 0 || !IN_WHOLE_WORDS.test(place)));
    },
  );
}

function substitute(world, at) {
  const { random, steps, things, queues } = world;
  const made = madeBefore(steps, at);
  const shared = leavesOf(steps.map(({ args }) => args)).flatMap(({ leaf }) => (leaf?.recipe ? [leaf] : []));
  const known = [...new Set(shared), ...queues, ...things.filter((thing) => made.has(thing.holder ?? thing))];
  return changeLeaf(
    world,
    at,
    (leaf) => leaf instanceof Thing,
    (thing) => random.pick(known.filter((other) => other.kind === thing.kind && other !== thing)),
  );
}

/** Leaves out a member of a struct, or an element of a list. */
function omit({ steps, random }, at) {
  const args = mapLeaves(steps[at].args, (leaf) => leaf);
  const keys = random.pick(leavesOf(args))?.path.split('.').slice(1) ?? [];
  if (keys.length < 2) return undefined;
  keys.length = random.between(2, keys.length);
  const [parent, key] = [keys.slice(0, -1).reduce((value, each) => value[each], args), keys.at(-1)];
  if (!parent[key]) return undefined;
  if (Array.isArray(parent)) parent.splice(Number(key), 1);
  else delete parent[key];
  steps[at] = { ...steps[at], args };
  return `left args.${keys.join('.')} out of ${showStep(steps[at])}`;
}

export const SPOILERS = { drop, repeat, swap, endEarly, pushNumber, substitute, omit };

/** Spoils one step of a program. Each command that the program has is as likely as any other. */
export function spoil(world) {
  const { random, steps } = world;
  if (steps.length === 0) return 'no step is left';
  const way = random.pick(Object.keys(SPOILERS));
  const calls = [...new Set(steps.map(({ call }) => call))];
  for (let tries = 0; ; tries++) {
    const call = random.pick(calls);
    const at = random.pick([...steps.keys()].filter((i) => steps[i].call === call));
    const did = SPOILERS[tries < 100 ? way : 'drop'](world, at);
    if (did) return `at step ${at}, ${did}`;
  }
}
