import { errors, listErrors } from '@atoll/contracts';
import { Handles } from '@atoll/service-kit';
import { Controller } from '@nestjs/common';

@Controller()
export class ErrorNamesController {
  @Handles(listErrors, 'rest')
  list() {
    return {
      errors: Object.entries(errors).map(([key, { errno, text }]) => ({
        errno,
        name: key.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`),
        text,
      })),
    };
  }
}
