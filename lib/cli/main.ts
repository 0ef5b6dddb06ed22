import { nodeModule } from '../runtime/host.js';
import { formatReport } from './format.js';
import { makeReport } from './report.js';

const HELP = `Usage: vulkan-napi [--json]

Shows the Vulkan loader, the layers, and each device with its descriptor limits and features.
Runs a small dispatch on each device, and says how to install what is missing.

  --json         print the report as JSON
  -h, --help     print this text
  -v, --version  print the version of the package

VULKAN_NAPI_LOADER names another loader or a driver.
The exit code is 0 if a device works, 1 if none does, and 2 for a wrong option.`;

const OPTIONS = {
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

/** Runs the `vulkan-napi` command, and returns its exit code. */
export async function runCommand(args: string[], version: string): Promise<number> {
  let options: { json?: boolean; help?: boolean; version?: boolean };
  try {
    options = nodeModule('util').parseArgs({ args, options: OPTIONS }).values;
  } catch (error) {
    console.error(`${(error as Error).message}\n\n${HELP}`);
    return 2;
  }
  if (options.help || options.version) {
    console.log(options.help ? HELP : version);
    return 0;
  }
  const report = await makeReport();
  console.log(options.json ? JSON.stringify(report, null, 2) : formatReport(report));
  return report.ok ? 0 : 1;
}
