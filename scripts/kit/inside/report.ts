import type { Entry } from './journal.js';
import type { FileOutcome } from './test-file.js';

export interface Findings {
  machine: string;
  benchmark?: string;
  readonly outcomes: FileOutcome[];
  /** What went wrong outside any test. */
  readonly problems: string[];
  /** Undefined until all has been run. */
  seconds?: number;
}

const SHOWN_LINES = 30;

const inState = ({ entries }: FileOutcome, wanted: Entry['state']): Entry[] =>
  entries.filter(({ state }) => state === wanted);

export const labelOf = ({ name, hasLayer }: FileOutcome): string =>
  `${name}, ${hasLayer ? 'with' : 'without'} the layer`;

export function countsOf(outcomes: readonly FileOutcome[]): string {
  return (['passed', 'failed', 'skipped'] as const)
    .map((state) => `${outcomes.flatMap((outcome) => inState(outcome, state)).length} ${state}`)
    .join(', ');
}

export function hasPassed({ outcomes, problems, seconds }: Findings): boolean {
  return seconds !== undefined && problems.length === 0 && outcomes.every((each) => !inState(each, 'failed').length);
}

export function verdictOf(findings: Findings): string {
  const { seconds, outcomes } = findings;
  if (seconds === undefined) return `UNFINISHED: ${countsOf(outcomes)}.`;
  return `${hasPassed(findings) ? 'PASSED' : 'FAILED'} in ${Math.round(seconds)} s: ${countsOf(outcomes)}.`;
}

function quoted(text = ''): string {
  const lines = text.split('\n').filter((line) => line.trim() && !line.includes('/node_modules/'));
  return ['```', ...lines.slice(0, SHOWN_LINES).map((line) => line.slice(0, 1000)), '```'].join('\n');
}

function reasonsToSkip(outcomes: readonly FileOutcome[]): string[] {
  const counts = new Map<string | undefined, number>();
  for (const { detail } of outcomes.flatMap((outcome) => inState(outcome, 'skipped')))
    counts.set(detail, (counts.get(detail) ?? 0) + 1);
  return [...counts].toSorted((a, b) => b[1] - a[1]).map(([reason, count]) => `- ${count}: ${reason}`);
}

export function formatReport(findings: Findings): string {
  const { machine, benchmark, problems } = findings;
  const outcomes = findings.outcomes.toSorted((a, b) => labelOf(a).localeCompare(labelOf(b)));
  const failures = outcomes.flatMap((outcome) =>
    inState(outcome, 'failed').map(({ name, detail }) => `### ${labelOf(outcome)}: ${name}\n\n${quoted(detail)}`),
  );
  const sections = {
    Machine: quoted(machine),
    Benchmark: benchmark,
    Failures: [...problems.map(quoted), ...failures].join('\n\n'),
    Skipped: reasonsToSkip(outcomes).join('\n'),
    Files: outcomes.map((each) => `- ${labelOf(each)}: ${countsOf([each])}, ${each.seconds.toFixed(0)} s`).join('\n'),
  };
  const filled = Object.entries(sections).flatMap(([title, text]) => (text ? [`## ${title}`, text] : []));
  return `${['# vulkan-napi test kit', verdictOf(findings), ...filled].join('\n\n')}\n`;
}
