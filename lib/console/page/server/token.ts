/** Storage belongs to the origin, port included, so a link that is opened in another tab finds the token. */
const STORED_AS = 'token';

export function readToken(): string {
  return localStorage.getItem(STORED_AS) ?? '';
}

/** False when the address holds none. */
export function keepTokenOf(address: string): boolean {
  const token = /#token=([\w-]+)/.exec(address)?.[1];
  if (token) localStorage.setItem(STORED_AS, token);
  return token !== undefined;
}

/** The token leaves the address bar, so that a link which is copied from there does not give it away. */
export function takeTokenFromAddress(): boolean {
  const isThere = keepTokenOf(location.hash);
  if (isThere) history.replaceState(null, '', '#/');
  return isThere;
}
