apiVersion: v1
kind: Service
metadata: { name: rootservice }
spec:
  selector: { app: rootservice }
  ports:
    - { name: https, port: 2886 }
---
apiVersion: apps/v1
kind: Deployment
metadata: { name: rootservice }
spec:
  replicas: 1
  selector: { matchLabels: { app: rootservice } }
  template:
    metadata: { labels: { app: rootservice } }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, runAsUser: 1000, runAsGroup: 1000, fsGroup: 1000 }
      containers:
        - name: rootservice
          image: atoll
          args: [serve, rootservice]
          envFrom:
            - configMapRef: { name: settings }
            - secretRef: { name: credentials }
          env:
            - { name: ATOLL_ADVERTISED_HOST, value: 'rootservice' }
            - { name: ATOLL_HTTP_PORT, value: '2886' }
            - { name: ATOLL_ZONES, value: 'zone1,zone2,zone3' }
            - { name: ATOLL_POSTGRES_URL, value: 'postgres://atoll:$(POSTGRES_PASSWORD)@postgres:5432/atoll' }
          readinessProbe: { httpGet: { scheme: HTTPS, port: 2886, path: /healthz }, timeoutSeconds: 5 }
          resources: { requests: { memory: 256Mi } }
          volumeMounts:
            - { name: tls, mountPath: /etc/atoll, readOnly: true }
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
      volumes:
        - { name: tls, secret: { secretName: tls, defaultMode: 288 } } # 0440
