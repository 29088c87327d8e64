// Runs JSON.parse on each line of a file, on one thread, and prints how many records there were.
import { openSync, readSync } from 'node:fs';

const NEWLINE = 10;
/** Small enough for its text to stay in the young generation and the processor's cache. */
const buffer = Buffer.allocUnsafe(1 << 16);
const file = openSync(process.argv[2], 'r');
const counts = { read: 0, applied: 0 };

for (let kept = 0; ; ) {
  const filled = kept + readSync(file, buffer, kept, buffer.length - kept, null);
  if (filled === kept) break;
  const whole = buffer.lastIndexOf(NEWLINE, filled - 1) + 1;
  const text = buffer.toString('utf8', 0, whole);
  for (let start = 0; start < text.length; ) {
    const end = text.indexOf('\n', start);
    counts.read++;
    if (JSON.parse(text.slice(start, end)).userId) counts.applied++;
    start = end + 1;
  }
  kept = buffer.copy(buffer, 0, whole, filled);
}
console.log(JSON.stringify(counts));
