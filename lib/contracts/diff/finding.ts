import type { Shape } from '../shape/shape.ts';

/** Finds where data of the later shape can be what the earlier one does not allow. */
export type Compare = (before: Shape, after: Shape) => Finding[];

/** One difference between two schemas. */
export interface Finding {
  readonly isBreaking: boolean;
  /** From the compared value down, such as `.items[].sku`. */
  readonly path: string;
  readonly message: string;
}

export function breaking(message: string): Finding {
  return { isBreaking: true, path: '', message };
}

export function harmless(message: string): Finding {
  return { isBreaking: false, path: '', message };
}

export function under(step: string, findings: readonly Finding[]): Finding[] {
  return findings.map((finding) => ({ ...finding, path: step + finding.path }));
}

export function distinct(findings: readonly Finding[]): Finding[] {
  return [...new Map(findings.map((finding) => [`${finding.path} ${finding.message}`, finding])).values()];
}

/** Of several ways to match two things up, the one with the fewest changes, which is the one that was meant. */
export function fewest<Option>(options: readonly Option[], judge: (option: Option) => Finding[]): Finding[] {
  let best: Finding[] | undefined;
  for (const option of options) {
    const findings = judge(option);
    if (!best || (countBreaking(findings) - countBreaking(best) || findings.length - best.length) < 0) best = findings;
    if (best.length === 0) break;
  }
  return best ?? [];
}

export function countBreaking(findings: readonly Finding[]): number {
  return findings.filter(({ isBreaking }) => isBreaking).length;
}
