import { open, readFile, rm, type FileHandle } from 'node:fs/promises';
import { SEGMENT_HEADER, type Frame } from './frames.ts';

/** A run of frames, in a file or, with no path, in memory. It knows enough of them to be skipped unread. */
export class Segment {
  readonly path: string | undefined;
  #file: FileHandle | undefined;
  #chunks: Buffer[] = [SEGMENT_HEADER];
  bytes = SEGMENT_HEADER.length;
  records = 0;
  firstSequence = Infinity;
  lastSequence = 0;
  earliestMs = Infinity;
  latestMs = -Infinity;

  constructor(path?: string) {
    this.path = path;
  }

  static async create(path: string): Promise<Segment> {
    const segment = new Segment(path);
    // Command lines and file names are in here, so only we may read it.
    segment.#file = await open(path, 'ax', 0o600);
    await segment.#file.appendFile(SEGMENT_HEADER).catch(async (error: unknown) => {
      await segment.remove();
      throw error;
    });
    return segment;
  }

  note({ sequence, timeMs }: Pick<Frame, 'sequence' | 'timeMs'>): void {
    this.records++;
    this.firstSequence = Math.min(this.firstSequence, sequence);
    this.lastSequence = Math.max(this.lastSequence, sequence);
    this.earliestMs = Math.min(this.earliestMs, timeMs);
    this.latestMs = Math.max(this.latestMs, timeMs);
  }

  async append(frames: Buffer): Promise<void> {
    // A copy, since a small buffer is a slice of a shared one, and would keep all of that alive.
    if (this.#file) await this.#file.appendFile(frames);
    else this.#chunks.push(Buffer.from(Uint8Array.from(frames).buffer));
    this.bytes += frames.length;
  }

  /** Without what a failed write may have left past the last whole frame. */
  async read(): Promise<Buffer> {
    if (this.path === undefined) return Buffer.concat(this.#chunks);
    const { bytes } = this;
    return (await readFile(this.path).catch(() => Buffer.alloc(0))).subarray(0, bytes);
  }

  async close(): Promise<void> {
    await this.#file?.close().catch(() => undefined);
    this.#file = undefined;
  }

  async remove(): Promise<void> {
    await this.close();
    if (this.path !== undefined) await rm(this.path, { force: true }).catch(() => undefined);
  }
}
