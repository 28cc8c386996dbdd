apiVersion: v1
kind: Service
metadata: { name: observer }
spec:
  clusterIP: None
  # They must find each other before any of them is ready.
  publishNotReadyAddresses: true
  selector: { app: observer }
  ports:
    - { name: sql, port: 2881 }
    - { name: rpc, port: 2882 }
    - { name: https, port: 2885 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata: { name: observer }
spec:
  serviceName: observer
  replicas: 3
  # A pod's number is its zone's.
  ordinals: { start: 1 }
  podManagementPolicy: Parallel
  selector: { matchLabels: { app: observer } }
  template:
    metadata: { labels: { app: observer } }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        {
          runAsNonRoot: true,
          runAsUser: 1000,
          runAsGroup: 1000,
          fsGroup: 1000,
          fsGroupChangePolicy: OnRootMismatch,
        }
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector: { matchLabels: { app: observer } }
      containers:
        - name: observer
          image: atoll
          args: [serve, observer]
          envFrom:
            - configMapRef: { name: settings }
            - secretRef: { name: credentials }
          env:
            - name: NUMBER
              valueFrom: { fieldRef: { fieldPath: "metadata.labels['apps.kubernetes.io/pod-index']" } }
            - { name: ATOLL_ZONE, value: 'zone$(NUMBER)' }
            - { name: ATOLL_ADVERTISED_HOST, value: 'observer-$(NUMBER).observer' }
            # Its own zone's server first.
            - {
                name: ATOLL_OBSERVER_NATS_URL,
                value: 'tls://atoll@nats-$(NUMBER).nats:4222,$(ATOLL_NATS_URL)',
              }
            - { name: ATOLL_SQL_PORT, value: '2881' }
            - { name: ATOLL_RPC_PORT, value: '2882' }
            - { name: ATOLL_HTTP_PORT, value: '2885' }
            - { name: ATOLL_DATA_DIR, value: '/var/lib/atoll/observer' }
            - { name: ATOLL_MEMORY_LIMIT, value: '4G' }
            - { name: NODE_OPTIONS, value: '--max-semi-space-size=32' }
          readinessProbe: { httpGet: { scheme: HTTPS, port: 2885, path: /healthz }, timeoutSeconds: 5 }
          resources: { requests: { memory: 5Gi } }
          volumeMounts:
            - { name: tls, mountPath: /etc/atoll, readOnly: true }
            - { name: data, mountPath: /var/lib/atoll }
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
      volumes:
        - { name: tls, secret: { secretName: tls, defaultMode: 288 } } # 0440
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources: { requests: { storage: 50Gi } }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: observer }
spec:
  maxUnavailable: 1
  selector: { matchLabels: { app: observer } }
