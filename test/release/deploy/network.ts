/** Test hosts: a network namespace each, on one bridge. The bridge has a namespace too, so no packet can leave them. */
import { runOrThrow } from '../../support/processes';

const ip = (words: string) => runOrThrow('ip', words.split(' '));

export interface Host {
  readonly namespace: string;
  readonly address: string;
  readonly names: string[];
}

export class Network {
  private readonly hub = `atoll-${process.pid}`;
  private readonly hosts: Host[] = [];

  static async create(): Promise<Network> {
    const network = new Network();
    await ip(`netns add ${network.hub}`);
    await ip(`-n ${network.hub} link add hub up type bridge`);
    return network;
  }

  /** As /etc/hosts. */
  get names(): string {
    const lines = this.hosts.map(({ address, names }) => `${address} ${names.join(' ')}\n`);
    return `127.0.0.1 localhost\n${lines.join('')}`;
  }

  /** Makes the host at the first use of its name. */
  async host(name: string): Promise<Host> {
    const known = this.hosts.find(({ names }) => names.includes(name));
    if (known !== undefined) return known;
    const number = this.hosts.length + 1;
    const host = { namespace: `${this.hub}-${number}`, address: `10.77.0.${number}`, names: [name] };
    await ip(`netns add ${host.namespace}`);
    this.hosts.push(host);
    await ip(`-n ${this.hub} link add port${number} type veth peer name eth0 netns ${host.namespace}`);
    await ip(`-n ${this.hub} link set port${number} master hub up`);
    await ip(`-n ${host.namespace} address add ${host.address}/24 dev eth0`);
    for (const device of ['lo', 'eth0']) await ip(`-n ${host.namespace} link set ${device} up`);
    return host;
  }

  async remove(): Promise<void> {
    for (const namespace of [...this.hosts.map((host) => host.namespace), this.hub])
      await ip(`netns delete ${namespace}`);
  }
}
