// A program written against a release keeps working. Never edit a recorded surface to make this pass.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../../lib/local/paths.ts';
import { RELEASES } from '../support/release.ts';
import { surfaceOf } from './surface/surface.ts';

const today = await surfaceOf(ROOT);

describe.each(Object.keys(RELEASES))('release %s', (version) => {
  const released = JSON.parse(readFileSync(new URL(`surface/${version}.json`, import.meta.url), 'utf8'));

  test.each(Object.keys(today))('has lost none of its %s', (kind) => {
    const kept = new Set(today[kind]);
    expect(released[kind].length).toBeGreaterThan(10);
    expect(released[kind].filter((line) => !kept.has(line))).toEqual([]);
  });
});
