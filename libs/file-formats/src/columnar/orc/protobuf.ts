/** Just enough of Protocol Buffers for ORC's footers. Fields are asked for by number. */
import { Stream } from './stream';

export class Message {
  private readonly fields = new Map<number, (number | Buffer)[]>();

  constructor(stream: Stream) {
    while (!stream.isAtEnd) {
      const tag = Number(stream.varint());
      const values = this.fields.get(tag >> 3) ?? [];
      this.fields.set(tag >> 3, values);
      values.push(readValue(stream, tag & 7));
    }
  }

  has(field: number): boolean {
    return this.fields.has(field);
  }

  number(field: number): number {
    return this.numbers(field).at(-1) ?? 0;
  }

  /** Packed or not. */
  numbers(field: number): number[] {
    return (this.fields.get(field) ?? []).flatMap((value) => {
      if (typeof value === 'number') return value;
      const numbers: number[] = [];
      for (const packed = new Stream(value); !packed.isAtEnd;) numbers.push(Number(packed.varint()));
      return numbers;
    });
  }

  texts(field: number): string[] {
    return this.buffers(field).map(String);
  }

  messages(field: number): Message[] {
    return this.buffers(field).map((bytes) => new Message(new Stream(bytes)));
  }

  private buffers(field: number): Buffer[] {
    return (this.fields.get(field) ?? []).filter((value) => typeof value !== 'number');
  }
}

function readValue(stream: Stream, wireType: number): number | Buffer {
  if (wireType === 0) return Number(stream.varint());
  if (wireType === 2) return stream.bytes(Number(stream.varint()));
  if (wireType === 1 || wireType === 5) return stream.bytes(wireType === 1 ? 8 : 4);
  throw new Error('its footer is malformed');
}
