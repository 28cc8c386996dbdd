apiVersion: 1

datasources:
  # The dashboards need this one: only Atoll's own store has the series of hosts, and a job for each service.
  - name: Atoll
    type: prometheus
    isDefault: true
    access: proxy
    url: https://rootservice:2886
    jsonData: { httpHeaderName1: Authorization, tlsAuthWithCACert: true }
    secureJsonData:
      httpHeaderValue1: Bearer $__file{/run/secrets/admin-token}
      tlsCACert: $__file{/run/secrets/ca}
  - { name: Prometheus, type: prometheus, access: proxy, url: 'http://prometheus:9090' }
  - { name: Jaeger, type: jaeger, access: proxy, url: 'http://jaeger:16686' }
