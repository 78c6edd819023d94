import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT } from '../../lib/local/paths.ts';
import { proseOf } from './pages.ts';

const LINK = /\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]: +(\S+)|\b(?:src|href)="([^"]+)"/gm;
const CODE_SPAN = /`([^`\n]+)`/g;

/** The anchors that GitHub gives a page's headings. A repeated one gets `-1`, `-2` and so on. */
function anchorsOf(markdown: string) {
  const slugs = [...proseOf(markdown).matchAll(/^#+ +(.+)$/gm)].map(([, heading]) =>
    heading
      .replace(/\]\([^)]*\)/g, '')
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((each) => each === slug).length;
    return earlier === 0 ? slug : `${slug}-${earlier}`;
  });
}

/** A page's links into the repository. Those to the web are left out, since tests reach only loopback. */
export function linksOf(page: string, markdown: string) {
  return [...proseOf(markdown).replace(CODE_SPAN, '').matchAll(LINK)]
    .map((match) => match[1] ?? match[2] ?? match[3])
    .filter((link) => !/^https?:/.test(link))
    .map((link) => {
      const [file, anchor] = decodeURIComponent(link).split('#');
      return { link, anchor, path: file ? join(dirname(page), file) : page };
    });
}

export function brokenLinks(pages: Record<string, string>) {
  const resolves = ({ path, anchor }) =>
    anchor === undefined
      ? path in pages || existsSync(join(ROOT, path))
      : anchorsOf(pages[path] ?? '').includes(anchor);
  return Object.entries(pages).flatMap(([page, markdown]) =>
    linksOf(page, markdown).flatMap((link) => (resolves(link) ? [] : `${page}: ${link.link}`)),
  );
}
