import { expect, onTestFinished, test } from 'vitest';
import * as supervision from '../../lib/generated/supervision.js';
import * as library from '../../lib/index.js';
import { follow } from '../../lib/runtime/arena.js';
import { argumentAt } from '../../lib/runtime/frame.js';
import { RECORD } from '../../lib/runtime/record.js';
import { putWord } from '../../lib/runtime/values/numbers.js';
import { openForRule, thrownBy } from '../support/gpu.js';
import { RULE_CASES } from '../support/rule-cases/index.js';

// This file uses the library's source, so that it can send the Khronos layer what our checks would have refused.

function replace(holder, key, value) {
  const original = holder[key];
  holder[key] = value;
  onTestFinished(() => void (holder[key] = original));
}

/** `place` is an argument's position, or offsets to follow from the first argument. */
function poke(frame, [place, value]) {
  putWord(
    Array.isArray(place)
      ? place.reduce((at, offset) => follow(at) + offset, argumentAt(frame, 1))
      : argumentAt(frame, place),
    value,
  );
}

function goBeneath({ layer, poke: change }) {
  if (layer === 'recording') {
    // Our record says that the buffer is recording, whatever the driver was told.
    for (const name of ['setLineWidth', 'end']) {
      const method = library.CommandBuffer.prototype[name];
      replace(library.CommandBuffer.prototype, name, function (...args) {
        this[RECORD].state.phase = 'recording';
        return method.apply(this, args);
      });
    }
    return;
  }
  replace(supervision.supervisors, `vk${layer}`, (self, frame) => {
    if (change) poke(frame, change);
    supervision[`call${layer}`](self, frame);
    if (layer === 'BeginCommandBuffer') self.state.phase = 'recording';
  });
}

test.for(RULE_CASES.filter(({ layer }) => layer))('the layer gives $title for the same input', (rule, { skip }) => {
  const context = openForRule({ ...rule, ...rule.forLayer }, { skip, library });
  rule.call(context, rule.accepted);
  goBeneath(rule);
  const error = thrownBy(() => rule.call(context, rule.poke ? rule.accepted : rule.refused));
  expect(`${error.name}: ${error.message}`).toMatch(new RegExp(`^ValidationError: [^]*${rule.vuid}`));
});
