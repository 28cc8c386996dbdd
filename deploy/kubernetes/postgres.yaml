apiVersion: v1
kind: Service
metadata: { name: postgres }
spec:
  selector: { app: postgres }
  ports:
    - { name: sql, port: 5432 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata: { name: postgres }
spec:
  serviceName: postgres
  replicas: 1
  selector: { matchLabels: { app: postgres } }
  template:
    metadata: { labels: { app: postgres } }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        {
          runAsNonRoot: true,
          runAsUser: 999,
          runAsGroup: 999,
          fsGroup: 999,
          fsGroupChangePolicy: OnRootMismatch,
        }
      containers:
        - name: postgres
          image: postgres:17-bookworm
          env:
            - name: POSTGRES_PASSWORD
              valueFrom: { secretKeyRef: { name: credentials, key: POSTGRES_PASSWORD } }
            - { name: POSTGRES_USER, value: 'atoll' }
            - { name: PGDATA, value: '/var/lib/postgresql/data/atoll' }
          readinessProbe: { tcpSocket: { port: 5432 } }
          resources: { requests: { memory: 256Mi } }
          volumeMounts:
            - { name: data, mountPath: /var/lib/postgresql/data }
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources: { requests: { storage: 10Gi } }
