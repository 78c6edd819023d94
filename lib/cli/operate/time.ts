import { InvalidArgumentError } from 'commander';

const DAY_MS = 86_400_000;
const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(s|secs?|seconds?)$/i, 1000],
  // A capital M is a month in some tools and a minute in others.
  [/^(m|[Mm](in|IN)([Ss]|utes?|UTES?)?)$/, 60_000],
  [/^(h|hrs?|hours?)$/i, 3_600_000],
  [/^(d|days?)$/i, DAY_MS],
  [/^(w|weeks?)$/i, 7 * DAY_MS],
];
const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const MAX_LENGTH = 64;

const SPAN = /^-?((?:\d+(?:\.\d+)? ?[a-z]+ ?)+?)(?: ago)?$/i;
const CLOCK = /^(.+?)(?:(?:T|,? )(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)?$/i;
const DATES = [
  /^(?<year>\d{4})([-/.])(?<month>\d{1,2})\2(?<day>\d{1,2})$/,
  /^(?<day>\d{1,2})[ -](?<month>[a-z]{3,}),?[ -](?<year>\d{4})$/i,
  /^(?<month>[a-z]{3,}) (?<day>\d{1,2}),? (?<year>\d{4})$/i,
];

/** A span before now, a date or a timestamp. One with no zone is in UTC, like every time that the command prints. */
export function parseTime(typed: string, now = Date.now()): Date {
  const text = typed.trim().replace(/\s+/g, ' ');
  const time = new Date(
    text.length > MAX_LENGTH ? Number.NaN : (namedDay(text, now) ?? timestamp(text) ?? now - span(text)),
  );
  if (!Number.isNaN(time.getTime())) return time;
  const problem = /^\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}\b/.test(text)
    ? 'The day and the month could be either way round. '
    : '';
  throw new InvalidArgumentError(`${problem}Give 90m, 2h or 3d, a date such as 2026-03-31, or 2026-03-31T14:30:00Z.`);
}

/** As `parseTime`, but a span lies ahead unless it says "ago" or has a minus sign. */
export function parseTimeAhead(typed: string, now = Date.now()): Date {
  const text = typed.trim().replace(/^(in +|\+)/i, '');
  const time = parseTime(text, now);
  const isSpan = SPAN.test(text.replace(/\s+/g, ' ')) && timestamp(text) === undefined;
  return isSpan && !/^-|ago$/i.test(text) ? new Date(2 * now - time.getTime()) : time;
}

function namedDay(text: string, now: number): number | undefined {
  const daysAgo = ['today', 'yesterday'].indexOf(text.toLowerCase());
  if (text.toLowerCase() === 'now') return now;
  return daysAgo < 0 ? undefined : (Math.floor(now / DAY_MS) - daysAgo) * DAY_MS;
}

function span(text: string): number {
  const parts = [...(SPAN.exec(text)?.[1] ?? '').matchAll(/([\d.]+) ?([a-z]+)/gi)].map(
    ([, amount, unit = '']) => Number(amount) * (UNITS.find(([name]) => name.test(unit))?.[1] ?? Number.NaN),
  );
  return parts.length === 0 ? Number.NaN : parts.reduce((sum, part) => sum + part);
}

function timestamp(text: string): number | undefined {
  const [, date = '', hour = '0', minute = '00', second = '00', fraction = '', zone = ''] = CLOCK.exec(text) ?? [];
  const { year, month = '', day = '' } = DATES.map((form) => form.exec(date)?.groups).find(Boolean) ?? {};
  if (!year) return undefined;
  const number = Number(month) || MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
  const two = (value: string | number): string => String(value).padStart(2, '0');
  const isoDate = `${year}-${two(number)}-${two(day)}`;
  // `Date` would turn 30 February into a day in March.
  if (new Date(isoDate).getUTCDate() !== Number(day)) return Number.NaN;
  const offset = /^[+-]/.test(zone) ? `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}` : 'Z';
  return Date.parse(`${isoDate}T${two(hour)}:${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}${offset}`);
}
