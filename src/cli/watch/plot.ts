/** A live plot on a terminal. No line wraps and all fit the screen, since each redraw counts lines to go back up. */
import { printable } from '../../util/format';
import { paint } from '../terminal/output';
import type { ShownValue } from '../text/shown-values';

const BARS = '▁▂▃▄▅▆▇█';
const MOST_BARS = 60;
const FEWEST_BARS = 8;
const SHORTEST_NAME = 6;

const brief = (value: number): string => String(Number.isInteger(value) ? value : Number(value.toPrecision(6)));
const cutEnd = (text: string, width: number): string =>
  text.length > width ? `${text.slice(0, Math.max(0, width - 1))}…` : text;
/** Shortens a name from its start, since names such as `sample.gyro.x` differ at their ends. */
const cutStart = (text: string, width: number): string =>
  text.length > width ? `…${text.slice(text.length - width + 1)}` : text;

/** Bars from the least of the points to the most, and that range if there is room. A gap is a point that is `NaN`. */
function plotOf(history: readonly number[], room: number): string {
  const rangeRoom = room >= 44 ? 24 : 0;
  const width = Math.min(MOST_BARS, room - rangeRoom);
  const points = width > 0 ? history.slice(-width) : [];
  const known = points.filter(Number.isFinite);
  if (known.length === 0) return '';
  const [least, most] = [Math.min(...known), Math.max(...known)];
  const barOf = (point: number): string =>
    BARS[most === least ? 3 : Math.round(((point - least) / (most - least)) * (BARS.length - 1))]!;
  const bars = points.map((point) => (Number.isFinite(point) ? barOf(point) : ' ')).join('');
  const range = `  ${brief(least)} to ${brief(most)}`;
  return most > least && range.length <= rangeRoom ? bars.padEnd(width) + paint('dim', range) : bars;
}

/** Redraws a line for each shown value: its name, its text, and the recent course of a number. */
export class LivePlot {
  private readonly histories = new Map<string, number[]>();
  private drawn = 0;
  /** The width of the column of values. It only grows, so that the plots beside it stand still. */
  private valueWidth = 0;

  constructor(private readonly terminal: NodeJS.WriteStream) {
    // A terminal may rewrap what is drawn, so the count of lines no longer holds.
    terminal.on('resize', () => (this.drawn = 0));
  }

  /** Draws one read over the last. */
  show(time: string, values: readonly ShownValue[]): void {
    const columns = (this.terminal.columns || 80) - 1;
    const room = Math.max(1, (this.terminal.rows || 24) - 2);
    const shown = values.length > room ? values.slice(0, room - 1) : values;
    const lines = [paint('dim', cutEnd(time, columns)), ...this.linesOf(shown, columns)];
    if (shown !== values) lines.push(cutEnd(`and ${values.length - shown.length} more: use --no-plot`, columns));
    const up = this.drawn > 0 ? `\x1b[${this.drawn}A` : '';
    // Wrapping is off meanwhile, since a character may be two columns wide.
    this.terminal.write(`\x1b[?7l\r${up}${lines.map((line) => `\x1b[K${line}\n`).join('')}\x1b[J\x1b[?7h`);
    this.drawn = lines.length;
  }

  private linesOf(values: readonly ShownValue[], columns: number): string[] {
    const rows = values.map(({ name, value, text }) => {
      const isNumber = typeof value === 'number' || typeof value === 'bigint';
      const history = [...(this.histories.get(name) ?? []), isNumber ? Number(value) : NaN].slice(-MOST_BARS);
      this.histories.set(name, history);
      const short = typeof value === 'number' ? text.replace(/^\S+/, brief(value)) : text;
      if (isNumber) this.valueWidth = Math.max(this.valueWidth, short.length);
      return { name: printable(name), text: short, history, isNumber };
    });
    const longest = Math.max(0, ...rows.map(({ name }) => name.length));
    const nameWidth = Math.min(longest, Math.max(SHORTEST_NAME, columns - this.valueWidth - FEWEST_BARS - 4));
    return rows.map(({ name, text, history, isNumber }) => {
      const start = `${cutStart(name, nameWidth).padEnd(nameWidth)}  ${text.padStart(this.valueWidth)}`;
      const plot = isNumber ? plotOf(history, columns - start.length - 2) : '';
      return plot ? `${start}  ${plot}` : cutEnd(start, columns);
    });
  }
}
