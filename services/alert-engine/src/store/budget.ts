import { AtollError, errors } from '@atoll/contracts';

export class SampleLimitError extends AtollError {
  constructor(message: string) {
    super(errors.invalidArgument.errno, errors.invalidArgument.sqlState, message);
  }
}

/** The samples that all selectors of one query may load together. */
export class Budget {
  private spent = 0;

  constructor(private readonly samplesMax: number) {}

  spend(samples: number): void {
    this.spent += samples;
    if (this.spent > this.samplesMax)
      throw new SampleLimitError(
        `the query would load more than ${this.samplesMax} samples; select fewer series or a shorter time`,
      );
  }
}
