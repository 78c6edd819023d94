import type { VNode } from 'preact';

const UNITS = [
  ['day', 86_400_000],
  ['hour', 3_600_000],
  ['minute', 60_000],
] as const;
const SECOND = ['second', 1000] as const;
const RELATIVE = new Intl.RelativeTimeFormat('en', { style: 'short' });

function inLargestUnit(ms: number): [number, Intl.RelativeTimeFormatUnit] {
  const [unit, size] = UNITS.find(([, each]) => Math.abs(ms) >= each) ?? SECOND;
  return [Math.round(ms / size), unit];
}

export function span(ms: number): string {
  const [amount, unit] = inLargestUnit(ms);
  return amount.toLocaleString('en', { style: 'unit', unit });
}

/** In UTC, like all that the command prints. */
export function moment(iso: string): string {
  return `${iso.slice(0, 19).replace('T', ' ')} UTC`;
}

export function Time({ iso, exact }: { readonly iso: string; readonly exact?: boolean }): VNode {
  return (
    <time dateTime={iso} title={iso}>
      {exact ? moment(iso) : RELATIVE.format(...inLargestUnit(Date.parse(iso) - Date.now()))}
    </time>
  );
}
