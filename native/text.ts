// Names in the kernel are bytes, and need not be UTF-8. A byte that is not part of a valid
// character is carried as a lone surrogate (U+DC80 to U+DCFF), so that a name can be turned back
// into the same bytes, and two different names never become equal.

const NOT_ASCII = /[\u0080-\uffff]/;
const ESCAPED_BYTE = /[\udc80-\udcff]/gu;
const ESCAPE_BASE = 0xdc00;

const CHARACTER_OR_STRAY_BYTE =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}|[\x80-\xff]/g;

/** Text from a string of one character a byte. */
export function textFromBytes(bytes: string): string {
  if (!NOT_ASCII.test(bytes)) return bytes;
  return bytes.replace(CHARACTER_OR_STRAY_BYTE, (match) =>
    match.length === 1
      ? String.fromCharCode(ESCAPE_BASE + match.charCodeAt(0))
      : Buffer.from(match, 'latin1').toString('utf8'),
  );
}

/** The inverse of `textFromBytes`. */
export function bytesFromText(text: string): string {
  if (!NOT_ASCII.test(text)) return text;
  return text.replace(/([\udc80-\udcff])|\P{ASCII}/gu, (character, stray?: string) =>
    stray
      ? String.fromCharCode(stray.charCodeAt(0) - ESCAPE_BASE)
      : Buffer.from(character, 'utf8').toString('latin1'),
  );
}

/** Valid Unicode for a label or a JSON document: each stray byte is spelled `\xNN`. */
export function displayText(text: string): string {
  if (!NOT_ASCII.test(text)) return text;
  return text
    .replace(ESCAPED_BYTE, (stray) => `\\x${(stray.charCodeAt(0) - ESCAPE_BASE).toString(16)}`)
    .toWellFormed();
}

/** A NUL-terminated name inside a buffer. */
export function textAt(buffer: Buffer, start: number, end: number): string {
  let stop = start;
  while (stop < end && buffer[stop] !== 0) stop++;
  return textFromBytes(buffer.toString('latin1', start, stop));
}
