# These are reached over the bus, so they need no Service.
apiVersion: apps/v1
kind: Deployment
metadata: { name: workers }
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector: { matchLabels: { app: workers } }
  template:
    metadata: { labels: { app: workers } }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, runAsUser: 1000, runAsGroup: 1000, fsGroup: 1000 }
      containers:
        - name: workers
          image: atoll
          args: [serve, archiver, backup-scheduler, restore, ttl-worker, alert-engine]
          envFrom:
            - configMapRef: { name: settings }
            - secretRef: { name: credentials }
          env:
            - { name: ATOLL_ADVERTISED_HOST, value: 'workers' }
            - { name: ATOLL_ARCHIVER_HTTP_PORT, value: '2961' }
            - { name: ATOLL_BACKUP_SCHEDULER_HTTP_PORT, value: '2962' }
            - { name: ATOLL_RESTORE_HTTP_PORT, value: '2963' }
            - { name: ATOLL_TTL_WORKER_HTTP_PORT, value: '2964' }
            - { name: ATOLL_ALERT_ENGINE_HTTP_PORT, value: '2965' }
            - { name: ATOLL_POSTGRES_URL, value: 'postgres://atoll:$(POSTGRES_PASSWORD)@postgres:5432/atoll' }
          readinessProbe: { httpGet: { scheme: HTTPS, port: 2961, path: /healthz }, timeoutSeconds: 5 }
          resources: { requests: { memory: 512Mi } }
          volumeMounts:
            - { name: tls, mountPath: /etc/atoll, readOnly: true }
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
      volumes:
        - { name: tls, secret: { secretName: tls, defaultMode: 288 } } # 0440
