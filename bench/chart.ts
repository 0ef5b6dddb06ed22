import { ratio } from './statistics.js';
import { DRIVER_NAMES, round } from './tables.js';
import type { DriverResults } from './workloads.js';

const [WIDTH, LEFT, RIGHT, TOP, BAR, ROW] = [880, 340, 60, 66, 12, 21];
const [LOWEST, HIGHEST] = [0.05, 8];
const COLORS = { faster: '#1f6feb', slower: '#d1743b' };

/** The scale is logarithmic, and bars grow from 1, which is Dawn. */
function x(value: number): number {
  const clamped = Math.min(HIGHEST, Math.max(LOWEST, value));
  return Math.round(LEFT + ((WIDTH - LEFT - RIGHT) * Math.log(clamped / LOWEST)) / Math.log(HIGHEST / LOWEST));
}

function text(at: number, y: number, content: string, attributes = ''): string {
  return `<text x="${at}" y="${y}" ${attributes}>${content}</text>`;
}

export function drawChart({ driver, rows }: DriverResults): string {
  const bottom = TOP + rows.length * ROW;
  const grid = [0.1, 0.25, 0.5, 1, 2, 4].flatMap((value) => [
    `<path d="M${x(value)} ${TOP - 6}V${bottom}" stroke="${value === 1 ? '#24292f' : '#e1e4e8'}"/>`,
    text(x(value), TOP - 12, value === 1 ? 'Dawn' : `${value}×`, 'text-anchor="middle"'),
  ]);
  const bars = rows.flatMap(({ label, samples: { ours = [], dawn = [] } }, row) => {
    const [y, value] = [TOP + row * ROW, ratio(ours, dawn)];
    const [from, to] = [x(1), x(value)].toSorted((a, b) => a - b);
    return [
      text(LEFT - 12, y + BAR - 2, label.replaceAll('`', ''), 'text-anchor="end"'),
      `<rect x="${from}" y="${y}" width="${Math.max(1, to - from)}" height="${BAR}" fill="${value <= 1 ? COLORS.faster : COLORS.slower}"/>`,
      text(to + 5, y + BAR - 2, `${round(value)}×`, 'font-size="10"'),
    ];
  });
  const title = `Host time as a multiple of Dawn's, on ${DRIVER_NAMES[driver] ?? driver} (further left is better)`;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${bottom + 10}" font-family="sans-serif" font-size="12" fill="#24292f">
<rect width="100%" height="100%" fill="#fff"/>
${[text(16, 26, title, 'font-size="15"'), ...grid, ...bars].join('\n')}
</svg>\n`;
}
