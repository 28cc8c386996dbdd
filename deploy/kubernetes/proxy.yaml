apiVersion: v1
kind: Service
metadata: { name: proxy }
spec:
  selector: { app: proxy }
  ports:
    - { name: sql, port: 2883 }
    - { name: https, port: 2884 }
---
apiVersion: apps/v1
kind: Deployment
metadata: { name: proxy }
spec:
  replicas: 2
  selector: { matchLabels: { app: proxy } }
  template:
    metadata: { labels: { app: proxy } }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, runAsUser: 1000, runAsGroup: 1000, fsGroup: 1000 }
      containers:
        - name: proxy
          image: atoll
          args: [serve, proxy]
          envFrom:
            - configMapRef: { name: settings }
            - secretRef: { name: credentials }
          env:
            - { name: ATOLL_ADVERTISED_HOST, valueFrom: { fieldRef: { fieldPath: status.podIP } } }
            - { name: ATOLL_SQL_PORT, value: '2883' }
            - { name: ATOLL_HTTP_PORT, value: '2884' }
            - { name: NODE_OPTIONS, value: '--max-semi-space-size=32' }
          readinessProbe: { httpGet: { scheme: HTTPS, port: 2884, path: /healthz }, timeoutSeconds: 5 }
          resources: { requests: { memory: 256Mi } }
          volumeMounts:
            - { name: tls, mountPath: /etc/atoll, readOnly: true }
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
      volumes:
        - { name: tls, secret: { secretName: tls, defaultMode: 288 } } # 0440
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: proxy }
spec:
  maxUnavailable: 1
  selector: { matchLabels: { app: proxy } }
