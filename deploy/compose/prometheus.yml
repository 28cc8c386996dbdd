global:
  scrape_interval: 15s

scrape_configs:
  - job_name: atoll
    scheme: https
    tls_config: { ca_file: /run/secrets/ca }
    authorization: { credentials_file: /run/secrets/admin-token }
    static_configs:
      - targets: ['proxy:2884', 'rootservice:2886', 'observer1:2885', 'observer2:2885', 'observer3:2885']
      - targets: ['workers:2961', 'workers:2962', 'workers:2963', 'workers:2964', 'workers:2965']
