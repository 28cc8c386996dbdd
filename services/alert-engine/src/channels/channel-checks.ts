import { checkEmailAddress } from './email-channel';
import {
  channelAddressSchema,
  channelPolicySchema,
  errors,
  type ChannelAddress,
  type channelCommands,
  type ChannelPolicy,
  type InputOf,
} from '@atoll/contracts';
import { findTemplateFault, positionIn } from '../alerts/templates';
import { checkHttpAddress } from './http-channel';
import { locateScript } from './script-channel';

/** What a channel must be like to be stored. */
const FIELDS: Record<ChannelPolicy['kind'], readonly string[]> = {
  http: ['url', 'method', 'headers', 'body'],
  slack: ['url'],
  dingtalk: ['url', 'secret'],
  script: ['script'],
  email: ['url', 'from', 'to', 'subject', 'user', 'password'],
} satisfies Record<string, (keyof ChannelAddress)[]>;

/** `destination` is the part of the address that may be shown. */
export async function checkChannel(
  input: InputOf<typeof channelCommands.putChannel>,
  scriptDirectory: string | undefined,
) {
  const policy = channelPolicySchema.parse(input);
  const address = channelAddressSchema.parse(input);
  const stray = Object.keys(address).find((field) => !FIELDS[policy.kind].includes(field));
  if (stray !== undefined)
    throw errors.invalidArgument(`${stray}: a channel of kind ${policy.kind} has none`);
  const { template, aggregateTemplate, url, body, subject, headers } = input;
  for (const [field, text = ''] of Object.entries({
    ...headers,
    template,
    aggregateTemplate,
    url,
    body,
    subject,
  })) {
    const fault = findTemplateFault(text);
    if (fault !== undefined)
      throw errors.invalidArgument(`${field}, ${positionIn(text, fault.offset)}: ${fault.reason}`);
  }
  if (policy.kind === 'script') await locateScript(scriptDirectory, address.script);
  const destination =
    policy.kind === 'email' ? checkEmailAddress(address) : (address.script ?? checkHttpAddress(address));
  return { policy, address, destination };
}
