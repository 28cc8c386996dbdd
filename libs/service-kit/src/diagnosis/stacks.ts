/**
 * Where the threads of this process are. JavaScript threads are sampled, not stopped, so a server under load loses no lease.
 * A thread that is busy in JavaScript answers too, since the inspector interrupts it.
 */
import { readdir, readFile } from 'node:fs/promises';
import type { Profiler } from 'node:inspector';
import type { Session } from 'node:inspector/promises';
import { basename } from 'node:path';
import { pause } from '../waiting';

const SAMPLE_MS = 1000;
const ANSWER_TIMEOUT_MS = 3000;
const STACKS_MAX = 5;
const FRAMES_MAX = 40;
const THREADS_MAX = 64;
/** A worker's answer to the last of the three requests has this id. */
const STOP_ID = 3;

export async function readStacks(): Promise<string> {
  const session = new (await import('node:inspector/promises')).Session();
  const workers = new Map<string, string>();
  const answers = new Map<string, (profile: Profiler.Profile | undefined) => void>();
  session.on('NodeWorker.attachedToWorker', ({ params: { sessionId, workerInfo } }) => {
    if (workers.size < THREADS_MAX)
      workers.set(sessionId, `${workerInfo.workerId} (${basename(workerInfo.url)})`);
  });
  session.on('NodeWorker.receivedMessageFromWorker', ({ params: { sessionId, message } }) => {
    const { id, result } = JSON.parse(message) as { id?: number; result?: Profiler.StopReturnType };
    if (id === STOP_ID) answers.get(sessionId)?.(result?.profile);
  });
  session.connect();
  try {
    await session.post('NodeWorker.enable', { waitForDebuggerOnStart: false });
    await session.post('Profiler.enable');
    await session.post('Profiler.start');
    // Workers that run already are announced just after the answer.
    await pause(0);
    const sampling = [...workers].map(async ([id, name]) => {
      const answer = new Promise<Profiler.Profile | undefined>((resolve) => answers.set(id, resolve));
      return describeThread(name, await sampleWorker(session, id, answer).catch(() => undefined));
    });
    await pause(SAMPLE_MS);
    const main = describeThread('main', (await session.post('Profiler.stop')).profile);
    return [main, ...(await Promise.all(sampling)), await describeSystemThreads()].join('\n\n');
  } finally {
    session.disconnect();
  }
}

async function sampleWorker(
  session: Session,
  sessionId: string,
  answer: Promise<Profiler.Profile | undefined>,
) {
  const send = (id: number, method: string) =>
    session.post('NodeWorker.sendMessageToWorker', { sessionId, message: JSON.stringify({ id, method }) });
  await send(1, 'Profiler.enable');
  await send(2, 'Profiler.start');
  await pause(SAMPLE_MS);
  await send(STOP_ID, 'Profiler.stop');
  return Promise.race([answer, pause(ANSWER_TIMEOUT_MS).then(() => undefined)]);
}

function describeThread(name: string, profile: Profiler.Profile | undefined): string {
  if (profile === undefined) return `Thread ${name}: no answer; it has ended, or is held up in native code`;
  const { nodes } = profile;
  const parents = new Map(nodes.flatMap((node) => (node.children ?? []).map((id) => [id, node] as const)));
  const hitsOf = ({ hitCount = 0 }: Profiler.ProfileNode) => hitCount;
  const total = nodes.reduce((sum, node) => sum + hitsOf(node), 0);
  const commonest = nodes.filter(hitsOf).sort((one, other) => hitsOf(other) - hitsOf(one));
  const stacks = commonest.slice(0, STACKS_MAX).flatMap((leaf) => {
    const lines = [`  ${hitsOf(leaf)} of ${total} samples`];
    for (
      let node = leaf, parent;
      (parent = parents.get(node.id)) && lines.length <= FRAMES_MAX;
      node = parent
    ) {
      const { functionName, url, lineNumber } = node.callFrame;
      lines.push(`    ${functionName || '(anonymous)'}${url && ` (${basename(url)}:${lineNumber + 1})`}`);
    }
    return lines;
  });
  return [`Thread ${name}:`, ...stacks].join('\n');
}

/** The storage kernel's and Node's own threads too. Only Linux tells. */
async function describeSystemThreads(): Promise<string> {
  const lines = ['System threads (id, name, state, and where in the kernel it waits):'];
  for (const id of await readdir('/proc/self/task').catch(() => [])) {
    const read = (file: string) => readFile(`/proc/self/task/${id}/${file}`, 'utf8').catch(() => '');
    const [, name = '', state = ''] = /\((.*)\) (\S)/s.exec(await read('stat')) ?? [];
    lines.push(`  ${id} ${name} ${state} ${await read('wchan')}`);
  }
  return lines.join('\n');
}
