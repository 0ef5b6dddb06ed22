import { expect, test } from 'vitest';
import { library, pokeArgument, silenceRules } from '../../support/beneath-the-rules.js';
import { openForRule, thrownBy } from '../../support/gpu.js';
import { RULE_CASES } from '../../support/pool-cases/index.js';

test.for(RULE_CASES.filter(({ layer }) => layer))('the layer gives $title for the same input', (rule, { skip }) => {
  const context = openForRule({ ...rule, ...rule.forLayer }, { skip, library });
  rule.call(context, rule.accepted);
  silenceRules();
  if (rule.poke) pokeArgument(`vk${rule.layer}`, rule.poke);
  const error = thrownBy(() => rule.call(context, rule.poke ? rule.accepted : rule.refused));
  expect(`${error.name}: ${error.message}`).toMatch(new RegExp(`^ValidationError: [^]*${rule.vuid}`));
});
