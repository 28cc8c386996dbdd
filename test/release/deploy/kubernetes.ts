/** The pods of the manifests, as Kustomize renders them and once they fit Kubernetes' schemas. A Service is the name of its first pod. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { z } from 'zod';
import { runOrThrow } from '../../support/processes';
import type { Images } from './images';
import type { Site, Variables } from './site';

const named = z.object({ name: z.string() });
const variablesSchema = z.record(z.string(), z.string());
const containerSchema = z.object({
  image: z.string(),
  args: z.array(z.string()).default([]),
  envFrom: z.array(z.object({ configMapRef: named.optional(), secretRef: named.optional() })).default([]),
  env: z.array(
    named.extend({
      value: z.string().optional(),
      valueFrom: z
        .object({
          fieldRef: z.object({ fieldPath: z.string() }).optional(),
          secretKeyRef: named.extend({ key: z.string() }).optional(),
        })
        .optional(),
    }),
  ),
  readinessProbe: z
    .object({
      httpGet: z.object({ scheme: z.string(), port: z.int(), path: z.string() }).optional(),
      tcpSocket: z.object({ port: z.int() }).optional(),
    })
    .optional(),
  volumeMounts: z.array(named.extend({ mountPath: z.string() })),
});
const volumeSchema = named.extend({
  configMap: named.optional(),
  secret: z.object({ secretName: z.string(), defaultMode: z.int() }).optional(),
});
const setSchema = z.object({
  replicas: z.int(),
  serviceName: z.string().optional(),
  ordinals: z.object({ start: z.int() }).default({ start: 0 }),
  template: z.object({
    metadata: z.object({ labels: z.object({ app: z.string() }) }),
    spec: z.object({
      securityContext: z.object({ runAsUser: z.int(), fsGroup: z.int() }),
      containers: z.tuple([containerSchema]),
      volumes: z.array(volumeSchema).default([]),
    }),
  }),
});
const serviceSchema = z.object({ selector: z.object({ app: z.string() }), clusterIP: z.string().optional() });
const objectSchema = z.object({
  kind: z.string(),
  metadata: named,
  data: variablesSchema.default({}),
  spec: z.unknown().optional(),
});
type Container = z.infer<typeof containerSchema>;
type ContentsOf = (name: string | undefined) => Variables;

export async function addKubernetes(site: Site, deploy: string, images: Images): Promise<void> {
  const rendered = await runOrThrow('kubectl', ['kustomize', deploy]);
  writeFileSync(join(site.directory, 'rendered.yaml'), rendered);
  await runOrThrow('kubernetes-validate', ['--strict', join(site.directory, 'rendered.yaml')]);
  const objects = parseAllDocuments(rendered).map((each) => objectSchema.parse(each.toJS()));
  const ofKind = (...kinds: string[]) => objects.filter(({ kind }) => kinds.includes(kind));
  const services = ofKind('Service').map(({ metadata, spec }) => ({
    ...metadata,
    ...serviceSchema.parse(spec),
  }));
  const contentsOf: ContentsOf = (name) => {
    const found = ofKind('ConfigMap', 'Secret').find(({ metadata }) => metadata.name === name);
    if (found === undefined) throw new Error(`There is no ConfigMap or Secret ${String(name)}`);
    const decode = (text: string) =>
      found.kind === 'Secret' ? Buffer.from(text, 'base64').toString() : text;
    return Object.fromEntries(Object.entries(found.data).map(([key, text]) => [key, decode(text)]));
  };

  for (const { metadata, spec } of ofKind('StatefulSet', 'Deployment')) {
    const { replicas, serviceName, ordinals, template } = setSchema.parse(spec);
    const {
      securityContext,
      containers: [container],
      volumes,
    } = template.spec;
    const image = images.find(container.image);
    for (let index = ordinals.start; index < ordinals.start + replicas; index++) {
      const name = `${metadata.name}-${index}`;
      const host = await site.network.host(name);
      for (const service of services.filter(
        ({ selector }) => selector.app === template.metadata.labels.app,
      )) {
        if (index === ordinals.start) host.names.push(service.name);
        if (service.clusterIP === 'None' && service.name === serviceName)
          host.names.push(`${name}.${serviceName}`);
      }
      const mounts: Variables = {};
      for (const mount of container.volumeMounts) {
        const volume = volumes.find((each) => each.name === mount.name);
        if (volume === undefined) mounts[mount.mountPath] = site.volume(name, securityContext.runAsUser);
        else
          for (const [key, text] of Object.entries(
            contentsOf(volume.secret?.secretName ?? volume.configMap?.name),
          ))
            mounts[join(mount.mountPath, key)] = site.file(text, {
              gid: securityContext.fsGroup,
              mode: volume.secret?.defaultMode,
            });
      }
      const fields = {
        'status.podIP': host.address,
        "metadata.labels['apps.kubernetes.io/pod-index']": String(index),
      };
      site.workloads.push({
        name,
        host,
        uid: securityContext.runAsUser,
        command: [...image.entrypoint, ...container.args],
        environment: { ...image.environment, ...environmentOf(container, contentsOf, fields) },
        mounts,
        probe: container.readinessProbe && probeOf(container.readinessProbe, host.address),
      });
    }
  }
}

function environmentOf({ envFrom, env }: Container, contentsOf: ContentsOf, fields: Variables): Variables {
  const variables: Variables = {};
  for (const { configMapRef, secretRef } of envFrom)
    Object.assign(variables, contentsOf((configMapRef ?? secretRef)?.name));
  for (const { name, value, valueFrom: { fieldRef, secretKeyRef } = {} } of env) {
    const found =
      value?.replace(/\$\((\w+)\)/g, (whole, other: string) => variables[other] ?? whole) ??
      (secretKeyRef ? contentsOf(secretKeyRef.name)[secretKeyRef.key] : fields[fieldRef?.fieldPath ?? '']);
    if (found === undefined) throw new Error(`${name} refers to nothing`);
    variables[name] = found;
  }
  return variables;
}

/** The kubelet verifies no certificate. */
function probeOf(
  { httpGet, tcpSocket }: NonNullable<Container['readinessProbe']>,
  address: string,
): string[] {
  return httpGet
    ? ['curl', '--fail', '--insecure', `${httpGet.scheme}://${address}:${httpGet.port}${httpGet.path}`]
    : ['bash', '-c', `: > /dev/tcp/${address}/${String(tcpSocket?.port)}`];
}
