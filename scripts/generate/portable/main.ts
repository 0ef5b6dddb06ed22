// Asks each desktop test bed for its limits and formats, and writes what they all have to profile.json.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { stricter } from '../../../lib/objects/instance/strictness.js';
import { prepareBed } from '../../setup/further-beds.js';
import { inProject, root } from '../../support/paths.js';
import { main } from '../../support/run.js';
import type { Profile } from './profile.js';

const BEDS = ['radv', 'radv-navi31', 'radv-renoir', 'radv-polaris10', 'anv-dg2', 'anv-mtl', 'nvk', 'honeykrisp'];

function profileOf(name: string): Profile {
  const { env, command } = prepareBed(name);
  const output = execFileSync(
    command(process.execPath),
    ['--import', 'tsx', inProject('scripts/generate/portable/ask.ts')],
    { cwd: root, env: { ...process.env, ...env }, encoding: 'utf8' },
  );
  return JSON.parse(output.slice(output.indexOf('{"'))) as Profile;
}

await main(() => {
  const [shared, ...others] = BEDS.map(profileOf);
  for (const { limits, formats } of others) {
    for (const [name, value] of Object.entries(limits))
      shared.limits[name] = stricter(name, shared.limits[name] ?? value, value);
    for (const [name, own] of Object.entries(shared.formats))
      shared.formats[name] = own.map((bits, i) => bits & formats[name][i]);
  }
  const rows = (table: object): string =>
    Object.entries(table)
      .map(([name, value]) => `    "${name}": ${JSON.stringify(value)}`)
      .join(',\n');
  const formats = Object.fromEntries(Object.entries(shared.formats).filter(([, own]) => own.some(Boolean)));
  writeFileSync(
    inProject('scripts/generate/portable/profile.json'),
    `{\n  "limits": {\n${rows(shared.limits)}\n  },\n  "formats": {\n${rows(formats)}\n  }\n}\n`,
  );
  console.log(`Wrote what ${BEDS.join(', ')} share. Now run 'npm run generate'.`);
});
