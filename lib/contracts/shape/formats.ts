const LEAP_YEAR = String.raw`(?:\d\d(?:0[48]|[2468][048]|[13579][26])|(?:[02468][048]|[13579][26])00)`;
const DAY = String.raw`(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31`;
const DATE = String.raw`(?:\d{4}-(?:${DAY})|${LEAP_YEAR}-02-29)`;
const HOUR = String.raw`(?:[01]\d|2[0-3])`;
/** A leap second ends a day in UTC, which an offset can put at any minute. */
const CLOCK = String.raw`(?:${HOUR}:[0-5]\d:(?:[0-5]\d|60(?=[.\d]*[+-]))|23:59:60)(?:\.\d+)?`;
const ZONE = String.raw`(?:z|[+-]${HOUR}(?::?[0-5]\d)?)`;
const LABEL = String.raw`[a-z\d](?:[a-z\d-]*[a-z\d])?`;
const ATOM = String.raw`[\w!#$%&'*+/=?^\x60{|}~-]+`;
const OCTET = String.raw`(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`;
const IPV4 = String.raw`(?:${OCTET}\.){3}${OCTET}`;
const GROUP = String.raw`[\da-f]{1,4}`;
const POINTER = '(?:/(?!.*~(?![01])).*)?';

/** Eight groups, or at most seven around `::`. An IPv4 address at the end counts as two. */
function ipv6(): string {
  const shortened = Array.from({ length: 8 }, (_, before) => {
    const start = before === 0 ? ':' : `(?:${GROUP}:){${before}}`;
    const ends = [
      ...(before < 7 ? [`(?:${GROUP}:){0,${6 - before}}${GROUP}`] : []),
      ...(before < 6 ? [`(?:${GROUP}:){0,${5 - before}}${IPV4}`] : []),
    ];
    return `${start}:${ends.length > 0 ? `(?:${ends.join('|')})?` : ''}`;
  });
  return [`(?:${GROUP}:){6}(?:${GROUP}:${GROUP}|${IPV4})`, ...shortened].join('|');
}

function uri(isReference: boolean): string {
  const plain = String.raw`\w.~!$&'()*+,;=:%${isReference ? '"' : ''}`;
  const scheme = String.raw`[a-z][a-z\d+.-]*:`;
  const path = String.raw`//?(?:[${plain}-]*@)?\[[${plain}-]+\](?::\d*)?(?:/[${plain}@/-]*)?|[${plain}@/-]+`;
  const main = isReference ? `(?:${scheme})?(?:${path})?` : `${scheme}(?:${path})`;
  return String.raw`(?!.*%(?![\da-f]{2}))${main}(?:\?[${plain}@/?-]*)?(?:#[${plain}@/?-]*)?`;
}

const whole = (source: string, flags = 'i'): RegExp => new RegExp(`^(?:${source})$`, flags);

/**
 * The formats of text that are checked, as Ajv reads them. zod's own checks refuse text that the RFCs allow, such as a
 * leap second, and a refused event stops its key.
 */
export const FORMATS: ReadonlyMap<string, RegExp> = new Map([
  ['date', whole(DATE)],
  ['time', whole(CLOCK + ZONE)],
  ['date-time', whole(String.raw`${DATE}[t\s]${CLOCK}${ZONE}`)],
  ['iso-time', whole(`${CLOCK}${ZONE}?`)],
  ['iso-date-time', whole(String.raw`${DATE}[t\s]${CLOCK}${ZONE}?`)],
  ['duration', whole(String.raw`P\d+W|P(?=.)(?:\d+Y)?(?:\d+M)?(?:\d+D)?(?:T(?=.)(?:\d+H)?(?:\d+M)?(?:\d+S)?)?`, '')],
  ['email', whole(String.raw`${ATOM}(?:\.${ATOM})*@${LABEL}(?:\.${LABEL})+`)],
  ['hostname', whole(String.raw`(?=.{1,253}\.?$)(?!.*[^.]{64})${LABEL}(?:\.${LABEL})*\.?`)],
  ['ipv4', whole(IPV4)],
  ['ipv6', whole(ipv6())],
  ['uri', whole(uri(false))],
  ['uri-reference', whole(uri(true))],
  ['uuid', whole(String.raw`(?:urn:uuid:)?[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}`)],
  ['json-pointer', whole(POINTER, 's')],
  ['relative-json-pointer', whole(String.raw`(?:0|[1-9]\d*)(?:#|${POINTER})`, 's')],
]);

export const NUMBER_FORMAT = /^(u?int\d+|float|double)$/;

/** The formats that restrict text in a way that is not known here. */
export function uncheckedAmong(formats: readonly string[]): string[] {
  return formats.filter(
    (one) => !FORMATS.has(one) && !NUMBER_FORMAT.test(one) && one !== 'password' && one !== 'binary',
  );
}
