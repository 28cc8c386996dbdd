import { parseTraceId, readTrace, type InputOf, type OutputOf } from '@atoll/contracts';
import { Bus, Handles, readSpans } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';

@Injectable()
export class TraceEndpoints {
  constructor(@Inject(Bus) private readonly bus: Bus) {}

  @Handles(readTrace)
  async read(input: InputOf<typeof readTrace>): Promise<OutputOf<typeof readTrace>> {
    const traceId = parseTraceId(input.traceId);
    return { traceId, spans: await readSpans(this.bus, traceId) };
  }
}
