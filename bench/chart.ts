import { ratio } from './statistics.js';
import { DRIVER_NAMES, round } from './tables.js';
import type { DriverResults } from './workloads.js';

const [WIDTH, LEFT, RIGHT, BAR, ROW, PANEL_HEAD] = [880, 330, 60, 11, 32, 46];
const [LOWEST, HIGHEST] = [0.1, 1000];
const COLORS = { ours: '#1f6feb', nvk: '#9aa4b2' };

/** The scale is logarithmic, and bars grow from 1, which is C. */
function x(value: number): number {
  const clamped = Math.min(HIGHEST, Math.max(LOWEST, value));
  return Math.round(LEFT + ((WIDTH - LEFT - RIGHT) * Math.log(clamped / LOWEST)) / Math.log(HIGHEST / LOWEST));
}

function text(at: number, y: number, content: string, attributes = ''): string {
  return `<text x="${at}" y="${y}" ${attributes}>${content}</text>`;
}

function panel({ driver, rows }: DriverResults, top: number): string[] {
  const bottom = top + PANEL_HEAD + rows.length * ROW;
  const grid = [0.1, 1, 10, 100, 1000].flatMap((value) => [
    `<path d="M${x(value)} ${top + PANEL_HEAD - 6}V${bottom - 4}" stroke="${value === 1 ? '#24292f' : '#e1e4e8'}"/>`,
    text(x(value), top + PANEL_HEAD - 12, value === 1 ? 'C' : `${value}×`, 'text-anchor="middle"'),
  ]);
  const bars = rows.flatMap(({ label, samples }, row) => {
    const y = top + PANEL_HEAD + row * ROW;
    const pair = (['ours', 'nvk'] as const).flatMap((contestant, i) => {
      const times = samples[contestant];
      if (!times) return [];
      const value = ratio(times, samples.c ?? []);
      const [from, to] = [x(1), x(value)].toSorted((a, b) => a - b);
      const bar = `<rect x="${from}" y="${y + i * (BAR + 1)}" width="${Math.max(1, to - from)}" height="${BAR}" fill="${COLORS[contestant]}"/>`;
      return [bar, text(to + 5, y + i * (BAR + 1) + BAR - 2, `${round(value)}×`, 'font-size="10"')];
    });
    return [text(LEFT - 12, y + BAR + 3, label, 'text-anchor="end"'), ...pair];
  });
  return [
    text(16, top + PANEL_HEAD - 12, DRIVER_NAMES[driver] ?? driver, 'font-weight="bold" font-size="14"'),
    ...grid,
    ...bars,
  ];
}

export function drawChart(results: readonly DriverResults[]): string {
  let top = 36;
  const panels = results.flatMap((result) => {
    const shapes = panel(result, top);
    top += PANEL_HEAD + result.rows.length * ROW;
    return shapes;
  });
  const legend = [
    ['vulkan-napi', COLORS.ours],
    ['nvk', COLORS.nvk],
  ].flatMap(([name, color], i) => [
    `<rect x="${620 + i * 110}" y="15" width="${BAR}" height="${BAR}" fill="${color}"/>`,
    text(637 + i * 110, 25, name),
  ]);
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${top + 10}" font-family="sans-serif" font-size="12" fill="#24292f">
<rect width="100%" height="100%" fill="#fff"/>
${[text(16, 26, 'Time as a multiple of C (shorter is better)', 'font-size="15"'), ...legend, ...panels].join('\n')}
</svg>\n`;
}
