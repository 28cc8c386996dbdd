/** Sends a message as plain text, through an SMTP server. */
import { errors, messageOf, type ChannelAddress } from '@atoll/contracts';
import { isLoopbackHost } from '@atoll/security';
import { render, shortened } from '../alerts/templates';
import type { Variables } from '../state/events';
import { RejectedError } from './delivery-errors';

const TIMEOUT_MS = 10_000;
const SUBJECT = '[${message_type}: ${alarm_level_name}] ${alarm_name}';
const SUBJECT_LENGTH_MAX = 200;
const DEFAULT_PORTS: Partial<Record<string, number>> = { 'smtp:': 587, 'smtps:': 465 };
/** SMTP's replies from here on say that a repeat would fail too. */
const PERMANENT_FAILURE = 500;

/** Returns what may be shown of it. */
export function checkEmailAddress({ url = '', from, to, user, password }: ChannelAddress): string {
  if (!/^smtps?:\/\/[^/?#@$\\]+\/?$/.test(url) || !URL.canParse(url))
    throw errors.invalidArgument(
      'url: expected smtp://host[:port] or smtps://host[:port]; give a login in user and password',
    );
  if (from === undefined || to === undefined)
    throw errors.invalidArgument('from, to: an email channel needs a sender and a list of recipients');
  if ((user === undefined) !== (password === undefined))
    throw errors.invalidArgument('user, password: give both or neither');
  return `${to.join(', ')} through ${url}`;
}

export async function sendEmail(address: ChannelAddress, variables: Variables): Promise<void> {
  const { url = '', from, to, subject = SUBJECT, user, password: pass } = address;
  const { protocol, hostname, port } = new URL(url);
  const host = hostname.replace(/^\[|\]$/g, '');
  const transport = (await import('nodemailer')).createTransport({
    host,
    port: port === '' ? DEFAULT_PORTS[protocol] : Number(port),
    secure: protocol === 'smtps:',
    // A password leaves this machine only encrypted.
    requireTLS: user !== undefined && !isLoopbackHost(host),
    auth: user === undefined ? undefined : { user, pass },
    dnsTimeout: TIMEOUT_MS,
    connectionTimeout: TIMEOUT_MS,
    greetingTimeout: TIMEOUT_MS,
    socketTimeout: TIMEOUT_MS,
  });
  const { message: text = '', message_id: id } = variables;
  const { rejected } = await transport
    .sendMail({
      from,
      to,
      subject: shortened(render(subject, variables).replace(/\s+/g, ' '), SUBJECT_LENGTH_MAX),
      text,
      headers: { 'Auto-Submitted': 'auto-generated', ...(id !== undefined && { 'X-Atoll-Message-Id': id }) },
    })
    .catch((error: unknown) => {
      const { responseCode = 0 } = error as { responseCode?: number };
      throw responseCode >= PERMANENT_FAILURE ? new RejectedError(messageOf(error)) : error;
    })
    .finally(() => transport.close());
  // The others have it, and would get it again with every retry.
  if (rejected.length > 0)
    throw new RejectedError(
      `the server refused ${rejected.length} of the recipients: ${JSON.stringify(rejected)}`,
    );
}
