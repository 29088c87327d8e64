import { decodeUser, encodeUser, type UserRecord } from './user-record.js';

/**
 * Encodes and decodes user records. The memory store hands back the very buffer it was given, so for a replay the
 * record behind it can be kept too, which spares a quarter of the time. Past `maxBytes`, records are just decoded.
 */
export class DecodedUsers {
  private readonly records = new Map<Buffer, UserRecord>();
  private bytesKept = 0;

  constructor(
    private readonly slots: number,
    private readonly maxBytes: number,
  ) {}

  /** The caller must not change the record. */
  peek(bytes: Buffer): UserRecord {
    return (this.maxBytes > 0 && this.records.get(bytes)) || decodeUser(bytes, this.slots);
  }

  /** The caller may change the record. */
  take(bytes: Buffer): UserRecord {
    const record = this.peek(bytes);
    if (this.maxBytes > 0 && this.records.delete(bytes)) this.bytesKept -= bytes.length;
    return record;
  }

  /** The caller must not change the record afterwards. */
  encode(record: UserRecord): Buffer {
    const bytes = encodeUser(record);
    if (record.onRoster && this.bytesKept + bytes.length <= this.maxBytes) {
      this.records.set(bytes, record);
      this.bytesKept += bytes.length;
    }
    return bytes;
  }
}
