import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as decoders from '../../lib/generated/decoders.js';
import * as encoders from '../../lib/generated/encoders.js';
import * as offsets from '../generated/offsets.js';
import '../../lib/index.js';
import { arena, follow, reserve } from '../../lib/runtime/arena.js';
import { checking } from '../../lib/runtime/fault.js';
import { asOneCall } from '../../lib/runtime/frame.js';
import { Scope } from '../../lib/runtime/scope.js';
import { REQUIRED_CHAINS } from '../../scripts/generate/prose.js';
import { badHandles, fakeHandle, memoized } from '../support/fake-handles.js';
import { thrownBy } from '../support/gpu.js';
import { Spoiler } from '../support/invalid-values.js';
import { model, seededPick, structsByName, visibleFields } from '../support/model.js';
import { firstDifference, ValidValues } from '../support/valid-values.js';

const [scope, otherScope] = [0, 1].map(() => new Scope('device', null, null, () => 0));
scope.hasFeature = () => true;
const handleOf = memoized((kind) => fakeHandle(kind, scope.lifetime));
const bad = badHandles(otherScope.lifetime);

function encodeThen(struct, value, read) {
  return checking('test', () =>
    asOneCall(scope, () => {
      // What an encoder does not write would show as this pattern.
      arena.u8.fill(0xa5, arena.top, arena.top + 16_384);
      const at = reserve(offsets[`${struct.name}Offsets`].sizeof);
      encoders[`encode${struct.name}`](at, value, 'value');
      return read(at);
    }),
  );
}

function decode(struct, at, value) {
  return decoders[`decode${struct.name}`](at, struct.isUnion ? Object.keys(value)[0] : undefined);
}

function forEveryStruct(structs, numRuns, check) {
  for (const [seed, struct] of structs.entries()) {
    const property = fc.property(fc.noShrink(fc.nat()), (draw) => {
      const pick = seededPick(draw);
      const values = new ValidValues(pick, handleOf);
      check(struct, values.value({ kind: 'struct', name: struct.name }), pick, values);
    });
    fc.assert(property, { seed, numRuns, includeErrorInReport: true });
  }
}

function isZero(value) {
  if (value === null || typeof value !== 'object') return !value;
  return Object.values(value).every(isZero);
}

describe('every generated struct', () => {
  test('the model lists them all', () => {
    expect(model.structs.map(({ name }) => `encode${name}`).toSorted()).toEqual(Object.keys(encoders).toSorted());
  });

  test('valid values survive encoding and decoding', () => {
    forEveryStruct(model.structs, 8, (struct, value) => {
      const decoded = encodeThen(struct, value, (at) => decode(struct, at, value));
      expect(firstDifference(decoded, value, struct.name)).toBeUndefined();
    });
  });

  test('members that are left out are zero, or 1 for layers', () => {
    forEveryStruct(
      model.structs.filter(({ isUnion }) => !isUnion),
      1,
      (struct, value) => {
        const holdsSelector = (type) => structsByName.get(type?.name)?.fields.some(({ selector }) => selector);
        const dependsOnOthers = ({ length, selector, kind, type }) =>
          selector || holdsSelector(type) || kind === 'objectHandle' || kind === 'count' || length?.kind === 'count';
        const needed = new Set(struct.fields.flatMap(({ selector, typeField }) => [selector, typeField]));
        const isAlone = (field) =>
          !dependsOnOthers(field) && !needed.has(field.name) && struct.name !== 'LayerSettingEXT';
        const omitted = visibleFields(struct).filter((field) => !field.required && isAlone(field));
        for (const { name } of omitted) delete value[name];
        const decoded = encodeThen(struct, value, (at) => decode(struct, at, value));
        expect(
          omitted
            .filter(({ name, isOneByDefault }) => (isOneByDefault ? decoded[name] !== 1 : !isZero(decoded[name])))
            .map(({ name }) => `${struct.name}.${name}`),
        ).toEqual([]);
      },
    );
  });

  test('invalid values throw the documented error, with the path to the value', () => {
    forEveryStruct(
      model.structs.filter((struct) => visibleFields(struct).length > 0),
      12,
      (struct, value, pick) => {
        const { path, errorName } = new Spoiler(pick, bad).spoil(struct, value, 'value.');
        const error = thrownBy(() => encodeThen(struct, value, () => undefined));
        expect(`${error.name} in ${struct.name}: ${error.message}`).toContain(
          `${errorName} in ${struct.name}: test: ${path}`,
        );
      },
    );
  });

  test('each can be chained to every struct that it extends', () => {
    forEveryStruct(
      model.structs.filter(({ parents, isInput }) => parents && isInput),
      1,
      (struct, value, _pick, values) => {
        for (const parent of struct.parents.map((name) => structsByName.get(name))) {
          const members = values.members(parent);
          // A chain that the parent cannot do without comes second, unless this struct can stand for it.
          const isAlone =
            !members.next || Object.values(REQUIRED_CHAINS).some(({ oneOf }) => oneOf.includes(struct.cName));
          const outer = { ...members, next: { [struct.name]: value, ...(!isAlone && members.next) } };
          const [decoded, end] = encodeThen(parent, outer, (at) => [
            decode(struct, follow(at + 8)),
            follow(follow(at + 8) + 8),
          ]);
          expect([firstDifference(decoded, value, struct.name), end === 0]).toEqual([undefined, isAlone]);
        }
      },
    );
  });
});
